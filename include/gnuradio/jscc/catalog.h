// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/code.h>

namespace gr::jscc {

//! The names of the built-in codes.
JSCC_API std::vector<std::string> presets();

//! Opens a preset by its name, or a code file or a matrix file by its path.
JSCC_API code::sptr load_code(const std::string& name_or_path);

//! The same, with a matrix's payload where \p layout puts it: see read_matrix.
JSCC_API code::sptr load_code(const std::string& name_or_path, const std::string& layout);

//! Builds a code from the text of a code file.
JSCC_API code::sptr code_from_json(const std::string& text);

} // namespace gr::jscc

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/parity_check_matrix.h>

#include <string>

namespace gr::jscc {

//! The matrix in \p text, whose format the name of its file gives. Errors name the line.
parity_check_matrix parse_matrix(const std::string& text,
                                 const std::string& path,
                                 const std::string& layout = "leftmost");

//! The extension of \p path, in lower case and with its dot.
std::string extension_of(const std::string& path);

} // namespace gr::jscc

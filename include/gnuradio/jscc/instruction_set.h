// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/api.h>

#include <string>

namespace gr::jscc {

//! The instruction sets that both this build and this CPU have, fastest first.
JSCC_API std::vector<std::string> instruction_sets();

//! The instruction set that decoders use now.
JSCC_API std::string instruction_set();

//! Makes every decoder in the process use \p name; an empty name restores the fastest.
JSCC_API void use_instruction_set(const std::string& name);

} // namespace gr::jscc

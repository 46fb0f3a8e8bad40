// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>

namespace gr::jscc {

//! A text file as UTF-8 with no byte-order mark, be it stored as UTF-8, -16 or -32.
std::string read_text(const std::string& path);

//! Replaces a file in one step, so that a failure leaves the old one whole.
void write_text(const std::string& path, const std::string& text);

} // namespace gr::jscc

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/require.h"

#include <string>

namespace gr::jscc {

//! A text file as UTF-8 with no byte-order mark, be it stored as UTF-8, -16 or -32.
std::string read_text(const std::string& path);

//! Returns parse(the text of the file), and adds the path to any refusal.
template <typename Parse>
auto parse_file(const std::string& path, Parse parse)
{
    const std::string text = read_text(path);
    try {
        return parse(text);
    } catch (const std::invalid_argument& error) {
        refuse("cannot load {}: {}", path, error.what());
    }
}

//! Replaces a file in one step, so that a failure leaves the old one whole.
void write_text(const std::string& path, const std::string& text);

} // namespace gr::jscc

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::jscc {

//! The start of each suffix of \p text, in sorted order. A prefix sorts first.
std::vector<std::int32_t> suffix_array(const std::vector<std::uint8_t>& text);

} // namespace gr::jscc

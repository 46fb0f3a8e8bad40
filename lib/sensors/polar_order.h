// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::jscc {

//! The first \p bits of a polar transform of \p length, the least predictable first.
std::vector<int> polar_order(int bits, int length);

} // namespace gr::jscc

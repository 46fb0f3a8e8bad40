// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/attributes.h>

#include <cstdint>
#include <vector>

#define JSCC_API __GR_ATTR_EXPORT

namespace gr::jscc {

//! Bits, one to a byte, each 0 or 1.
using bit_vector = std::vector<std::uint8_t>;

} // namespace gr::jscc

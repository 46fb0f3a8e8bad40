// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/bit_factor.h>
#include <gnuradio/jscc/code.h>

namespace gr::jscc {

constexpr std::uint8_t unknown_bit = 2;

//! Likely words whose polar transform agrees with \p known, the likeliest first.
std::vector<bit_vector>
list_decode(const llr_vector& priors, const bit_vector& known, bool is_thorough = false);

} // namespace gr::jscc

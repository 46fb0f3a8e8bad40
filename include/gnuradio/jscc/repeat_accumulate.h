// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/code.h>
#include <gnuradio/jscc/degree_profile.h>

#include <optional>

namespace gr::jscc {

/*!
 * \brief Non-systematic repeat-accumulate codes for up to eight users with a channel
 * each.
 *
 * A user's bits pass the first accumulator, are joined by doping bits, repeated, permuted
 * and summed in checks, and pass the last accumulator. A user sends
 * mean(degrees) / (doping_rate * mean(check_degrees)) symbols per bit.
 */
struct repeat_accumulate_parameters {
    std::int64_t source_bits = 0; //!< Payload bits per user and frame.
    paired_profile degrees;       //!< How often each bit is repeated.
    degree_profile check_degrees; //!< Decoding starts from the checks of degree 1.
    //! Real symbols per frame: even, and within 1% of what the profiles give.
    std::optional<std::int64_t> symbols;
    double doping_rate = 1; //!< The share of the repeated bits that are not doping.
    int period = 0; //!< Each period-th bit is the first accumulator's; 0 for none.
    bool accumulate = true; //!< Whether the last accumulator is on.
    source_model source = source_model::flip(0.1); //!< It sets the number of users.
    channel_models channels = { channel_model::awgn(-1.5) }; //!< The design point.
    std::optional<int> crc_bits; //!< 0, 16 or 32. Default: 16 under 5000 bits, else 32.
    //! This many accumulators run side by side. Default: chosen for speed.
    std::optional<int> lifting;
    std::uint64_t seed = 0;
    std::string name;
};

JSCC_API code::sptr repeat_accumulate(const repeat_accumulate_parameters& parameters);

} // namespace gr::jscc

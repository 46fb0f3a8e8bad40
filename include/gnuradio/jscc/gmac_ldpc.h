// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/code.h>
#include <gnuradio/jscc/degree_profile.h>

#include <optional>

namespace gr::jscc {

//! A pair of systematic LDPC codes for two users who share a Gaussian channel.
struct gmac_ldpc_parameters {
    std::int64_t source_bits = 0; //!< Payload bits per user and frame.
    std::int64_t symbols = 0;     //!< Real symbols per frame: even.
    degree_profile degrees;       //!< Of the source bits; parities have degree 2.
    source_model source = source_model::flip(0.1);
    channel_model channel = channel_model::awgn(3.01); //!< The design point.
    std::optional<int> crc_bits; //!< 0, 16 or 32. Default: 16 under 5000 bits, else 32.
    std::optional<int> lifting;  //!< Size of the circulants. Default: chosen for speed.
    std::uint64_t seed = 0;
    std::string name;
};

JSCC_API code::sptr gmac_ldpc(const gmac_ldpc_parameters& parameters);

} // namespace gr::jscc

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/code.h>
#include <gnuradio/jscc/degree_profile.h>

#include <optional>

namespace gr::jscc {

/*!
 * \brief Unequal-protection LDPC codes for two users with a channel each.
 *
 * Both encode all their bits. User 0 sends the first round(split * source_bits) of them,
 * and user 1 the others; then each sends its CRC and its parities. Each list has one
 * entry for both users, or one for each.
 */
struct uep_ldpc_parameters {
    std::int64_t source_bits = 0;               //!< Payload bits per user and frame.
    std::vector<std::int64_t> symbols;          //!< Real symbols per frame: even.
    std::vector<degree_profile> sent_degrees;   //!< Degree 0 suits a noiseless channel.
    std::vector<degree_profile> unsent_degrees; //!< Of the bits that the other sends.
    double split = 0.5;
    source_model source = source_model::flip(0.1);
    channel_models channels = { channel_model::bsc(0.01) }; //!< The design point.
    std::optional<int> crc_bits; //!< 0, 16 or 32. Default: 16 under 5000 bits, else 32.
    std::vector<int> lifting;    //!< Size of the circulants. Empty: chosen for speed.
    std::uint64_t seed = 0;
    std::string name;
};

JSCC_API code::sptr uep_ldpc(const uep_ldpc_parameters& parameters);

} // namespace gr::jscc

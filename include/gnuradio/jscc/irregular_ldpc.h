// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/code.h>
#include <gnuradio/jscc/degree_profile.h>

#include <optional>

namespace gr::jscc {

//! A systematic LDPC code for one user: a plain channel code, if the source is uniform.
struct irregular_ldpc_parameters {
    std::int64_t source_bits = 0; //!< Payload bits per frame.
    std::int64_t symbols = 0;     //!< Real symbols per frame: even.
    degree_profile degrees;       //!< Of the source bits; parities have degree 2.
    source_model source = source_model::iid(0.5, 1);
    channel_model channel = channel_model::awgn(2); //!< The design point.
    std::optional<int> crc_bits; //!< 0, 16 or 32. Default: 16 under 5000 bits, else 32.
    std::optional<int> lifting;  //!< Size of the circulants. Default: chosen for speed.
    std::uint64_t seed = 0;
    std::string name;
};

JSCC_API code::sptr irregular_ldpc(const irregular_ldpc_parameters& parameters);

} // namespace gr::jscc

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/code.h>
#include <gnuradio/jscc/degree_profile.h>

#include <optional>

namespace gr::jscc {

//! What is left empty is chosen for the rate and the length.
struct shaped_ldpc_parameters {
    double rate;                     //!< Payload bits per real symbol, from 0.25 to 5.
    std::int64_t symbols = 16384;    //!< Real symbols per frame: even, and at least 512.
    std::optional<int> label_bits{}; //!< There are 2^label_bits levels; from 1 to 7.
    std::optional<int> parities{};   //!< How many of the signs are parity bits.
    degree_profile degrees{};        //!< Of the bits that are no parities.
    std::optional<channel_model> channel{}; //!< The design point.
    std::optional<int> crc_bits{};
    std::optional<int> lifting{};
    std::uint64_t seed = 0;
    std::string name{};
};

/*!
 * \brief A channel code for uniform bits, by probabilistic amplitude shaping.
 *
 * A distribution matcher turns most of the payload into amplitudes with a Gaussian
 * histogram. The rest, and the parities of an LDPC code, are the signs. The payload is
 * the smallest number of whole bytes that reaches the rate.
 */
JSCC_API code::sptr shaped_ldpc(const shaped_ldpc_parameters& parameters);

} // namespace gr::jscc

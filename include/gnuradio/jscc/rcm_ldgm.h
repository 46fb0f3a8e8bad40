// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/code.h>
#include <optional>

namespace gr::jscc {

/*!
 * \brief What all codes of rate-compatible modulation with LDGM parities have.
 *
 * Each sum holds +w and -w times a source bit for each w of a weight set. The sums come
 * in layers, each of which takes every bit once. The parities are spread evenly among
 * them. For the design source, the users' energies add to 1 per real symbol.
 */
struct rcm_parameters {
    //! The most that one user's weights may add up to.
    static constexpr int max_weight_sum = 127;

    std::int64_t symbols = 0; //!< Sums and parities together: even.
    std::int64_t parities = 0;
    int parity_degree = 3; //!< Parities that each bit is in.
    double amplitude = 2;  //!< Of the parities, in units of the first layer's weights.
    //! "balanced" gives the weakest bits the largest weights. "separated" also keeps the
    //! bits of a sum in different parities, which lowers the error floor. Or "published".
    std::string construction = "balanced";
    channel_model channel = channel_model::awgn(24.15); //!< The design point.
    std::optional<int> crc_bits; //!< 0, 16 or 32. Default: 16 under 5000 bits, else 32.
    //! 1, or 32 for a faster, quasi-cyclic graph. Default: 32 if the frame is long and
    //! its payload and CRC bits are a multiple of that.
    std::optional<int> lifting;
    std::uint64_t seed = 0;
    std::string name;
};

//! One user.
struct rcm_ldgm_parameters : rcm_parameters {
    std::int64_t source_bits = 0; //!< Payload bits per frame.
    //! A set for each layer; the last serves all further ones. Layers get equal energy.
    std::vector<std::vector<int>> weights;
    source_model source = source_model::iid(0.5, 1);
};

JSCC_API code::sptr rcm_ldgm(const rcm_ldgm_parameters& parameters);

} // namespace gr::jscc

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/rcm_ldgm.h>

namespace gr::jscc {

/*!
 * \brief Independent users on one channel, decoded as one graph.
 *
 * Each user sends its own bits' part of every sum, and has parities of its own. Energy
 * and parities are shared in proportion to the payloads.
 */
struct rcm_mac_parameters : rcm_parameters {
    //! The most weights with which a paired code takes unequal gains.
    static constexpr int max_fading_weights = 5;

    std::vector<std::int64_t>
        source_bits; //!< Payload bits per frame, for 2 to 256 users.
    std::vector<int> weights;
    //! Each +w and its -w belong to one user. Only then may the users' gains differ.
    bool paired = false;
    std::optional<source_model> source; //!< Default: uniform.
};

JSCC_API code::sptr rcm_mac(const rcm_mac_parameters& parameters);

/*!
 * \brief Correlated users on one channel, in one cluster or several independent ones.
 *
 * The users of a cluster share a graph, so that their signals add coherently, and put
 * different weights on it, so that they can be told apart. They send their parities in
 * the same symbols: in symbol j, user l has amplitude * levels[(l + j) % users].
 */
struct rcm_cis_parameters : rcm_parameters {
    static constexpr int max_cluster = 6;

    std::vector<std::int64_t> source_bits; //!< For each cluster, a user's payload bits.
    std::vector<std::vector<int>> weights; //!< A row for each user of a cluster.
    std::vector<double> levels;            //!< Default: 1, 2, 4, ...
    std::optional<source_model> source;    //!< Default: hidden, with p = 0.001.
};

JSCC_API code::sptr rcm_cis(const rcm_cis_parameters& parameters);

} // namespace gr::jscc

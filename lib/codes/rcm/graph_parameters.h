// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/rcm_ldgm.h>

namespace gr::jscc::rcm {

//! A row for each user of a cluster.
using weight_matrix = std::vector<std::vector<int>>;

//! A probability of 1 is this in a profile or a column's mean.
constexpr int mean_unit = 256;

/*!
 * What every RCM family comes down to: independent clusters of users. A cluster has a
 * column of the graph for each position of its payloads, and then one for each CRC bit
 * of each user.
 */
struct graph_parameters : rcm_parameters {
    explicit graph_parameters(const rcm_parameters& common, source_model source)
        : rcm_parameters(common), source(std::move(source))
    {
    }

    //! Checks it, and fills in crc_bits and lifting.
    void complete();

    int cluster_size() const { return static_cast<int>(weights[0].size()); }
    int users() const { return cluster_size() * static_cast<int>(payloads.size()); }
    std::int64_t columns() const;
    //! The weights, from the lightest pair on, and the number of rows of each layer.
    std::vector<std::pair<weight_matrix, int>> layers() const;
    //! The parity symbols of each cluster.
    std::vector<int> parity_shares() const;

    source_model source;
    std::vector<std::int64_t> payloads; //!< Per cluster.
    std::vector<weight_matrix> weights; //!< Per layer; the last serves all further ones.
    std::vector<double> levels{ 1 };
    bool paired = false;
    //! For one user, P(1) at each position in place of the source's; or empty.
    std::vector<int> profile;
    std::int64_t cells = 0; //!< The values that its decoder keeps.
};

//! What each pair weighs when all users of a cluster agree.
std::vector<int> joint_weights(const weight_matrix& weights);

void require_weights(const std::vector<int>& weights);
void require_cells(std::int64_t cells);

} // namespace gr::jscc::rcm

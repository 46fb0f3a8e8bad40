// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channels/joint_factor.h"
#include "codes/ldpc/lifted_graph.h"

namespace gr::jscc::ldpc {

/*!
 * Layered offset min-sum in 8 bits. It is several times as fast as sum-product and some
 * tenths of a decibel weaker, so it only gets the first try at a frame.
 */
class min_sum
{
public:
    static constexpr std::size_t widest = 64;

    static bool suits(const lifted_graph& graph) { return graph.lifting % widest == 0; }

    explicit min_sum(const lifted_graph& graph);

    /*!
     * The iterations that it took to meet every check, or 0. Only then does it set the
     * extrinsic values. The arrays start at column 0, shortened lanes included.
     */
    int decode(beliefs values, int max_iterations);

    struct memory {
        const lifted_graph& graph;
        //! Each column twice in a row, as its last layer turned it: a rotation is an
        //! offset.
        volk::vector<std::int8_t> posteriors;
        std::vector<int> rotations;
        volk::vector<std::int8_t> messages, inputs;
    };

private:
    memory d_memory;
};

} // namespace gr::jscc::ldpc

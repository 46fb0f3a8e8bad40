// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/rcm/joint_sum_checks.h"
#include "codes/rcm/sum_graph.h"

namespace gr::jscc::rcm {

/*!
 * A first phase for clusters whose users nearly always agree. Most passes of the exact
 * decoder would only find the bit on which they do. This finds it with the kernel for one
 * user, with the users' weights added up and their flips taken for noise.
 */
class common_bits
{
public:
    explicit common_bits(const sum_graph& graph);
    common_bits(const common_bits&) = delete;
    common_bits& operator=(const common_bits&) = delete;

    /*!
     * Gives \p layers, whose samples are loaded, their first messages, and adds those to
     * \p totals. False, with nothing done, unless a cluster's \p law and the samples
     * suit.
     */
    bool decode(const std::vector<double>& law,
                std::vector<layer_state>& layers,
                joint_totals& totals);

private:
    void run_passes();

    int d_columns;
    std::vector<layer> d_rows;
    std::vector<layer_state> d_layers;
    padded_floats d_posteriors;
};

} // namespace gr::jscc::rcm

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rcm/layer_state.h"
#include "rcm/sum_graph.h"

#include <map>

namespace gr::jscc::rcm {

//! The posteriors of the graph's columns: of single bits, or of a cluster's bits jointly.
class bit_nodes
{
public:
    virtual ~bit_nodes() = default;

    //! Begins a frame. A user who is not heard counts as having sent zeros.
    virtual void reset(const std::vector<bool>& heard,
                       const std::map<int, bit_vector>& known) = 0;
    //! Puts \p law, which holds for each cluster of the source, in place of the last one.
    virtual void assume(const std::vector<double>& law) = 0;
    //! The likeliest law of a cluster; empty if none is heard whole, or if their laws
    //! differ.
    virtual std::vector<double> learn() = 0;

    virtual void sweep(layer_state& state, float damping) = 0;
    virtual void predict(layer_state& state) = 0;

    //! A member's LLRs by column. They hold after refresh(), and changes count after
    //! commit().
    virtual float* llrs(int member) = 0;
    virtual void refresh() {}
    virtual void commit() {}
};

std::unique_ptr<bit_nodes> make_bit_nodes(const sum_graph& graph);

} // namespace gr::jscc::rcm

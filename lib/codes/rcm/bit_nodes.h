// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/rcm/layer_state.h"
#include "codes/rcm/sum_graph.h"
#include "graph/code_graph.h"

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
    //! How often each combination of a cluster's bits is expected; empty if none is heard
    //! whole, or if their laws differ.
    virtual std::vector<double> count() = 0;
    //! Null for single bits.
    virtual cluster_beliefs* clusters() { return nullptr; }

    //! Before a frame's first pass: a cheaper start for the messages. False if none
    //! suits.
    virtual bool start_messages(std::vector<layer_state>& /*layers*/) { return false; }
    virtual void sweep(layer_state& state, float damping) = 0;
    virtual void predict(layer_state& state) = 0;

    //! A member's LLRs by column. Whoever alters them must say that they have changed().
    virtual float* llrs(int member) = 0;
    virtual void changed() {}
    //! Lets the other members' LLRs follow those changes.
    virtual void settle() {}
};

std::unique_ptr<bit_nodes> make_bit_nodes(const sum_graph& graph);

} // namespace gr::jscc::rcm

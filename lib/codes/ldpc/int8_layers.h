// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channels/joint_factor.h"
#include "codes/ldpc/int8_decoder.h"
#include "codes/ldpc/slot_plan.h"

namespace gr::jscc::ldpc {

//! The 8-bit posteriors and messages of a quasi-cyclic graph, which must outlive them.
class int8_layers
{
public:
    //! Below this, too many lanes of a vector would idle.
    static constexpr int least_lifting = 8;

    explicit int8_layers(const lifted_graph& graph);

    void clear_messages();
    //! In the order of the 16-bit schedule's.
    const fixed8_vector& messages() const { return d_memory.messages; }

    //! For a run of columns, whose lanes follow each other. Both need room for a whole
    //! vector behind the last.
    void set_columns(int first, int end, const fixed8* posteriors);
    void get_columns(int first, int end, fixed8* posteriors) const;

    //! If the lifting fills whole vectors: sets the columns before \p end from 16-bit
    //! values, and later adds their change to the extrinsic ones.
    void take(beliefs values, int end);
    void give(beliefs values, int first, int end) const;

    //! Visits every check once. Returns how many were not met when their turn came.
    std::size_t sweep(check_rule rule);
    bool checks_hold() const;
    //! True if no posterior is 0 in the columns before \p end.
    bool all_decided(int end) const;

    struct memory {
        const lifted_graph& graph;
        slot_plan plan;
        fixed8_vector slots, messages, scratch;
    };

private:
    memory d_memory;
};

} // namespace gr::jscc::ldpc

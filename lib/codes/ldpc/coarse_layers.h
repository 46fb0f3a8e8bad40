// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channels/joint_factor.h"
#include "codes/ldpc/coarse_decoder.h"
#include "codes/ldpc/lifted_graph.h"

#include <memory>

namespace gr::jscc::ldpc {

//! The 8-bit posteriors and messages of a quasi-cyclic graph, which must outlive them.
class coarse_layers
{
public:
    //! Below this, too many lanes of a vector would idle.
    static constexpr int least_lifting = 16;

    explicit coarse_layers(const lifted_graph& graph);

    void clear_messages();
    //! Takes a posterior for each lane of a column, with room for a whole vector more.
    void set_column(int column, const coarse* values);
    const coarse* column(int column) const;

    //! Visits every check once. Returns how many were not met when their turn came.
    std::size_t sweep();
    bool checks_hold();

    /*!
     * A sweep on 16-bit values, which start at column 0. \p holds says if every check is
     * then met, with no bit undecided.
     */
    std::size_t sweep(beliefs values, bool& holds);
    //! In the order of the 16-bit schedule's.
    const coarse_vector& messages() const { return d_memory.messages; }

    //! A column lies twice in a row, as its last layer turned it: any rotation is an
    //! offset.
    struct place {
        coarse* slot;
        int rotation;
    };
    struct memory {
        const lifted_graph& graph;
        coarse_vector slots, messages, scratch;
        std::vector<place> places;   // per column
        std::vector<coarse*> spares; // per edge of a layer
        std::vector<const coarse*> sources;
    };

private:
    memory d_memory;
};

//! \p variable_at gives the variable in each lane of each column, or is empty if they are
//! in order. Both must outlive the decoder.
std::unique_ptr<coarse_decoder> make_coarse_decoder(const lifted_graph& graph,
                                                    const std::vector<int>& variable_at);

} // namespace gr::jscc::ldpc

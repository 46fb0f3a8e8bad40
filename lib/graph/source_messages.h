// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "graph/source_kind.h"

namespace gr::jscc {

//! Carries LLRs between a graph and the factors on its payload, and counts each once.
class source_messages
{
public:
    explicit source_messages(code_graph& graph);

    //! Makes the frame's factors, and gives the graph its priors.
    void start(const decoding_task& task, const source_model& source);
    //! True if there are no factors and no priors.
    bool empty() const { return d_factors.empty() && !d_has_priors; }
    bool owns_law() const;

    //! Each factor hears the graph, the priors and the other factors; the graph hears
    //! their sum.
    void exchange();

    //! In the payload's true order.
    std::vector<llr_vector> posteriors();
    source_model learnt(source_model so_far) const;

private:
    struct factor {
        std::unique_ptr<bit_factor> rule;
        const source_factor* of_source; //!< The same, unless it is the caller's.
        std::vector<llr_vector> messages;
    };

    std::vector<llr_vector> zeros() const;
    //! Adds the priors, and the messages of all factors but one.
    void add_messages(std::size_t user, const factor* left_out, llr_vector& sum) const;
    void update_callers(factor& own);
    void tell_graph();

    code_graph& d_graph;
    const graph_shape& d_shape;
    std::vector<factor> d_factors;
    bool d_has_priors = false;
    std::vector<llr_vector> d_priors, d_evidence;
    llr_vector d_work;
};

} // namespace gr::jscc

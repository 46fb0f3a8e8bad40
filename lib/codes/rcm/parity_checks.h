// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/rcm/sum_graph.h"

namespace gr::jscc::rcm {

//! The sum-product state of all users' parities.
class parity_checks
{
public:
    explicit parity_checks(const sum_graph& graph);

    void reset();

    //! For each slot, one per combination of its cluster's parities. The caller fills
    //! them.
    float* likelihoods() { return d_likelihoods.data(); }

    /*!
     * Renews a user's messages, band by band. \p llrs are its bits', with room for a
     * whole vector behind them. Returns true if the decisions met every parity. If it \p
     * is_rough, messages are within 0.12 nats.
     */
    bool sweep(int user, float* llrs, bool is_rough = false);

private:
    //! P(0) - P(1) of a member's parity, by the sample and the other members.
    float told(int member, int slot) const;

    const sum_graph& d_graph;
    std::vector<float> d_likelihoods;
    std::vector<float> d_expected; // per slot and member: P(0) - P(1) by its bits
    std::vector<float_vector> d_messages;
    float_vector d_biases, d_products;
};

} // namespace gr::jscc::rcm

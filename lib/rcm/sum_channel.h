// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "models/impulse_tracker.h"
#include "rcm/sum_checks.h"

namespace gr::jscc::rcm {

//! The channel as the sums and parities see it, and the estimate of its noise.
class sum_channel
{
public:
    explicit sum_channel(const sum_graph& graph) : d_graph(graph) {}

    //! Undoes the gains. \p channel may hold only the start of a frame.
    void
    receive(const screened_channel& channel, double first_variance, bool with_impulses);

    //! Fills the layers' likelihoods and the parities' LLRs.
    void load(std::vector<layer_state>& layers, float* parity_llrs) const;

    //! One step of EM, from what the bits now say about each sum.
    void revise(std::vector<layer_state>& layers, const float* posteriors);

    const impulse_tracker& noise() const { return d_noise; }

private:
    float parity_llr(std::size_t symbol) const;
    void observe_parities();

    const sum_graph& d_graph;
    bool d_with_impulses = false;
    std::vector<float> d_samples; // as sent, plus noise
    std::vector<float> d_trust;   // a sample's variance is that of the channel over this
    std::vector<residual> d_residuals;
    impulse_tracker d_noise;
};

} // namespace gr::jscc::rcm

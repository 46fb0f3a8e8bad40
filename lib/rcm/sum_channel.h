// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "models/impulse_tracker.h"
#include "rcm/layer_state.h"
#include "rcm/sum_graph.h"

namespace gr::jscc::rcm {

//! The channel as the sums and parities see it, and the estimate of its noise.
class sum_channel
{
public:
    explicit sum_channel(const sum_graph& graph) : d_graph(graph) {}

    //! Undoes the gains. \p channel may hold only the start of a frame.
    void receive(const screened_channel& channel, double first_variance);

    //! Per user: false if its gain is 0.
    const std::vector<bool>& heard() const { return d_heard; }
    //! True if the gains differ, so that only the parities could be freed of them.
    bool mixed() const { return d_mixed; }

    void load_sums(layer_state& state) const;
    void load_parities(float* likelihoods) const;

    //! Notes what a layer's means and spreads leave of its samples.
    void note_sums(const layer_state& state);
    residuals& notes() { return d_residuals; }
    //! One step of EM, from what was noted.
    void revise(bool as_chain = true);

    const impulse_tracker& noise() const { return d_noise; }

private:
    void undo_gain(const screened_channel& channel,
                   const symbol_gain& gain,
                   std::size_t symbol);
    //! Calls visit(slot, symbol, squared noise, likelihoods), with a value for each
    //! combination of parities.
    template <typename Visit>
    void for_each_slot(Visit visit) const;

    const sum_graph& d_graph;
    bool d_with_impulses = false, d_mixed = false;
    std::vector<bool> d_heard;
    std::vector<float> d_samples; // the weighted sums of the bits, plus noise
    std::vector<float> d_trust;   // a sample's variance is that of the channel over this
    residuals d_residuals;
    impulse_tracker d_noise;
};

} // namespace gr::jscc::rcm

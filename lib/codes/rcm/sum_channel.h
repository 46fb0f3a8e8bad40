// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channels/impulse_tracker.h"
#include "codes/rcm/layer_state.h"
#include "codes/rcm/sum_graph.h"

namespace gr::jscc::rcm {

//! The channel as the sums and parities see it, and the estimate of its noise.
class sum_channel
{
public:
    explicit sum_channel(const sum_graph& graph) : d_graph(graph) {}

    //! Undoes the gains. \p channel may hold only the start of a frame.
    void receive(const channel_observation& channel, double first_variance);

    //! Per user: false if its gain is 0.
    const std::vector<bool>& heard() const { return d_heard; }
    //! True if the gains differ, so that only the parities could be freed of them.
    bool mixed() const { return d_mixed; }

    //! Only the samples and their precisions. The caller makes tables of them.
    void load_sums(layer_state& state) const;
    void load_parities(float* likelihoods) const;

    //! Notes what a layer's means and variances leave of its samples.
    void note_sums(const layer_state& state);
    residuals& notes() { return d_residuals; }
    //! The E step of EM, from the parities and from what was noted.
    noise_sums expect_noise(bool as_chain);
    void set_variance(double variance) { d_noise.set_background(variance); }

    const impulse_tracker& noise() const { return d_noise; }

private:
    void undo_gain(const channel_observation& channel,
                   const symbol_gain& gain,
                   std::size_t symbol);
    //! Calls visit(slot, symbol, squared noise, likelihoods), with a value for each
    //! combination of parities.
    template <typename Visit>
    void for_each_slot(Visit visit) const;

    const sum_graph& d_graph;
    bool d_with_impulses = false, d_mixed = false;
    double d_first_variance = 0;
    std::vector<bool> d_heard;
    std::vector<float> d_samples; // the weighted sums of the bits, plus noise
    std::vector<float>
        d_relative_precision; // a sample's variance is that of the channel over this
    residuals d_residuals;
    impulse_tracker d_noise;
};

} // namespace gr::jscc::rcm

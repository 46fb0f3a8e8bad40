// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rcm/sum_graph.h"

namespace gr::jscc::rcm {

using float_vector = volk::vector<float>;

//! The sum-product state of one layer. All LLRs are floats, in nats.
struct layer_state {
    explicit layer_state(const layer& rows);

    const layer& graph;
    int arrived = 0; //!< The rows that have samples.

    // Per row, in units of the weights. A precision is 1 / (2 variance).
    float_vector samples, precision, impulse_precision;
    float_vector impulse_weight; //!< The log of an impulse's peak over the background's.
    float_vector means,
        spreads; //!< Of the sum, by what the bits say apart from this row.

    volk::vector<std::uint16_t> likelihoods;
    float_vector messages, staged;
};

//! Fills the likelihoods of the lattice from the samples.
void tabulate_sums(layer_state& state, bool with_impulses);

//! Renews each row's messages in turn, keeping the share \p damping of the old ones.
void sweep_sums(layer_state& state, float* posteriors, float damping);

//! Fills means and spreads.
void predict_sums(layer_state& state, const float* posteriors);

struct bit_survey {
    double doubt; //!< The expected number of wrong decisions.
    double ones;  //!< The expected number of ones.
};

bit_survey survey_bits(const float* posteriors, std::size_t count);

//! prior = posterior - extrinsic, and posterior = the same; for whole vectors.
void take_out(float* posteriors, beliefs values, std::size_t count);
//! posterior += extrinsic.
void put_in(float* posteriors, beliefs values, std::size_t count);

} // namespace gr::jscc::rcm

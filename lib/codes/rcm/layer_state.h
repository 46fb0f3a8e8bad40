// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/rcm/layer.h"

namespace gr::jscc::rcm {

//! Floats with a vector's room at both ends, into which a rotated load may reach.
class padded_floats
{
public:
    explicit padded_floats(std::size_t size)
        : d_values(whole_vectors(size) + 2 * widest_vector)
    {
    }
    float* data() { return d_values.data() + widest_vector; }
    const float* data() const { return d_values.data() + widest_vector; }
    void clear() { std::fill(d_values.begin(), d_values.end(), 0.0F); }

private:
    float_vector d_values;
};

//! The sum-product state of one layer. Floats are in nats.
struct layer_state {
    explicit layer_state(const layer& rows);

    const layer& graph;
    //! In a message: an LLR for one user, or the log of each combination of a cluster.
    std::size_t values;
    int arrived = 0; //!< The rows that have samples.

    // Per row, in units of the weights. A precision is 1 / (2 variance).
    float_vector samples, precision, impulse_precision;
    float_vector impulse_weight; //!< The log of an impulse's peak over the background's.
    float_vector means,
        variances; //!< Of the sum, by what the bits say apart from this row.

    volk::vector<std::uint16_t> likelihoods;
    float_vector messages; //!< Per block of rows, edge and value.
    padded_floats staged;  //!< One block's posteriors, and then their changes.
    float_vector scratch;

    // In place of the likelihoods and the messages, for one user's lifted layer.
    fixed8_vector costs, int8_messages, int8_scratch;
    bool is_sharp = false; //!< The noise is small beside the last stage's steps.
};

//! Fills the likelihoods of the lattice from the samples.
void tabulate_sums(layer_state& state, bool with_impulses);

} // namespace gr::jscc::rcm

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/rcm/layer_state.h"

namespace gr::jscc::rcm {

// For a lifted layer, the posteriors must lie in padded_floats.

//! Renews each row's messages in turn, keeping the share \p damping of the old ones.
void sweep_sums(layer_state& state, float* posteriors, float damping);

//! Fills means and variances.
void predict_sums(layer_state& state, const float* posteriors);

//! Sums over the bits of the probability of a wrong decision, and of a one. Both may read
//! up to a whole vector past the last LLR.
double expected_errors(const float* llrs, std::size_t count);
double expected_ones(const float* llrs, std::size_t count);

} // namespace gr::jscc::rcm

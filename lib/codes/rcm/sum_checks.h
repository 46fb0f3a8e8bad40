// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/rcm/layer_state.h"

namespace gr::jscc::rcm {

// For a lifted layer, the posteriors must lie in padded_floats.

//! Renews each row's messages in turn, keeping the share \p damping of the old ones.
void sweep_sums(layer_state& state, float* posteriors, float damping);

//! Fills means and variances.
void predict_sums(layer_state& state, const float* posteriors);

struct bit_survey {
    double expected_errors; //!< The expected number of wrong decisions.
    double ones;            //!< The expected number of ones.
};

//! It may read up to a whole vector past the last LLR.
bit_survey survey_bits(const float* llrs, std::size_t count);

} // namespace gr::jscc::rcm

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/rcm/layer_state.h"

namespace gr::jscc::rcm {

//! For each combination of a cluster's bits, the log of its posterior at every column.
struct joint_totals {
    joint_totals(int users, int columns)
        : users(users), pitch(whole_vectors(columns) + widest_vector),
          logs(pitch << users)
    {
    }

    float* of(std::size_t combination) { return logs.data() + combination * pitch; }

    int users;
    std::size_t pitch;
    padded_floats logs;
};

//! As sweep_sums and predict_sums.
void sweep_joint_sums(layer_state& state, joint_totals& totals, float damping);
void predict_joint_sums(layer_state& state, joint_totals& totals);

//! Adds all of a layer's messages to the totals.
void add_messages(layer_state& state, joint_totals& totals);

//! Fills each user's LLRs, which lie a pitch apart.
void marginalise(joint_totals& totals, float* llrs);

//! Adds to the totals what \p llrs have gained over \p before.
void add_changes(joint_totals& totals, const float* llrs, const float* before);

//! Adds to \p counts how often each combination is expected in some columns.
void count_combinations(joint_totals& totals,
                        std::size_t first,
                        std::size_t count,
                        double* counts);

} // namespace gr::jscc::rcm

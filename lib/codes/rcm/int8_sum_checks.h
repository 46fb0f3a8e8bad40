// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/rcm/layer_state.h"

namespace gr::jscc::rcm {

//! A cost is -ln p in steps of so many nats. Finer ones lose more frames.
constexpr float nats_per_cost = 0.15F;
//! No sum is less likely than this, so that the priors' costs keep room.
constexpr int largest_cost = 127;

// These are for a lifted layer of one user, whose posteriors lie in padded_floats.

//! Fills the costs of the lattice from the samples.
void tabulate_costs(layer_state& state, bool with_impulses);
//! As sweep_sums, with the messages in 8 bits. Damping keeps a quarter of the old ones.
void sweep_int8_sums(layer_state& state, float* posteriors, bool is_damped);
//! Writes the 8-bit messages to the floats.
void widen_messages(layer_state& state);

} // namespace gr::jscc::rcm

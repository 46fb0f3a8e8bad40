// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/air_plan.h"

namespace gr::jscc::radio {

//! From this sample on, the power is so many times what it was.
struct gain_step {
    int place;
    float ratio;
};

//! Appends those from \p first to \p end, in their order. The signal's own power must be
//! steady.
void find_gain_steps(const sample* samples,
                     sample dc,
                     int first,
                     int end,
                     int samples_per_symbol,
                     std::vector<gain_step>& steps);

//! Brings all samples to the level of those behind the last step.
void undo_gain_steps(const std::vector<gain_step>& steps, sample* samples);

} // namespace gr::jscc::radio

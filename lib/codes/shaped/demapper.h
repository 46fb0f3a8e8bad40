// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channels/joint_factor.h"

#include <memory>

namespace gr::jscc::shaped {

constexpr int max_label_bits = 7;

/*!
 * The levels +-(2a + 1) * unit. Plane b of a word holds bit b of each symbol's label: the
 * Gray code of a, and in the last plane the sign.
 */
struct constellation {
    int label_bits;
    float unit;
    std::vector<float> log_probabilities; //!< Of each a, up to the largest that is used.

    static constexpr int label_of(int amplitude) { return amplitude ^ (amplitude >> 1); }
    float level(int amplitude) const { return float(2 * amplitude + 1) * unit; }
};

//! Gives each label bit its LLR. The constellation must outlive it.
std::unique_ptr<joint_factor> make_demapper(const constellation& points);

} // namespace gr::jscc::shaped

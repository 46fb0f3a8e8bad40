// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/frame_decoder.h>

namespace gr::jscc::testing {

//! The messages of one sum, by the forward and backward recursion over single bits.
void plain_sum_check(const std::vector<int>& signed_weights,
                     const std::vector<double>& likelihoods,
                     const std::vector<double>& inputs,
                     std::vector<double>& outputs);

/*!
 * Flooding sum-product for RCM in scalar doubles, straight from the formulas. It is told
 * the noise, and assumes the design channel's impulses if it is not told where they are.
 */
frame plain_rcm_decode(const code& code, const observation& received, int max_iterations);

} // namespace gr::jscc::testing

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
 * The same for edges with several values, each of which adds its entry of \p steps.
 * Inputs and outputs are logs, for each edge and value.
 */
void plain_joint_sum_check(const std::vector<std::vector<int>>& steps,
                           const std::vector<double>& likelihoods,
                           const std::vector<double>& inputs,
                           std::vector<double>& outputs);

//! The LLRs that a chain and all other positions' \p evidence give each bit.
std::vector<double> plain_markov_priors(const markov_chain& chain,
                                        const std::vector<double>& evidence);

/*!
 * Flooding sum-product for RCM in scalar doubles, straight from the formulas. It is told
 * the noise, and assumes the design channel's impulses if it is not told where they are.
 * All users must have one gain.
 */
frame plain_rcm_decode(const code& code, const observation& received, int max_iterations);

} // namespace gr::jscc::testing

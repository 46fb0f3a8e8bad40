// SPDX-License-Identifier: GPL-3.0-or-later
// What an EXIT analysis needs to see of a code and its decoder.
#pragma once

#include <gnuradio/jscc/code.h>

namespace gr::jscc {

//! For each payload and CRC bit of a one-user rcm code, the weights in its sums.
JSCC_API std::vector<std::vector<int>> rcm_bit_weights(const code& code);

/*!
 * \brief The exact sum-product rule of the decoder, for analysis.
 *
 * Row r has the sample samples[r], in units of the weights, and 2 * weights.size() LLRs
 * in \p inputs: of the bit that adds and the bit that subtracts each weight, in turn.
 */
JSCC_API std::vector<float> sum_check_messages(const std::vector<int>& weights,
                                               const std::vector<float>& samples,
                                               const std::vector<float>& variances,
                                               const std::vector<float>& inputs);

} // namespace gr::jscc

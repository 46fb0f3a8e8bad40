// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channels/joint_factor.h"
#include "channels/symbol_map.h"

#include <memory>

namespace gr::jscc {

//! A user's code as its channel sees it.
struct channel_user {
    int variables;
    symbol_map sent;
};

//! The LLR of each symbol, in whole vectors.
void symbol_llrs(const channel_observation& channel, float variance, soft* llrs);

//! From the posterior of each symbol, in whole vectors. An unknown scale is refined from
//! \p variance.
noise_sums expected_noise(const channel_observation& channel,
                          float variance,
                          const soft* posteriors);

/*!
 * Users who each send +-1 on a channel of their own, tied by the source's law on their
 * first \p source_bits variables.
 */
std::unique_ptr<joint_factor> make_separate_channels(std::vector<channel_user> users,
                                                     int source_bits);

} // namespace gr::jscc

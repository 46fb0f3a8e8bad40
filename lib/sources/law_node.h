// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/laws.h"
#include "core/soft_value.h"
#include <gnuradio/jscc/source_model.h>

#include <vector>

namespace gr::jscc {

//! What is known of a user's bits apart from the source: the sum of these two.
struct evidence {
    const soft* channel;
    const soft* checks;
};

using evidence_list = boost::container::static_vector<evidence, source_model::max_users>;

/*!
 * prior = the user's channel + what the law and all other users say, for \p bits
 * positions. Up to the end of the last vector, prior = the channel alone.
 */
void law_messages(const std::vector<double>& law,
                  const evidence_list& users,
                  int user,
                  std::size_t bits,
                  soft* prior);

//! How often each combination of bits is expected among the first \p bits positions.
std::vector<double> expected_combinations(const std::vector<double>& law,
                                          const evidence_list& users,
                                          std::size_t bits);

/*!
 * The same, but under the likelihood's peak along EM's step, where that is clearly
 * better: with weak evidence EM creeps. It overshoots if the positions' evidence is not
 * independent, as when checks of high degree give most of it.
 */
std::vector<double> hastened_combinations(const std::vector<double>& law,
                                          const evidence_list& users,
                                          std::size_t bits);

} // namespace gr::jscc

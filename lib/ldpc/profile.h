// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/code.h>
#include <gnuradio/jscc/degree_profile.h>

namespace gr::jscc::ldpc {

constexpr int max_degree = 1000;

//! Throws, with the numbers, unless \p profile is a distribution over legal degrees.
void require_profile(const char* name, const degree_profile& profile, int least_degree);

//! The largest degree that has a share.
int largest_degree(const degree_profile& profile);

double mean_degree(const degree_profile& profile);

//! The sum of \p degrees. Throws if their messages would be too many at this lifting.
std::int64_t count_circulants(const std::vector<int>& degrees, int lifting);

//! Splits \p total in proportion to \p shares, by largest remainder and in integers.
std::vector<int> apportion(const std::vector<double>& shares, int total);

//! The degrees of \p nodes nodes, in rising order.
std::vector<int> node_degrees(const degree_profile& profile, int nodes);

} // namespace gr::jscc::ldpc

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/degree_profile.h>

#include <cstdint>
#include <vector>

namespace gr::jscc::ldpc {

constexpr int max_degree = 1000;

//! Throws, with the numbers, unless \p profile is a distribution over legal degrees.
void require_profile(const char* name, const degree_profile& profile, int least_degree);

//! The largest degree that has a share.
int largest_degree(const degree_profile& profile);

double mean_degree(const degree_profile& profile);

//! The sum of \p degrees. Throws if their messages and those of an accumulator through \p
//! layers would be too many.
std::int64_t count_circulants(const std::vector<int>& degrees, int layers, int lifting);

//! Splits \p total in proportion to \p shares, by largest remainder and in integers.
std::vector<int> apportion(const std::vector<double>& shares, int total);

//! The degrees, or pairs of degrees, of \p nodes nodes, in rising order.
template <typename Degree>
std::vector<Degree> node_degrees(const std::map<Degree, double>& profile, int nodes)
{
    std::vector<double> shares;
    shares.reserve(profile.size());
    for (const auto& entry : profile)
        shares.push_back(entry.second);
    const auto counts = apportion(shares, nodes);
    std::vector<Degree> degrees;
    auto count = counts.begin();
    for (const auto& entry : profile)
        degrees.insert(degrees.end(), *count++, entry.first);
    return degrees;
}

} // namespace gr::jscc::ldpc

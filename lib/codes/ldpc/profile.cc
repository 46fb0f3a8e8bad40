// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/ldpc/profile.h"
#include "core/require.h"
#include "core/soft_value.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::jscc::ldpc {

void require_profile(const char* name, const degree_profile& profile, int least_degree)
{
    double sum = 0;
    for (const auto& [degree, fraction] : profile) {
        require(degree >= least_degree && degree <= max_degree,
                "{} holds the degree {}, but degrees must be from {} to {}", name, degree,
                least_degree, max_degree);
        require(fraction >= 0 && fraction <= 1,
                "{} gives degree {} the fraction {}, but fractions must be from 0 to 1",
                name, degree, fraction);
        sum += fraction;
    }
    // Published profiles are rounded to three places.
    require(std::abs(sum - 1) < 0.0025,
            "the fractions of {} sum to {:.6g}, but must sum to 1", name, sum);
}

int largest_degree(const degree_profile& profile)
{
    int largest = 0;
    for (const auto& [degree, fraction] : profile)
        largest = fraction > 0 ? degree : largest;
    return largest;
}

double mean_degree(const degree_profile& profile)
{
    double edges = 0, nodes = 0;
    for (const auto& [degree, fraction] : profile) {
        edges += degree * fraction;
        nodes += fraction;
    }
    return edges / nodes;
}

std::int64_t count_circulants(const std::vector<int>& degrees, int layers, int lifting)
{
    const auto circulants =
        std::accumulate(degrees.begin(), degrees.end(), std::int64_t{});
    const auto messages =
        (circulants + std::int64_t{ 2 } * layers) * std::int64_t(whole_vectors(lifting));
    constexpr std::int64_t most = 1 << 28;
    require(messages <= most,
            "the graph would take {} messages, but the most is {}; use lower degrees, a "
            "shorter frame or a larger lifting",
            messages, most);
    return circulants;
}

std::vector<int> apportion(const std::vector<double>& shares, int total)
{
    std::vector<std::int64_t> millionths;
    millionths.reserve(shares.size());
    for (const double share : shares)
        millionths.push_back(std::llround(share * 1e6));
    const auto sum =
        std::accumulate(millionths.begin(), millionths.end(), std::int64_t{});
    std::vector<int> counts;
    std::vector<std::int64_t> remainders;
    for (const auto share : millionths) {
        counts.push_back(static_cast<int>(share * total / sum));
        remainders.push_back(share * total % sum);
    }
    for (int left = total - std::accumulate(counts.begin(), counts.end(), 0); left > 0;
         --left) {
        const auto largest = std::max_element(remainders.begin(), remainders.end());
        ++counts[largest - remainders.begin()];
        *largest = -1;
    }
    return counts;
}

} // namespace gr::jscc::ldpc

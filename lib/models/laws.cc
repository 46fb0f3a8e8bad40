// SPDX-License-Identifier: GPL-3.0-or-later
#include "models/laws.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::jscc {

int users_of(const std::vector<double>& law)
{
    int users = 1;
    while ((std::size_t{ 1 } << users) < law.size())
        ++users;
    return users;
}

double entropy_of(const std::vector<double>& law)
{
    double entropy = 0;
    for (const double probability : law)
        entropy -= probability > 0 ? probability * std::log2(probability) : 0;
    return entropy;
}

std::vector<double> law_from(std::vector<double> counts)
{
    constexpr double reserve = 0.05;
    const double total =
        std::accumulate(counts.begin(), counts.end(), reserve * double(counts.size()));
    for (double& count : counts)
        count = (count + reserve) / total;
    return counts;
}

std::vector<double> marginal(const std::vector<double>& law, int first, int count)
{
    const int cluster = users_of(law);
    std::vector<double> all{ 1 };
    for (int start = first % cluster; count > 0; start = 0) {
        const int taken = std::min(count, cluster - start);
        std::vector<double> next(all.size() << taken);
        for (std::size_t bits = 0; bits < law.size(); ++bits) {
            const std::size_t own =
                bits >> (cluster - start - taken) & ((1U << taken) - 1);
            for (std::size_t earlier = 0; earlier < all.size(); ++earlier)
                next[earlier << taken | own] += all[earlier] * law[bits];
        }
        all = std::move(next);
        count -= taken;
    }
    return all;
}

} // namespace gr::jscc

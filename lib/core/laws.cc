// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/laws.h"
#include "core/require.h"
#include "core/soft_value.h"
#include <gnuradio/jscc/source_model.h>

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

std::vector<double>
law_among(const std::vector<double>& law, const std::vector<bool>& members, int first)
{
    std::size_t mask = 0;
    for (int user = first; user < first + users_of(law); ++user)
        mask = 2 * mask + (members[user] ? 1 : 0);
    std::vector<double> among(law.size());
    for (std::size_t bits = 0; bits < law.size(); ++bits)
        among[bits & mask] += law[bits];
    return among;
}

std::vector<double> law_of_copies(double one, double p, int users, bool first_is_exact)
{
    require_range("p", p, 0, 1);
    require_range(first_is_exact ? "users" : "cluster", users, 1,
                  source_model::max_users);
    std::vector<double> law(std::size_t{ 1 } << users);
    for (std::size_t bits = 0; bits < law.size(); ++bits) {
        for (const int original : { 0, 1 }) {
            double probability = original == 1 ? one : 1 - one;
            for (int user = 0; user < users; ++user) {
                const double flip = first_is_exact && user == 0 ? 0 : p;
                probability *= bit_of(bits, user, users) == original ? 1 - flip : flip;
            }
            law[bits] += probability;
        }
    }
    return law;
}

double disagreement_in(const std::vector<double>& law)
{
    const int users = users_of(law);
    double probability = 0;
    for (std::size_t bits = 0; bits < law.size(); ++bits)
        if (bit_of(bits, 0, users) != bit_of(bits, users - 1, users))
            probability += law[bits];
    return std::min(probability, 1.0);
}

log_table log_law(const std::vector<double>& law)
{
    const double largest = *std::max_element(law.begin(), law.end());
    log_table logs;
    for (const double probability : law)
        logs.push_back(std::max(float(std::log(probability / largest)), -evidence_limit));
    return logs;
}

float prior_llr(const std::vector<double>& law, int user)
{
    const auto logs = log_law(marginal(law, user, 1));
    return logs[1] - logs[0];
}

} // namespace gr::jscc

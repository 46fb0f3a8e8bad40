// SPDX-License-Identifier: GPL-3.0-or-later
// What serves every memoryless law.
#include "core/laws.h"
#include "core/require.h"
#include "sources/law_factor.h"
#include "sources/source_kinds.h"

#include <algorithm>
#include <cmath>

namespace gr::jscc {
namespace {

std::vector<double> law_of_all(const std::vector<double>& cluster_law, int users)
{
    const int cluster = users_of(cluster_law);
    require_range("users", users, 1, source_model::max_clustered_users);
    require(users % cluster == 0,
            "users is {}, but must be a multiple of the {} in a cluster", users, cluster);
    return users <= source_model::max_users && users > cluster
               ? marginal(cluster_law, 0, users)
               : cluster_law;
}

} // namespace

source_kind::source_kind(std::string name,
                         int users,
                         std::vector<double> cluster_law,
                         double parameter)
    : name(std::move(name)), users(users), parameter(parameter),
      cluster_law(std::move(cluster_law)), law(law_of_all(this->cluster_law, users))
{
}

void draw_from_law(const std::vector<double>& law,
                   std::int64_t length,
                   generator& random,
                   std::vector<bit_vector>& bits)
{
    std::vector<std::uint32_t> draws(length + 1);
    for (std::int64_t i = 0; i < length; i += 2) {
        const std::uint64_t two = random();
        draws[i] = two >> 33;
        draws[i + 1] = two & 0x7fffffff;
    }

    // Counting the thresholds that a draw passes has no branch, so it vectorises.
    bit_vector combinations(length);
    double cumulative = 0;
    for (std::size_t each = 0; each + 1 < law.size(); ++each) {
        cumulative += law[each];
        const auto threshold =
            static_cast<std::uint32_t>(std::round(cumulative * 0x1p31));
        std::transform(combinations.begin(), combinations.end(), draws.begin(),
                       combinations.begin(), [threshold](auto count, auto draw) {
                           return count + (draw >= threshold ? 1 : 0);
                       });
    }

    for (int shift = users_of(law) - 1; shift >= 0; --shift)
        std::transform(combinations.begin(), combinations.end(),
                       bits.emplace_back(length).begin(),
                       [shift](auto all) { return all >> shift & 1; });
}

std::vector<bit_vector> source_kind::generate(std::int64_t length,
                                              generator& random) const
{
    std::vector<bit_vector> bits;
    while (bits.size() < std::size_t(users))
        draw_from_law(law, length, random, bits);
    return bits;
}

source_kind::entropy_range source_kind::entropy(const std::vector<bool>& members) const
{
    double sum = 0;
    for (int first = 0; first < users; first += users_of(law))
        sum += entropy_of(law_among(law, members, first));
    return { sum, sum };
}

source_factors source_kind::make_factors(const graph_shape& graph, bool learn) const
{
    source_factors factors;
    if (auto between_clusters = make_law_factor(shared_from_this(), graph, learn))
        factors.push_back(std::move(between_clusters));
    if (auto own = make_factor(graph, learn))
        factors.push_back(std::move(own));
    return factors;
}

} // namespace gr::jscc

// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/rcm/layer.h"

#include <algorithm>
#include <numeric>

namespace gr::jscc::rcm {
namespace {

std::vector<trellis::stage> stages_for(const std::vector<int>& weights,
                                       const std::vector<int>& order)
{
    std::vector<trellis::stage> stages;
    int sum = 0, factor = 0;
    for (const int pair : order) {
        const int weight = weights[pair], next = std::gcd(factor, weight);
        stages.push_back({ pair, weight, sum == 0 ? 1 : 2 * sum / factor + 1,
                           factor / next, weight / next });
        sum += weight;
        factor = next;
    }
    return stages;
}

std::vector<trellis::stage> cheapest_stages(const std::vector<int>& weights)
{
    const auto cost = [](const std::vector<trellis::stage>& all) {
        return std::accumulate(all.begin(), all.end(), 0, [](int sum, const auto& each) {
            return sum + each.states;
        });
    };
    const auto lighter = [&](int one, int other) {
        return weights[one] < weights[other];
    };
    std::vector<int> order(weights.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), lighter);
    auto stages = stages_for(weights, order);
    for (int tried = 0;
         tried < 5040 && std::next_permutation(order.begin(), order.end(), lighter);
         ++tried)
        if (auto other = stages_for(weights, order); cost(other) < cost(stages))
            stages = std::move(other);
    return stages;
}

} // namespace

trellis::trellis(const weight_matrix& weights)
{
    for (const auto& row : weights) {
        for (const int weight : row) {
            spacing = std::gcd(spacing, weight);
            offset += weight;
        }
    }
    sums = 2 * offset / spacing + 1;
    if (weights.size() == 1)
        stages = cheapest_stages(weights[0]);
}

layer::layer(weight_matrix user_weights, int rows)
    : user_weights(std::move(user_weights)), weights(joint_weights(this->user_weights)),
      lattice(this->user_weights), rows(rows), columns(whole_vectors(rows) * degree())
{
}

} // namespace gr::jscc::rcm

// SPDX-License-Identifier: GPL-3.0-or-later
// With the flip probability p, each user adds +w or -w to an edge with p / 2 each. For
// the law F of all that,
//     p(y | s) = sum_f F(f) exp(-(y - s - f)^2 / 2v).
#include "codes/rcm/common_bits.h"
#include "codes/rcm/int8_sum_checks.h"
#include "codes/rcm/sum_checks.h"

#include <algorithm>
#include <bitset>

namespace gr::jscc::rcm {
namespace {

//! With more, the exact decoder has too much left to do.
constexpr double most_disagreement = 0.03;
constexpr int most_passes = 80, points_a_unit = 16;

//! Of the values from -reach to reach.
std::vector<double> law_of_flips(const layer& rows, double p, int reach)
{
    std::vector<double> law(2 * reach + 1);
    law[reach] = 1;
    for (const std::vector<int>& weights : rows.user_weights) {
        for (std::size_t edge = 0; edge < rows.degree(); ++edge) {
            const int weight = weights[edge / 2];
            const std::vector<double> before = law;
            for (int value = 0; value <= 2 * reach; ++value)
                law[value] =
                    (1 - p) * before[value] +
                    p / 2 *
                        ((value >= weight ? before[value - weight] : 0) +
                         (value + weight <= 2 * reach ? before[value + weight] : 0));
        }
    }
    return law;
}

//! The cost of each distance of a sample from a sum. The last stands for all beyond.
fixed8_vector costs_by_distance(const layer& rows, double p, double precision)
{
    const int reach = std::min(rows.lattice.offset, 64);
    const std::vector<double> flips = law_of_flips(rows, p, reach);
    const double width = std::sqrt(largest_cost * nats_per_cost / precision);
    const auto likelihood = [&](double distance) {
        double sum = 1e-30;
        for (int flip = std::max(int(distance - width), -reach);
             flip <= std::min(int(distance + width), reach); ++flip)
            sum +=
                flips[flip + reach] * std::exp(-std::pow(distance - flip, 2) * precision);
        return sum;
    };
    fixed8_vector costs;
    for (int point = 0; point <= 2 * reach * points_a_unit; ++point) {
        const double nats =
            -std::log(likelihood(double(point) / points_a_unit) / likelihood(0));
        costs.push_back(fixed8(
            std::lround(std::clamp<double>(nats / nats_per_cost, 0, largest_cost))));
    }
    return costs;
}

void tabulate(const layer_state& joint, double p, layer_state& own)
{
    const fixed8_vector by_distance =
        costs_by_distance(joint.graph, p, joint.precision[0]);
    const trellis& lattice = own.graph.lattice;
    const int last = int(by_distance.size()) - 1, step = lattice.spacing * points_a_unit;
    own.arrived = joint.arrived;
    for (int row = 0; row < own.arrived; ++row) {
        const float sample =
            std::clamp(joint.samples[row], -1e5F, 1e5F) + float(lattice.offset);
        auto distance = int(std::lround(sample * points_a_unit));
        fixed8* __restrict cost = &own.costs[layer::place(row, 0, lattice.sums)];
        const fixed8* __restrict table = by_distance.data();
        for (int left = lattice.sums; left > 0;
             --left, cost += widest_vector, distance -= step)
            *cost = table[std::min(std::abs(distance), last)];
    }
}

bool has_one_variance(const layer_state& state)
{
    const auto first = state.precision.begin();
    return state.arrived > 0 && *first > 0 &&
           std::all_of(first, first + state.arrived, [&](float each) {
               return std::abs(each - *first) < 0.2F * *first;
           });
}

//! Each combination gets the message of the nearer of all zeros and all ones.
void hand_over(const layer_state& own, layer_state& joint, int users)
{
    const float* from = own.messages.data();
    float* to = joint.messages.data();
    for (; from != own.messages.data() + own.messages.size(); from += widest_vector) {
        for (std::size_t value = 0; value < joint.values; ++value, to += widest_vector) {
            const int lead = 2 * int(std::bitset<32>(value).count()) - users;
            if (lead > 0)
                std::copy_n(from, widest_vector, to);
            else if (lead == 0)
                std::transform(from, from + widest_vector, to,
                               [](float llr) { return std::max(llr, 0.0F); });
        }
    }
}

} // namespace

common_bits::common_bits(const sum_graph& graph)
    : d_columns(graph.columns), d_posteriors(graph.columns)
{
    for (const layer& joint : graph.layers)
        d_rows.emplace_back(weight_matrix{ joint.weights }, joint.rows).circulants =
            joint.circulants;
    d_layers = std::vector<layer_state>(d_rows.begin(), d_rows.end());
}

bool common_bits::decode(const std::vector<double>& law,
                         std::vector<layer_state>& layers,
                         joint_totals& totals)
{
    const double disagreement = 1 - law.front() - law.back();
    if (disagreement > most_disagreement ||
        !std::all_of(layers.begin(), layers.end(), has_one_variance))
        return false;
    std::transform(totals.of(law.size() - 1), totals.of(law.size() - 1) + d_columns,
                   totals.of(0), d_posteriors.data(), std::minus<>());
    for (std::size_t index = 0; index < layers.size(); ++index) {
        tabulate(layers[index], std::max(disagreement, 0.0) / totals.users,
                 d_layers[index]);
        std::fill(d_layers[index].int8_messages.begin(),
                  d_layers[index].int8_messages.end(), 0);
    }
    run_passes();
    for (std::size_t index = 0; index < layers.size(); ++index) {
        widen_messages(d_layers[index]);
        hand_over(d_layers[index], layers[index], totals.users);
        add_messages(layers[index], totals);
    }
    return true;
}

void common_bits::run_passes()
{
    double least = INFINITY;
    for (int pass = 0, idle = 0, slow = 0;
         pass < most_passes && least >= 1 && idle < 8 && slow < 2; ++pass) {
        for (layer_state& each : d_layers)
            sweep_int8_sums(each, d_posteriors.data(), false);
        const double errors = expected_errors(d_posteriors.data(), d_columns);
        idle = errors < 0.995 * least ? 0 : idle + 1;
        slow = errors < 0.01 * d_columns && errors > 0.8 * least ? slow + 1 : 0;
        least = std::min(least, errors);
    }
}

} // namespace gr::jscc::rcm

// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/rcm/graph_parameters.h"

#include "core/frame_sizes.h"
#include "core/laws.h"
#include "core/require.h"
#include "core/soft_value.h"

#include <algorithm>
#include <numeric>

namespace gr::jscc::rcm {
namespace {

int weight_of(const weight_matrix& weights, std::size_t pair, std::size_t combination)
{
    int sum = 0;
    for (int user = 0, users = static_cast<int>(weights.size()); user < users; ++user)
        sum += bit_of(combination, user, users) * weights[user][pair];
    return sum;
}

void require_distinct_users(const weight_matrix& weights)
{
    const std::size_t users = weights.size(), pairs = weights[0].size();
    for (std::size_t one = 1; one < std::size_t{ 1 } << users; ++one) {
        for (std::size_t other = 1; other < one; ++other) {
            std::size_t pair = 0;
            while (pair < pairs &&
                   weight_of(weights, pair, one) == weight_of(weights, pair, other))
                ++pair;
            require(pair < pairs,
                    "these weights cannot tell the users apart: the bits {:0{}b} and "
                    "{:0{}b} give the same "
                    "sums; give each user the weights in another order",
                    one, users, other, users);
        }
    }
}

double entropy_of_sum(const weight_matrix& weights, const std::vector<double>& law)
{
    std::vector<double> sums{ 1 };
    for (std::size_t edge = 0; edge < 2 * weights[0].size(); ++edge) {
        const int most = weight_of(weights, edge / 2, law.size() - 1);
        std::vector<double> next(sums.size() + most);
        for (std::size_t bits = 0; bits < law.size(); ++bits) {
            const int weight = weight_of(weights, edge / 2, bits);
            for (std::size_t sum = 0; sum < sums.size(); ++sum)
                next[sum + (edge % 2 == 0 ? weight : most - weight)] +=
                    sums[sum] * law[bits];
        }
        sums = std::move(next);
    }
    return entropy_of(sums);
}

//! Returns the cells of its decoder.
std::int64_t require_room(const graph_parameters& given)
{
    const int size = given.cluster_size();
    const auto law = marginal(given.source.law(), 0, size);
    const std::int64_t columns = given.columns(), values = size == 1 ? 1 : 1 << size;
    auto carried = double(given.parities * size);
    std::int64_t cells = columns *
                         (values + (given.parities > 0 ? size * given.parity_degree : 0)),
                 edges = 0;
    for (const auto& [weights, rows] : given.layers()) {
        const auto joint = joint_weights(weights);
        const auto degree = static_cast<std::int64_t>(2 * joint.size());
        require(
            columns >= 4 * degree * *given.lifting,
            "{} bits are too few for sums of {} at a lifting of {}; use fewer weights",
            columns, degree, *given.lifting);
        carried += rows * entropy_of_sum(weights, law);
        cells += std::int64_t{ rows } *
                 (2 * std::accumulate(joint.begin(), joint.end(), 0) + degree * values);
        edges += rows * degree;
    }

    const auto positions =
        std::accumulate(given.payloads.begin(), given.payloads.end(), 0.0);
    // The sums must hold each cluster by itself, since its graph starts with no help.
    const bool by_law = given.source.is_memoryless();
    double needed = 0;
    for (int cluster = 0, clusters = int(given.payloads.size());
         cluster < clusters && given.profile.empty(); ++cluster)
        needed += double(given.payloads[cluster]) *
                  (by_law ? entropy_of(marginal(given.source.law(), cluster * size, size))
                          : given.source.entropy() / clusters);
    for (const int one : given.profile)
        needed += entropy_of({ double(one) / mean_unit, 1 - double(one) / mean_unit });
    needed += double(columns) - positions;
    require(
        carried > needed,
        "these weights cannot carry the rate: with no noise at all a symbol holds {:.3f} "
        "bits, but the source brings {:.3f}; use more or larger weights, or more symbols",
        carried / double(given.symbols), needed / double(given.symbols));
    require(edges >= columns,
            "the sums take only {} of the {} bits; use more weights, or more symbols",
            edges, columns);
    return cells;
}

} // namespace

void require_cells(std::int64_t cells)
{
    constexpr std::int64_t most = 1 << 28;
    require(cells <= most,
            "the decoder would take {} values, but the most is {}; use a shorter frame "
            "or smaller weights",
            cells, most);
}

std::vector<int> joint_weights(const weight_matrix& weights)
{
    std::vector<int> sums(weights[0].size());
    for (const auto& row : weights)
        std::transform(row.begin(), row.end(), sums.begin(), sums.begin(), std::plus<>());
    return sums;
}

void require_weights(const std::vector<int>& weights)
{
    require(!weights.empty(), "a set of weights is empty");
    for (const int weight : weights)
        require_range("a weight", weight, 1, 1000000);
    const auto sum = std::accumulate(weights.begin(), weights.end(), std::int64_t{});
    constexpr int most = rcm_parameters::max_weight_sum;
    require(sum <= most,
            "the weights add up to {}, which makes a lattice of {} sums, but the most is "
            "{} (weights that add up to {})",
            sum, 2 * sum + 1, 2 * most + 1, most);
}

void graph_parameters::complete()
{
    require(!payloads.empty(), "source_bits is empty");
    for (const auto payload : payloads)
        checked_crc_bits(payload, crc_bits);
    crc_bits =
        checked_crc_bits(*std::max_element(payloads.begin(), payloads.end()), crc_bits);
    require_symbols(symbols);
    require(!weights.empty(), "weights is empty");
    std::size_t most_pairs = 0;
    for (const auto& matrix : weights) {
        for (const auto& row : matrix) {
            require_weights(row);
            require(row.size() == matrix[0].size(),
                    "the rows of weights have {} and {} entries, but must be equal",
                    matrix[0].size(), row.size());
        }
        require_distinct_users(matrix);
        most_pairs = std::max(most_pairs, matrix[0].size());
    }
    require_users(source, users());
    for (int user = 0; user < users(); ++user)
        require_range("P(0) of the design source", marginal(source.law(), user, 1)[0],
                      0.001, 0.999);
    require_range("the bits of all clusters", columns(), 1, code::max_frame);

    require_range("parities", parities, 0, symbols - 1);
    require(!paired || parities % 2 == 0,
            "parities is {}, but a paired code needs an even number", parities);
    const auto shares = parity_shares();
    const int fewest = *std::min_element(shares.begin(), shares.end());
    require_range("parity_degree", parity_degree, 1, 32);
    require(parities == 0 || parity_degree <= fewest,
            "parity_degree is {}, but a user has only {} parities", parity_degree,
            fewest);
    require_range("amplitude", amplitude, 0.01, 1000);
    require(levels.size() == std::size_t(cluster_size()),
            "levels has {} entries, but a cluster has {} users", levels.size(),
            cluster_size());
    for (const double level : levels)
        require_range("a level", level, 0.01, 1000);
    require(construction == "separated" || construction == "balanced" ||
                construction == "published",
            "construction is '{}', but must be separated, balanced or published",
            construction);

    for (const auto payload : payloads)
        require(!paired || payload % 2 == 0,
                "source_bits holds {}, but a paired code needs even numbers", payload);
    constexpr int wide = widest_vector;
    const bool liftable = !paired && columns() % wide == 0;
    lifting = lifting.value_or(
        liftable && (!source.has_memory() || (users() == 1 && *crc_bits % wide == 0)) &&
                columns() >= std::int64_t(1024 * most_pairs)
            ? wide
            : 1);
    require(lifting == 1 || (lifting == wide && liftable),
            "lifting is {}, but must be 1; or {} if the code is not paired and its {} "
            "payload and CRC bits are a multiple of that",
            *lifting, wide, columns());
    require_cells(cells = require_room(*this));
}

std::int64_t graph_parameters::columns() const
{
    return std::accumulate(payloads.begin(), payloads.end(),
                           std::int64_t{ users() } * *crc_bits);
}

std::vector<std::pair<weight_matrix, int>> graph_parameters::layers() const
{
    std::vector<std::pair<weight_matrix, int>> all;
    for (auto left = symbols - parities; left > 0; left -= all.back().second) {
        auto matrix = weights[std::min(all.size(), weights.size() - 1)];
        const auto joint = joint_weights(matrix);
        std::vector<int> order(joint.size());
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin(), order.end(),
                         [&](int one, int other) { return joint[one] < joint[other]; });
        for (auto& row : matrix)
            std::transform(order.begin(), order.end(), row.begin(),
                           [given = row](int pair) { return given[pair]; });

        const auto block = static_cast<std::int64_t>(2 * joint.size()) * *lifting;
        all.emplace_back(matrix,
                         std::min(left, (columns() + block - 1) / block * *lifting));
        require(all.size() <= 256,
                "each bit would be in more than 256 sums; send fewer symbols");
    }
    return all;
}

std::vector<int> graph_parameters::parity_shares() const
{
    const std::int64_t unit = paired ? 2 : 1;
    const auto total = std::accumulate(payloads.begin(), payloads.end(), std::int64_t{});
    std::vector<int> shares;
    std::int64_t bits = 0, dealt = 0;
    for (const auto payload : payloads) {
        bits += payload;
        shares.push_back(static_cast<int>(parities / unit * bits / total * unit - dealt));
        dealt += shares.back();
    }
    return shares;
}

} // namespace gr::jscc::rcm

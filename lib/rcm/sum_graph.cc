// SPDX-License-Identifier: GPL-3.0-or-later
// Stored codes depend on every draw here.
#include "rcm/sum_graph.h"

#include "core/random.h"
#include "core/require.h"

#include <algorithm>
#include <array>
#include <cmath>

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

int squared_sum(const std::vector<int>& weights)
{
    return std::inner_product(weights.begin(), weights.end(), weights.begin(), 0);
}

//! Deals the columns to the layers, one layer after the other.
class dealer
{
public:
    dealer(int bits, bool balanced, generator& random)
        : d_bits(bits), d_balanced(balanced), d_random(random), d_strength(bits),
          d_rows_of(bits)
    {
    }

    void deal(layer& rows, int index)
    {
        const std::size_t pairs = rows.weights.size();
        const auto classes = d_balanced ? weakest_first(rows) : quarters(rows);
        for (std::size_t each = 0; each < pairs; ++each) {
            auto columns = classes[each];
            d_random.shuffle(columns);
            const std::size_t pair =
                d_balanced ? pairs - 1 - each : published_pair(each, index, pairs);
            for (int row = 0; row < rows.rows; ++row)
                for (const int sign : { 0, 1 })
                    rows.column(row, 2 * pair + sign) = columns[2 * row + sign];
        }
        untangle(rows);

        const std::int64_t total = squared_sum(rows.weights);
        for (int row = 0; row < rows.rows; ++row, ++d_rows) {
            for (std::size_t edge = 0; edge < rows.degree(); ++edge) {
                const std::int64_t weight = rows.weights[edge / 2];
                d_strength[rows.column(row, edge)] += (weight * weight << 20) / total;
                d_rows_of[rows.column(row, edge)].push_back(d_rows);
            }
        }
        d_seen.resize(d_rows);
    }

private:
    static std::size_t published_pair(std::size_t each, int index, std::size_t pairs)
    {
        constexpr std::array<std::array<std::size_t, 4>, 4> thesis{
            { { 2, 3, 0, 1 }, { 0, 1, 2, 3 }, { 3, 2, 1, 0 }, { 1, 0, 3, 2 } }
        };
        return pairs == 4 ? thesis[index % 4][each]
                          : (each + index * ((pairs + 1) / 2) +
                             (pairs % 2 == 0 ? index / 2 : 0)) %
                                pairs;
    }

    std::vector<std::vector<int>> weakest_first(const layer& rows)
    {
        auto order = d_random.permutation(d_bits);
        std::stable_sort(order.begin(), order.end(), [&](int one, int other) {
            return d_strength[one] < d_strength[other];
        });
        std::vector<std::vector<int>> classes(rows.weights.size());
        for (std::size_t slot = 0; slot < rows.rows * rows.degree(); ++slot)
            classes[slot / (std::size_t{ 2 } * rows.rows)].push_back(
                order[slot % d_bits]);
        return classes;
    }

    std::vector<std::vector<int>> quarters(const layer& rows)
    {
        const std::size_t size = 2 * ((d_bits + rows.degree() - 1) / rows.degree());
        std::vector<std::vector<int>> classes(rows.weights.size());
        for (int slot = 0; slot < static_cast<int>(size * classes.size()); ++slot)
            classes[slot / size].push_back(slot < d_bits ? slot : d_random.below(d_bits));
        return classes;
    }

    //! An edge whose column is in the row twice or, if \p strict, closes a 4-cycle; or
    //! -1.
    int tangled_edge(const layer& rows, int row, bool strict)
    {
        ++d_stamp;
        for (std::size_t edge = 0; edge < rows.degree(); ++edge) {
            const int column = rows.column(row, edge);
            for (std::size_t other = 0; other < edge; ++other)
                if (rows.column(row, other) == column)
                    return static_cast<int>(edge);
            for (const int earlier : d_rows_of[column])
                if (std::exchange(d_seen[earlier], d_stamp) == d_stamp && strict)
                    return static_cast<int>(edge);
        }
        return -1;
    }

    void untangle(layer& rows)
    {
        for (const bool strict : { d_balanced, false }) {
            for (int row = 0; row < rows.rows; ++row) {
                for (int attempt = 0; attempt < (strict ? 30 : 3000); ++attempt) {
                    const int edge = tangled_edge(rows, row, strict);
                    if (edge < 0)
                        break;
                    const int other = d_random.below(rows.rows);
                    const auto swap = [&] {
                        std::swap(rows.column(row, edge), rows.column(other, edge));
                    };
                    swap();
                    if (other < row && tangled_edge(rows, other, strict) >= 0)
                        swap();
                }
                require(strict || tangled_edge(rows, row, false) < 0,
                        "{} bits are too few for sums of {}; use fewer weights", d_bits,
                        rows.degree());
            }
        }
    }

    int d_bits;
    bool d_balanced;
    generator& d_random;
    std::vector<std::int64_t> d_strength; // each bit's share of the energy so far
    std::vector<std::vector<int>> d_rows_of;
    int d_rows = 0;
    std::vector<std::int64_t> d_seen;
    std::int64_t d_stamp = 0;
};

//! Bands of parities, each of which takes every bit once.
ldpc::check_list draw_parities(const rcm_ldgm_parameters& given, int bits)
{
    generator random(given.seed, purpose::graph, 1);
    ldpc::check_list checks(given.parities);
    for (int band = 0; band < given.parity_degree && given.parities > 0; ++band) {
        const auto first = given.parities * band / given.parity_degree;
        const auto count = given.parities * (band + 1) / given.parity_degree - first;
        const auto places = random.permutation(bits);
        for (int bit = 0; bit < bits; ++bit)
            checks[first + places[bit] % count].push_back(bit);
    }
    for (std::size_t parity = 0; parity < checks.size(); ++parity)
        checks[parity].push_back(bits + static_cast<int>(parity));
    return checks;
}

} // namespace

trellis::trellis(const std::vector<int>& weights)
    : spacing(std::accumulate(weights.begin(),
                              weights.end(),
                              0,
                              [](int one, int other) { return std::gcd(one, other); })),
      offset(std::accumulate(weights.begin(), weights.end(), 0))
{
    sums = 2 * offset / spacing + 1;
    const auto cost = [](const std::vector<stage>& all) {
        return std::accumulate(all.begin(), all.end(), 0, [](int sum, const stage& each) {
            return sum + each.states;
        });
    };
    const auto lighter = [&](int one, int other) {
        return weights[one] < weights[other];
    };
    std::vector<int> order(weights.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), lighter);
    stages = stages_for(weights, order);
    for (int tried = 0;
         tried < 5040 && std::next_permutation(order.begin(), order.end(), lighter);
         ++tried)
        if (auto other = stages_for(weights, order); cost(other) < cost(stages))
            stages = std::move(other);
}

layer::layer(std::vector<int> weights, int rows)
    : weights(std::move(weights)), lattice(this->weights), rows(rows),
      columns(whole_vectors(rows) * degree())
{
}

std::vector<std::pair<std::vector<int>, int>>
plan_layers(const rcm_ldgm_parameters& given, int information_bits)
{
    std::vector<std::pair<std::vector<int>, int>> layers;
    for (auto left = given.symbols - given.parities; left > 0;
         left -= layers.back().second) {
        auto weights = given.weights[std::min(layers.size(), given.weights.size() - 1)];
        std::sort(weights.begin(), weights.end());
        const auto degree = static_cast<std::int64_t>(2 * weights.size());
        layers.emplace_back(weights,
                            std::min(left, (information_bits + degree - 1) / degree));
        require(layers.size() <= 256,
                "each bit would be in more than 256 sums; send fewer symbols");
    }
    return layers;
}

sum_graph::sum_graph(const rcm_ldgm_parameters& given, int information_bits)
    : bits(information_bits), parities(draw_parities(given, bits)),
      parity_groups(bits + static_cast<int>(given.parities), parities)
{
    const double unit = squared_sum(given.weights[0]);
    const double row_energy = 2 * given.source.law()[0] * given.source.law()[1] * unit;
    const double scale =
        std::sqrt(double(given.symbols) /
                  (double(given.symbols - given.parities) * row_energy +
                   double(given.parities) * given.amplitude * given.amplitude));
    parity_amplitude = static_cast<float>(scale * given.amplitude);

    generator random(given.seed, purpose::graph, 0);
    dealer columns(bits, given.construction == "balanced", random);
    for (const auto& [weights, rows] : plan_layers(given, bits)) {
        auto& next = layers.emplace_back(weights, rows);
        next.scale = static_cast<float>(scale * std::sqrt(unit / squared_sum(weights)));
        columns.deal(next, static_cast<int>(layers.size()) - 1);
    }

    auto open = layers.begin();
    for (int symbol = 0; symbol < given.symbols; ++symbol) {
        if ((symbol + 1) * given.parities / given.symbols >
            symbol * given.parities / given.symbols) {
            parity_symbols.push_back(symbol);
            continue;
        }
        open->symbols.push_back(symbol);
        open += static_cast<int>(open->symbols.size()) == open->rows ? 1 : 0;
    }
}

} // namespace gr::jscc::rcm

// SPDX-License-Identifier: GPL-3.0-or-later
// Deals the columns to the rows of each layer. Stored codes depend on every draw here.
#include "codes/rcm/layer.h"
#include "core/random.h"
#include "core/require.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

namespace gr::jscc::rcm {
namespace {

std::size_t published_pair(std::size_t each, int index, std::size_t pairs)
{
    constexpr std::array<std::array<std::size_t, 4>, 4> thesis{
        { { 2, 3, 0, 1 }, { 0, 1, 2, 3 }, { 3, 2, 1, 0 }, { 1, 0, 3, 2 } }
    };
    return pairs == 4
               ? thesis[index % 4][each]
               : (each + index * ((pairs + 1) / 2) + (pairs % 2 == 0 ? index / 2 : 0)) %
                     pairs;
}

//! Works on the base graph, in which a column or a row stands for `lifting` of them.
class graph_builder
{
public:
    explicit graph_builder(const graph_parameters& given)
        : d_given(given), d_bits(static_cast<int>(given.columns() / *given.lifting)),
          d_balanced(given.construction != "published"), d_width(given.paired ? 2 : 1),
          d_random(given.seed, purpose::graph, 0),
          d_strength(given.cluster_size(), std::vector<std::int64_t>(d_bits)),
          d_edges_of(d_bits)
    {
    }

    layer deal(const weight_matrix& weights, int rows)
    {
        const int lifting = *d_given.lifting;
        layer base(weights, (rows + lifting - 1) / lifting);
        const auto classes =
            d_balanced || d_given.paired ? by_strength(base) : quarters(base);
        for (std::size_t pair = 0; pair < classes.size(); ++pair) {
            const auto order =
                d_random.permutation(static_cast<int>(classes[pair].size()) / d_width);
            for (int slot = 0; slot < 2 * base.rows; ++slot)
                base.column(slot / 2, 2 * pair + slot % 2) =
                    classes[pair][order[slot / d_width] * d_width + slot % d_width];
        }
        untangle(base);
        ++d_layers;

        layer lifted(weights, rows);
        for (int row = 0; row < base.rows; ++row) {
            const auto shifts = join(base, row);
            for (std::size_t edge = 0; edge < base.degree(); ++edge) {
                const int first = base.column(row, edge) * lifting;
                for (int lane = 0; lane < lifting; ++lane)
                    lifted.column(row * lifting + lane, edge) =
                        first + (lane + shifts[edge]) % lifting;
                if (lifting > 1)
                    lifted.circulants.push_back(first + shifts[edge]);
            }
        }
        return lifted;
    }

private:
    struct earlier_edge {
        int row;
        int shift;
    };

    //! How strong a column is already for the users whom a pair would serve.
    std::int64_t strength(const layer& rows, std::size_t pair, int column) const
    {
        std::int64_t sum = 0;
        for (std::size_t user = 0; user < d_strength.size(); ++user)
            sum += d_strength[user][column] * rows.user_weights[user][pair] *
                   rows.user_weights[user][pair];
        return d_balanced ? sum : 0;
    }

    bool share_a_row(int one, int other) const
    {
        const auto& edges = d_edges_of[one];
        return std::find_first_of(edges.begin(), edges.end(), d_edges_of[other].begin(),
                                  d_edges_of[other].end(), [](auto first, auto second) {
                                      return first.row == second.row;
                                  }) != edges.end();
    }

    //! All columns, such that each two in turn are of one user and alike in strength.
    std::vector<int> pair_up(const layer& rows)
    {
        std::vector<int> all;
        for (const auto payload : d_given.payloads) {
            auto own =
                d_random.permutation(static_cast<int>(payload) + *d_given.crc_bits);
            for (int& column : own)
                column += static_cast<int>(all.size());
            std::stable_sort(own.begin(), own.end(), [&](int one, int other) {
                return strength(rows, 0, one) < strength(rows, 0, other);
            });
            for (auto first = own.begin(); first != own.end() && d_balanced; first += 2)
                if (const auto stranger = std::find_if(
                        first + 1, own.end(),
                        [&](int other) { return !share_a_row(*first, other); });
                    stranger != own.end())
                    std::iter_swap(first + 1, stranger);
            all.insert(all.end(), own.begin(), own.end());
        }
        return all;
    }

    //! The columns for each pair. The heaviest chooses first, and takes the weakest.
    std::vector<std::vector<int>> by_strength(const layer& rows)
    {
        const auto columns =
            d_given.paired ? pair_up(rows) : d_random.permutation(d_bits);
        std::vector<std::vector<int>> classes(rows.weights.size());
        std::vector<std::pair<std::int64_t, int>> left;
        for (std::size_t pair = classes.size(); pair-- > 0;) {
            while (classes[pair].size() < std::size_t{ 2 } * rows.rows) {
                if (left.empty())
                    for (const int unit : d_random.permutation(d_bits / d_width))
                        left.emplace_back(0, unit * d_width);
                for (auto& [key, first] : left)
                    key = strength(rows, pair, columns[first]) +
                          strength(rows, pair, columns[first + d_width - 1]);
                std::stable_sort(left.begin(), left.end(), [](auto one, auto other) {
                    return one.first > other.first;
                });
                for (;
                     !left.empty() && classes[pair].size() < std::size_t{ 2 } * rows.rows;
                     left.pop_back())
                    for (int member = 0; member < d_width; ++member)
                        classes[pair].push_back(columns[left.back().second + member]);
            }
        }
        return classes;
    }

    std::vector<std::vector<int>> quarters(const layer& rows)
    {
        const std::size_t size = 2 * ((d_bits + rows.degree() - 1) / rows.degree());
        std::vector<std::vector<int>> classes(rows.weights.size());
        for (int slot = 0; slot < static_cast<int>(size * classes.size()); ++slot)
            classes[published_pair(slot / size, d_layers, classes.size())].push_back(
                slot < d_bits ? slot : d_random.below(d_bits));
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
            for (const auto earlier : d_edges_of[column])
                if (std::exchange(d_seen[earlier.row], d_stamp) == d_stamp && strict)
                    return static_cast<int>(edge);
        }
        return -1;
    }

    void untangle(layer& rows)
    {
        for (const bool strict : { d_balanced, false }) {
            for (int row = 0; row < rows.rows; ++row) {
                for (int attempt = 0; attempt < (strict ? 30 : 3000); ++attempt) {
                    const int tangled = tangled_edge(rows, row, strict);
                    if (tangled < 0)
                        break;
                    const int other = d_random.below(rows.rows),
                              first = tangled / d_width * d_width;
                    const auto swap = [&] {
                        for (int edge = first; edge < first + d_width; ++edge)
                            std::swap(rows.column(row, edge), rows.column(other, edge));
                    };
                    swap();
                    if (other < row && tangled_edge(rows, other, strict) >= 0)
                        swap();
                }
                require(strict || tangled_edge(rows, row, false) < 0,
                        "{} bits are too few for sums of {}; use fewer weights",
                        d_given.columns(), rows.degree());
            }
        }
    }

    //! Enters a row. Returns shifts that keep the base graph's 4-cycles open, where it
    //! can.
    std::vector<int> join(const layer& rows, int row)
    {
        const int lifting = *d_given.lifting;
        std::int64_t energy = 0;
        for (const auto& own : rows.user_weights)
            energy += std::inner_product(own.begin(), own.end(), own.begin(), 0);

        std::vector<int> shifts;
        ++d_stamp;
        for (std::size_t edge = 0; edge < rows.degree(); ++edge) {
            const int column = rows.column(row, edge);
            auto& edges = d_edges_of[column];
            int shift = lifting == 1 ? 0 : d_random.below(lifting);
            const auto distance = [&](earlier_edge earlier) {
                return 1U << (shift - earlier.shift + lifting) % lifting;
            };
            const auto closes = [&](earlier_edge earlier) {
                return (d_distances[earlier.row] & distance(earlier)) != 0;
            };
            for (const auto earlier : edges)
                if (std::exchange(d_seen[earlier.row], d_stamp) != d_stamp)
                    d_distances[earlier.row] = 0;
            for (int tried = 0;
                 tried < lifting && std::any_of(edges.begin(), edges.end(), closes);
                 ++tried)
                shift = (shift + 1) % lifting;
            for (const auto earlier : edges)
                d_distances[earlier.row] |= distance(earlier);

            edges.push_back({ static_cast<int>(d_seen.size()), shift });
            shifts.push_back(shift);
            for (std::size_t user = 0; user < d_strength.size(); ++user) {
                const std::int64_t weight = rows.user_weights[user][edge / 2];
                d_strength[user][column] += (weight * weight << 20) / energy;
            }
        }
        d_seen.push_back(0);
        d_distances.push_back(0);
        return shifts;
    }

    const graph_parameters& d_given;
    int d_bits;
    bool d_balanced;
    int d_width; // columns that are dealt together
    generator d_random;
    int d_layers = 0;
    std::vector<std::vector<std::int64_t>>
        d_strength; // each user's share of the energy so far
    std::vector<std::vector<earlier_edge>> d_edges_of;
    std::vector<std::int64_t> d_seen; // per row
    std::vector<std::uint32_t>
        d_distances; // per row: the differences of shifts that lead there
    std::int64_t d_stamp = 0;
};

} // namespace

std::vector<layer> build_layers(const graph_parameters& given)
{
    graph_builder columns(given);
    std::vector<layer> layers;
    for (const auto& [weights, rows] : given.layers())
        layers.push_back(columns.deal(weights, rows));
    return layers;
}

} // namespace gr::jscc::rcm

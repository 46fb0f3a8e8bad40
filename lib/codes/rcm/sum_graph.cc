// SPDX-License-Identifier: GPL-3.0-or-later
// Stored codes depend on every draw here.
#include "codes/rcm/sum_graph.h"

#include "codes/rcm/parity_bands.h"
#include "core/bits.h"
#include "core/laws.h"

#include <algorithm>
#include <cmath>

namespace gr::jscc::rcm {
namespace {

double squared_sum(const weight_matrix& weights)
{
    int sum = 0;
    for (const auto& row : weights)
        sum += std::inner_product(row.begin(), row.end(), row.begin(), 0);
    return sum;
}

} // namespace

template <typename Visit>
void sum_graph::for_each_edge(int user, Visit visit) const
{
    const sender& own = senders[user];
    const auto run = [&](int first, int count, const int* weights, int first_bit) {
        const auto from = [&](int column) {
            return std::partition_point(
                d_edges.begin(), d_edges.end(),
                [&](const edge& each) { return each.column < column; });
        };
        std::for_each(from(first), from(first + count), [&](const edge& each) {
            visit(each, weights[each.kind], each.column - first + first_bit);
        });
    };
    run(own.first_column, own.payload, d_weights[own.member].data(), 0);
    run(own.crc_column, crc_bits, d_weights.back().data(), own.payload);
}

sum_graph::sum_graph(const graph_parameters& given)
    : columns(static_cast<int>(given.columns())), cluster_size(given.cluster_size()),
      crc_bits(*given.crc_bits), paired(given.paired),
      has_profile(!given.profile.empty()),
      by_lane(given.users() == 1 && !has_profile && *given.lifting > 1 &&
              given.payloads[0] % widest_vector == 0),
      layers(build_layers(given)), offsets(given.symbols)
{
    place_senders(given);
    if (given.construction == "separated")
        separate_bands(layers, columns, senders);
    place_symbols(given);
    list_edges();
    set_scales(given);
    for (int user = 0; user < given.users(); ++user)
        add_offsets(user, 1, offsets.data());
}

void sum_graph::place_senders(const graph_parameters& given)
{
    // A pair's means cancel, whatever its gain.
    means.assign(cluster_size,
                 std::vector<std::int16_t>(columns, paired ? 0 : mean_unit / 2));
    const auto shares = given.parity_shares();
    int column = 0, slot = 0;
    for (std::size_t cluster = 0; cluster < shares.size(); ++cluster) {
        const auto payload = static_cast<int>(given.payloads[cluster]);
        for (int member = 0; member < cluster_size; ++member) {
            const auto user = static_cast<int>(senders.size());
            auto& own =
                senders.emplace_back(sender{ member,
                                             column,
                                             payload,
                                             column + payload + member * crc_bits,
                                             payload + (cluster_size == 1 ? crc_bits : 0),
                                             slot,
                                             shares[cluster],
                                             {} });
            own.bands =
                draw_bands(own, given.parity_degree,
                           { given.seed, purpose::graph, std::uint64_t(1 + user) });
            if (!paired)
                std::fill_n(
                    &means[member][column], payload,
                    std::lround(marginal(given.source.law(), user, 1)[1] * mean_unit));
        }
        column += payload + cluster_size * crc_bits;
        slot += shares[cluster];
    }
    std::copy(given.profile.begin(), given.profile.end(), means[0].begin());
}

void sum_graph::place_symbols(const graph_parameters& given)
{
    // A complex gain mixes I and Q, so in a paired code both are sums or both parities.
    const std::int64_t unit = paired ? 2 : 1, items = given.symbols / unit,
                       parities = given.parities / unit;
    auto open = layers.begin();
    for (int symbol = 0; symbol < given.symbols; ++symbol) {
        if (const auto item = symbol / unit;
            (item + 1) * parities / items > item * parities / items) {
            parity_symbols.push_back(symbol);
            continue;
        }
        open->symbols.push_back(symbol);
        open += static_cast<int>(open->symbols.size()) == open->rows ? 1 : 0;
    }
}

void sum_graph::list_edges()
{
    d_weights.resize(cluster_size + 1);
    for (const layer& rows : layers) {
        for (std::size_t edge = 0; edge < rows.degree(); ++edge) {
            for (int row = 0; row < rows.rows; ++row)
                d_edges.push_back({ rows.column(row, edge), rows.symbols[row],
                                    int(d_weights[0].size()) });
            for (int member = 0; member <= cluster_size; ++member)
                d_weights[member].push_back((edge % 2 == 0 ? 1 : -1) *
                                            (member < cluster_size
                                                 ? rows.user_weights[member]
                                                 : rows.weights)[edge / 2]);
        }
    }
    std::stable_sort(
        d_edges.begin(), d_edges.end(),
        [](const edge& one, const edge& other) { return one.column < other.column; });
}

void sum_graph::set_scales(const graph_parameters& given)
{
    std::vector<double> powers(given.symbols);
    for (const layer& rows : layers)
        for (const int symbol : rows.symbols)
            powers[symbol] =
                squared_sum(layers[0].user_weights) / squared_sum(rows.user_weights);

    double energy = 0;
    for (const double level : given.levels)
        energy += double(given.parities) * std::pow(given.amplitude * level, 2);
    for (int user = 0; user < given.users(); ++user) {
        const double design = marginal(given.source.law(), user, 1)[1];
        for_each_edge(user, [&](const edge& each, int weight, int bit) {
            const double one = bit >= senders[user].payload ? 0.5
                               : has_profile ? double(given.profile[bit]) / mean_unit
                                             : design;
            energy += powers[each.symbol] * weight * weight * one * (1 - one);
        });
    }

    const double scale = std::sqrt(double(given.symbols) / energy);
    for (const double level : given.levels)
        parity_levels.push_back(static_cast<float>(scale * given.amplitude * level));
    for (const double power : powers)
        d_scales.push_back(static_cast<float>(scale * std::sqrt(power) / mean_unit));
    for (layer& rows : layers)
        rows.scale = d_scales[rows.symbols[0]] * mean_unit;
}

void sum_graph::add_offsets(int user, float factor, float* symbols) const
{
    const auto& own = means[senders[user].member];
    for_each_edge(user, [&](const edge& each, int weight, int) {
        symbols[each.symbol] -=
            factor * d_scales[each.symbol] * float(weight * own[each.column]);
    });
}

float sum_graph::peak(int user) const
{
    const auto& own = means[senders.at(user).member];
    std::vector<int> highest(d_scales.size()), lowest(d_scales.size());
    for_each_edge(user, [&](const edge& each, int weight, int) {
        const int zero = -weight * own[each.column], one = zero + weight * mean_unit;
        highest[each.symbol] += std::max(zero, one);
        lowest[each.symbol] += std::min(zero, one);
    });
    float most = parity_symbols.empty()
                     ? 0
                     : *std::max_element(parity_levels.begin(), parity_levels.end());
    for (std::size_t symbol = 0; symbol < d_scales.size(); ++symbol)
        most = std::max(most, d_scales[symbol] *
                                  float(std::max(highest[symbol], -lowest[symbol])));
    return most;
}

void sum_graph::encode(int user, const std::uint8_t* bits, float* out) const
{
    const sender& own = senders[user];
    thread_local bit_vector by_column;
    if (by_lane) {
        by_column.assign(bits, bits + columns);
        std::uint8_t* moved = by_column.data();
        for (std::size_t column = 0, payload = own.payload; column < payload; ++column)
            moved[column] = bits[position_by_lane(column, payload)];
        bits = moved;
    }
    thread_local std::vector<std::int32_t> work;
    work.assign(d_scales.size(), 0);
    std::int32_t* sums = work.data();
    const std::int16_t* mean = means[own.member].data();
    for_each_edge(user, [=](const edge& each, int weight, int bit) {
        sums[each.symbol] += weight * (bits[bit] * mean_unit - mean[each.column]);
    });
    std::transform(d_scales.begin(), d_scales.end(), sums, out,
                   [](float scale, std::int32_t sum) { return scale * float(sum); });

    for (const parity_band& band : own.bands) {
        bit_vector parities(band.slots + widest_vector);
        for (std::size_t block = 0, first = 0; block < band.starts.size();
             ++block, first += widest_vector)
            add_bits(&parities[band.starts[block]], bits + first,
                     std::min(widest_vector, own.covered - first));
        for (std::size_t past = band.slots; past < parities.size(); ++past)
            parities[past % band.slots] ^= parities[past];
        for (int index = 0, slot = band.first_slot; index < band.slots; ++index, ++slot)
            out[parity_symbols[slot]] =
                parity_level(own.member, slot) * float(2 * parities[index] - 1);
    }
}

} // namespace gr::jscc::rcm

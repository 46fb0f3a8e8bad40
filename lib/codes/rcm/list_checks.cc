// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/rcm/list_checks.h"

#include <gnuradio/jscc/rcm_multiuser.h>

#include <algorithm>
#include <cmath>

namespace gr::jscc::rcm {
namespace {

constexpr std::size_t most_pairs = rcm_mac_parameters::max_fading_weights;

//! On average per check. The lists are longer only where the SNR is hopeless.
constexpr std::size_t most_entries = 4096;

std::size_t room_for(std::size_t rows)
{
    return std::min<std::size_t>(most_entries * rows / 2, 1 << 26);
}

//! Each point gets two more: one \p step further with \p place added to its value, and
//! one back.
void add_digit(point_set& points, std::complex<float> step, std::uint32_t place)
{
    const std::size_t known = points.count;
    for (const int sign : { -1, 1 }) {
        for (std::size_t i = 0; i < known; ++i) {
            points.real[points.count + i] = points.real[i] + float(sign) * step.real();
            points.imaginary[points.count + i] =
                points.imaginary[i] + float(sign) * step.imag();
            points.value[points.count + i] = points.value[i] + sign * place;
        }
        points.count += known;
    }
}

//! All layers as one, since a check may have a row in each of two.
layer joined(const std::vector<layer>& layers)
{
    int rows = 0;
    for (const layer& each : layers)
        rows += each.rows;
    layer all(layers[0].user_weights, rows);
    all.scale = layers[0].scale;
    int next = 0;
    for (const layer& each : layers) {
        all.symbols.insert(all.symbols.end(), each.symbols.begin(), each.symbols.end());
        for (int row = 0; row < each.rows; ++row, ++next)
            for (std::size_t edge = 0; edge < each.degree(); ++edge)
                all.column(next, edge) = each.column(row, edge);
    }
    return all;
}

} // namespace

list_checks::list_checks(const sum_graph& graph)
    : d_rows(joined(graph.layers)), d_state(d_rows), d_pairs(d_rows.weights.size())
{
    d_state.arrived = d_rows.rows;
    for (const int weight : d_rows.weights) {
        d_weights.push_back(float(weight) * d_rows.scale);
        d_values *= 3;
    }
    std::vector<int> by_column;
    for (int user = 0; user < int(graph.senders.size()); ++user)
        by_column.insert(by_column.end(), graph.senders[user].covered, user);
    for (int row = 0; row < d_rows.rows; ++row)
        for (std::size_t pair = 0; pair < d_pairs; ++pair)
            d_owners.push_back(by_column[d_rows.column(row, 2 * pair)]);
    d_found.resize(d_values * d_values + widest_vector);
    d_lists.entries.reserve(room_for(d_rows.symbols.size()) /
                            (d_pairs == most_pairs ? 1 : 8));
}

void list_checks::reset()
{
    std::fill(d_state.messages.begin(), d_state.messages.end(), 0.0F);
}

std::complex<float> list_checks::term(const channel_observation& channel,
                                      std::size_t row,
                                      std::size_t pair) const
{
    const symbol_gain& gain = channel.gains[d_owners[row * d_pairs + pair]];
    const std::size_t symbol = d_rows.symbols[row];
    const float own = d_weights[pair] * *gain.direct.at(symbol),
                other = d_weights[pair] * *gain.cross.at(symbol ^ 1);
    return symbol % 2 == 0 ? std::complex(own, other) : std::complex(other, own);
}

void list_checks::list(const channel_observation& channel,
                       std::size_t check,
                       float variance)
{
    // In these units, a squared distance is a log-likelihood.
    const std::size_t symbol = d_rows.symbols[2 * check];
    const float finest =
        1e3F / (d_weights[0] * d_weights[0] * float(channel.signal_energy));
    const auto unit = [&](std::size_t at) {
        return std::sqrt(
            std::min(*channel.relative_precision.at(at) / 2 / variance, finest));
    };
    const float across = unit(symbol), up = unit(symbol + 1);
    if (across == 0 && up == 0)
        return;

    // The sample less the first row's values, and the second row's.
    point_set points[2];
    for (const int side : { 0, 1 }) {
        point_set& own = points[side];
        own.count = 1;
        own.real[0] = side == 0 ? channel.samples[symbol] * across : 0;
        own.imaginary[0] = side == 0 ? channel.samples[symbol + 1] * up : 0;
        own.value[0] = d_values / 2;
        for (std::uint32_t pair = 0, place = 1; pair < d_pairs; ++pair, place *= 3) {
            const auto step = term(channel, 2 * check + side, pair) * float(2 * side - 1);
            if (step != 0.0F)
                add_digit(own, { step.real() * across, step.imag() * up }, place);
        }
    }

    const std::size_t found = find_near_pairs(points[0], points[1], d_found.data());
    auto& entries = d_lists.entries;
    if (entries.size() + found <= room_for(d_rows.symbols.size()))
        entries.insert(entries.end(), d_found.begin(), d_found.begin() + found);
}

void list_checks::load(const channel_observation& channel, double variance)
{
    d_lists.entries.clear();
    d_lists.ends.clear();
    for (std::size_t check = 0; 2 * check < d_rows.symbols.size(); ++check) {
        list(channel, check, float(variance));
        d_lists.ends.push_back(d_lists.entries.size());
    }
}

void list_checks::sweep(float* posteriors, float damping, bool prunes)
{
    sweep_lists(d_state, d_lists, posteriors, damping, prunes);
}

void list_checks::predict(const channel_observation& channel,
                          const float* posteriors,
                          residuals& noise) const
{
    for (std::size_t row = 0; row < d_rows.symbols.size(); row += 2) {
        const std::size_t symbol = d_rows.symbols[row];
        std::complex<float> rest(channel.samples[symbol], channel.samples[symbol + 1]);
        float mean_variance = 0;
        for (std::size_t edge = 0; edge < 4 * d_pairs; ++edge) {
            const std::size_t degree = d_rows.degree();
            const std::size_t at =
                layer::place(int(row + edge / degree), edge % degree, degree);
            const float llr = posteriors[d_rows.columns[at]] - d_state.messages[at];
            const float one = 1 / (1 + std::exp(std::clamp(-llr, -30.0F, 30.0F)));
            const auto step = term(channel, row + edge / 2 / d_pairs, edge / 2 % d_pairs);
            rest -= step * (edge % 2 == 0 ? one : -one);
            mean_variance += std::norm(step) * one * (1 - one) / 2;
        }
        for (const std::size_t at : { symbol, symbol + 1 }) {
            if (const float relative_precision = *channel.relative_precision.at(at),
                part = at == symbol ? rest.real() : rest.imag();
                relative_precision > 0) {
                noise.squared[at] = part * part * relative_precision;
                noise.mean_variance[at] = mean_variance * relative_precision;
            }
        }
    }
}

} // namespace gr::jscc::rcm

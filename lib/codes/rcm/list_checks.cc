// SPDX-License-Identifier: GPL-3.0-or-later
// Sum-product over the listed values (a, b) of a complex sample's two rows, in floats:
//     message_e = ln sum_{(a, b): bit e is 1} p(y | a, b) P(a, b | the other bits)
//                 - (the same for 0).
#include "codes/rcm/list_checks.h"

#include <gnuradio/jscc/rcm_multiuser.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <numeric>
#include <utility>

namespace gr::jscc::rcm {
namespace {

constexpr std::size_t most_pairs = rcm_mac_parameters::max_fading_weights,
                      most_values = 243;

//! In nats. What the list leaves out counts as a floor just under its last entries.
constexpr float list_depth = 14;
constexpr float unlisted = 3e-7F;
//! On average per check. The lists are longer only where the SNR is hopeless.
constexpr std::size_t most_entries = 4096;

std::size_t room_for(std::size_t rows)
{
    return std::min<std::size_t>(most_entries * rows / 2, 1 << 26);
}

struct point {
    float real, imaginary;
    std::uint8_t value;
};

//! One row in a pass of its check. A value has a ternary digit per pair: 1 + (plus -
//! minus).
class row_pass
{
public:
    row_pass(std::size_t pairs, const int* columns, float* messages, float* posteriors)
        : d_pairs(pairs), d_columns(columns), d_messages(messages),
          d_posteriors(posteriors)
    {
        d_prefixes[0] = 1;
        for (std::size_t pair = 0; pair < pairs; ++pair) {
            for (const std::size_t edge : { 2 * pair, 2 * pair + 1 })
                d_odds[edge] = std::exp(std::clamp(
                    posteriors[columns[edge]] - messages[edge], -16.0F, 16.0F));
            const float plus = d_odds[2 * pair], minus = d_odds[2 * pair + 1],
                        scale = 1 / ((1 + plus) * (1 + minus));
            d_digits[pair] = { minus * scale, (1 + plus * minus) * scale, plus * scale };
            const float* before = &d_prefixes[d_size / 2];
            float* after = &d_prefixes[3 * d_size / 2];
            for (const float digit : d_digits[pair])
                after =
                    std::transform(before, before + d_size, after, [digit](float prior) {
                        return prior * digit + 1e-20F;
                    });
            d_size *= 3;
        }
        std::fill_n(likelihoods.begin(), d_size, unlisted);
    }

    const float* priors() const { return &d_prefixes[d_size / 2]; }

    void answer()
    {
        for (std::size_t pair = d_pairs; pair-- > 0;) {
            d_size /= 3;
            const float* before = priors();
            const auto [down, level, up] = d_digits[pair];
            float lower = 0, same = 0, higher = 0;
            for (std::size_t rest = 0; rest < d_size; ++rest) {
                const float first = likelihoods[rest],
                            second = likelihoods[d_size + rest],
                            third = likelihoods[2 * d_size + rest];
                lower += before[rest] * first;
                same += before[rest] * second;
                higher += before[rest] * third;
                likelihoods[rest] = down * first + level * second + up * third;
            }
            const float plus = d_odds[2 * pair], minus = d_odds[2 * pair + 1];
            send(2 * pair, (higher + same * minus) / (same + lower * minus));
            send(2 * pair + 1, (lower + same * plus) / (same + higher * plus));
        }
    }

    std::array<float, most_values> likelihoods;

private:
    void send(std::size_t edge, float ratio)
    {
        const float message = std::log(ratio);
        d_posteriors[d_columns[edge]] +=
            message - std::exchange(d_messages[edge], message);
    }

    std::size_t d_pairs, d_size = 1;
    const int* d_columns;
    float* d_messages;
    float* d_posteriors;
    std::array<float, 2 * most_pairs> d_odds;
    std::array<std::array<float, 3>, most_pairs> d_digits;
    std::array<float, 3 * most_values / 2>
        d_prefixes; // the priors of the first 0, 1, 2, ... pairs
};

} // namespace

list_checks::list_checks(const sum_graph& graph) : d_pairs(graph.layers[0].weights.size())
{
    for (const int weight : graph.layers[0].weights) {
        d_weights.push_back(float(weight) * graph.layers[0].scale);
        d_values *= 3;
    }
    for (const layer& rows : graph.layers) {
        d_symbols.insert(d_symbols.end(), rows.symbols.begin(), rows.symbols.end());
        for (int row = 0; row < rows.rows; ++row)
            for (std::size_t edge = 0; edge < rows.degree(); ++edge)
                d_columns.push_back(rows.column(row, edge));
    }
    for (std::size_t user = 0; user < graph.senders.size(); ++user)
        d_owners.insert(d_owners.end(), graph.senders[user].covered,
                        static_cast<int>(user));
    d_messages.resize(d_columns.size());
    d_entries.reserve(room_for(d_symbols.size()) / (d_pairs == most_pairs ? 1 : 8));
}

void list_checks::reset() { std::fill(d_messages.begin(), d_messages.end(), 0.0F); }

std::complex<float> list_checks::term(const channel_observation& channel,
                                      std::size_t row,
                                      std::size_t pair) const
{
    const symbol_gain& gain =
        channel.gains[d_owners[d_columns[2 * (row * d_pairs + pair)]]];
    const std::size_t symbol = d_symbols[row];
    const float own = d_weights[pair] * *gain.direct.at(symbol),
                other = d_weights[pair] * *gain.cross.at(symbol ^ 1);
    return symbol % 2 == 0 ? std::complex(own, other) : std::complex(other, own);
}

void list_checks::list(const channel_observation& channel,
                       std::size_t check,
                       float variance)
{
    // In these units, a squared distance is a log-likelihood.
    const std::size_t symbol = d_symbols[2 * check];
    const float finest =
        1e3F / (d_weights[0] * d_weights[0] * float(channel.signal_energy));
    const auto unit = [&](std::size_t at) {
        return std::sqrt(
            std::min(*channel.relative_precision.at(at) / 2 / variance, finest));
    };
    const float across = unit(symbol), up = unit(symbol + 1);
    if (across == 0 && up == 0)
        return;

    std::array<point, most_values> points[2];
    std::size_t counts[2] = { 1, 1 };
    points[0][0] = { channel.samples[symbol] * across, channel.samples[symbol + 1] * up,
                     std::uint8_t(d_values / 2) };
    points[1][0] = { 0, 0, std::uint8_t(d_values / 2) };
    for (const int side : { 0, 1 }) {
        for (std::size_t pair = 0, place = 1; pair < d_pairs; ++pair, place *= 3) {
            const auto step = term(channel, 2 * check + side, pair) * float(2 * side - 1);
            for (std::size_t i = 0, known = counts[side]; i < known && step != 0.0F;
                 ++i) {
                const auto [real, imaginary, value] = points[side][i];
                for (const int sign : { -1, 1 })
                    points[side][counts[side]++] = {
                        real + float(sign) * step.real() * across,
                        imaginary + float(sign) * step.imag() * up,
                        std::uint8_t(value + sign * int(place))
                    };
            }
        }
    }

    // A counting sort into stripes leaves three of them to search for each point.
    constexpr int stripes = 64;
    const float width = std::sqrt(list_depth);
    const auto stripe_of = [&](const point& each) {
        return int(std::clamp(each.real / width + stripes / 2.0F, 1.0F, stripes - 2.0F));
    };
    std::array<std::uint8_t, stripes + 2> starts{};
    for (std::size_t i = 0; i < counts[1]; ++i)
        ++starts[stripe_of(points[1][i]) + 2];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::array<point, most_values> sorted, near;
    for (std::size_t i = 0; i < counts[1]; ++i)
        sorted[starts[stripe_of(points[1][i]) + 1]++] = points[1][i];

    const std::size_t before = d_entries.size(), most = room_for(d_symbols.size());
    for (std::size_t i = 0; i < counts[0]; ++i) {
        const point rest = points[0][i];
        const int stripe = stripe_of(rest);
        std::size_t found = 0;
        for (std::size_t j = starts[stripe - 1]; j < starts[stripe + 2]; ++j) {
            const float real = rest.real - sorted[j].real,
                        imaginary = rest.imaginary - sorted[j].imaginary;
            near[found] = { real * real + imaginary * imaginary, 0, sorted[j].value };
            found += near[found].real < list_depth ? 1 : 0;
        }
        if (d_entries.size() + found > most)
            return d_entries.resize(before);
        for (std::size_t j = 0; j < found; ++j) {
            const float likelihood = std::exp(-near[j].real);
            std::uint32_t bits = 0;
            std::memcpy(&bits, &likelihood, sizeof bits);
            d_entries.push_back({ rest.value, near[j].value, std::uint16_t(bits >> 16) });
        }
    }
}

void list_checks::load(const channel_observation& channel, double variance)
{
    d_entries.clear();
    d_ends.clear();
    for (std::size_t check = 0; 2 * check < d_symbols.size(); ++check) {
        list(channel, check, float(variance));
        d_ends.push_back(d_entries.size());
    }
}

void list_checks::sweep(float* posteriors)
{
    const entry* next = d_entries.data();
    for (std::size_t check = 0; check < d_ends.size(); ++check) {
        const std::size_t edge = 4 * check * d_pairs, other = edge + 2 * d_pairs;
        row_pass first(d_pairs, &d_columns[edge], &d_messages[edge], posteriors);
        row_pass second(d_pairs, &d_columns[other], &d_messages[other], posteriors);
        const float* first_priors = first.priors();
        const float* second_priors = second.priors();
        for (const entry* end = d_entries.data() + d_ends[check]; next != end; ++next) {
            const entry each = *next;
            const std::uint32_t bits = std::uint32_t{ each.likelihood } << 16;
            float likelihood = 0;
            std::memcpy(&likelihood, &bits, sizeof bits);
            first.likelihoods[each.first] += likelihood * second_priors[each.second];
            second.likelihoods[each.second] += likelihood * first_priors[each.first];
        }
        first.answer();
        second.answer();
    }
}

void list_checks::predict(const channel_observation& channel,
                          const float* posteriors,
                          residuals& noise) const
{
    for (std::size_t row = 0; row < d_symbols.size(); row += 2) {
        const std::size_t symbol = d_symbols[row];
        std::complex<float> rest(channel.samples[symbol], channel.samples[symbol + 1]);
        float mean_variance = 0;
        for (std::size_t edge = 0; edge < 4 * d_pairs; ++edge) {
            const std::size_t at = 2 * row * d_pairs + edge;
            const float one =
                1 / (1 + std::exp(std::clamp(d_messages[at] - posteriors[d_columns[at]],
                                             -30.0F, 30.0F)));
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

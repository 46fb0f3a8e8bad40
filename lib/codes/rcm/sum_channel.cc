// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/rcm/sum_channel.h"

#include "core/laws.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::jscc::rcm {
namespace {

//! Beyond this, a float's rounding would count as noise.
constexpr float most_precision = 1e3F;

} // namespace

void sum_channel::undo_gain(const channel_observation& channel,
                            const symbol_gain& gain,
                            std::size_t symbol)
{
    const float power = gain.squared(symbol), cross = *gain.cross.at(symbol);
    float relative_precision = *channel.relative_precision.at(symbol);
    if (const float other = *channel.relative_precision.at(symbol ^ 1);
        cross != 0 && other != relative_precision) {
        // Undoing a rotation mixes the noise of I and Q.
        const float share = cross * cross / power;
        relative_precision = relative_precision * other > 0
                                 ? 1 / ((1 - share) / relative_precision + share / other)
                                 : 0;
    }
    const bool usable = power > 1e-30F && relative_precision * power > 1e-30F;
    d_relative_precision[symbol] = usable ? relative_precision * power : 0;
    d_samples[symbol] =
        usable ? std::clamp((*gain.direct.at(symbol) * channel.samples[symbol] -
                             cross * channel.samples[symbol ^ 1]) /
                                power,
                            -1e6F, 1e6F)
               : 0;
}

void sum_channel::receive(const channel_observation& channel, double first_variance)
{
    d_heard.clear();
    d_mixed = false;
    const symbol_gain* common = nullptr;
    for (const symbol_gain& gain : channel.gains) {
        d_heard.push_back(!gain.is_zero());
        common = common == nullptr && d_heard.back() ? &gain : common;
        d_mixed |= d_heard.back() && d_graph.paired &&
                   !(gain.direct == common->direct && gain.cross == common->cross);
    }

    d_with_impulses = channel.has_impulses;
    d_samples.assign(d_graph.offsets.size(), 0);
    d_relative_precision.assign(channel.symbols, 0);
    for (std::size_t symbol = 0;
         symbol < channel.symbols && common != nullptr && !d_mixed; ++symbol) {
        undo_gain(channel, *common, symbol);
        d_samples[symbol] -= d_graph.offsets[symbol];
    }
    for (int user = 0; user < static_cast<int>(d_heard.size()); ++user) {
        const sender& own = d_graph.senders[user];
        if (!d_heard[user])
            d_graph.add_offsets(user, 1, d_samples.data());
        for (int slot = own.first_slot; slot < own.first_slot + own.slots && d_mixed;
             ++slot)
            undo_gain(channel, channel.gains[user], d_graph.parity_symbols[slot]);
    }

    d_first_variance = first_variance;
    d_noise.start(channel.symbols, first_variance, d_with_impulses);
    d_residuals.clear(channel.symbols);
}

template <typename Visit>
void sum_channel::for_each_slot(Visit visit) const
{
    const int size = d_graph.cluster_size;
    log_table squares(std::size_t{ 1 } << size), likelihoods(squares.size());
    for (std::size_t first = 0; first < d_heard.size(); first += size) {
        const sender& leader = d_graph.senders[first];
        for (int slot = leader.first_slot; slot < leader.first_slot + leader.slots;
             ++slot) {
            const std::size_t symbol = d_graph.parity_symbols[slot];
            if (symbol >= d_relative_precision.size() ||
                d_relative_precision[symbol] == 0)
                continue;
            for (std::size_t parities = 0; parities < squares.size(); ++parities) {
                float noise = d_samples[symbol];
                for (int member = 0; member < size; ++member)
                    if (d_heard[first + member])
                        noise -= d_graph.parity_level(member, slot) *
                                 float(2 * bit_of(parities, member, size) - 1);
                squares[parities] = noise * noise * d_relative_precision[symbol];
                likelihoods[parities] = d_noise.log_likelihood(symbol, squares[parities]);
            }
            const float best = *std::max_element(likelihoods.begin(), likelihoods.end());
            for (float& likelihood : likelihoods)
                likelihood = std::exp(std::max(likelihood - best, -2 * evidence_limit));
            visit(slot, symbol, squares, likelihoods);
        }
    }
}

void sum_channel::load_parities(float* likelihoods) const
{
    std::fill_n(likelihoods, d_graph.parity_symbols.size() << d_graph.cluster_size, 1.0F);
    for_each_slot([&](int slot, std::size_t, const auto&, const auto& own) {
        std::copy(own.begin(), own.end(), likelihoods + slot * own.size());
    });
}

void sum_channel::load_sums(layer_state& state) const
{
    const auto& symbols = state.graph.symbols;
    state.arrived = static_cast<int>(std::lower_bound(symbols.begin(), symbols.end(),
                                                      int(d_relative_precision.size())) -
                                     symbols.begin());
    const float scale = state.graph.scale, inverse = 1 / scale;
    const auto quiet = float(scale * scale / 2 / d_noise.background());
    const auto loud = float(scale * scale / 2 / d_noise.impulse_variance());
    for (int row = 0; row < state.arrived; ++row) {
        const int symbol = symbols[row];
        state.samples[row] = d_samples[symbol] * inverse;
        state.precision[row] =
            std::min(quiet * d_relative_precision[symbol], most_precision);
        if (!d_with_impulses)
            continue;
        state.impulse_precision[row] =
            std::min(loud * d_relative_precision[symbol], most_precision);
        state.impulse_weight[row] = d_noise.impulse_weight(symbol);
    }
}

void sum_channel::note_sums(const layer_state& state)
{
    const float energy = state.graph.scale * state.graph.scale;
    for (int row = 0; row < state.arrived; ++row) {
        const int symbol = state.graph.symbols[row];
        if (const float noise = state.samples[row] - state.means[row];
            d_relative_precision[symbol] > 0) {
            d_residuals.squared[symbol] =
                noise * noise * energy * d_relative_precision[symbol];
            d_residuals.mean_variance[symbol] =
                state.variances[row] * energy * d_relative_precision[symbol];
        }
    }
}

noise_sums sum_channel::expect_noise(bool as_chain)
{
    for_each_slot(
        [&](int, std::size_t symbol, const auto& squares, const auto& likelihoods) {
            d_residuals.squared[symbol] =
                std::inner_product(squares.begin(), squares.end(), likelihoods.begin(),
                                   0.0F) /
                std::accumulate(likelihoods.begin(), likelihoods.end(), 0.0F);
            d_residuals.mean_variance[symbol] = 0;
        });
    // The first guess counts as a few samples, for the frames that show none.
    constexpr double worth_of_a_guess = 4;
    const noise_sums seen = d_noise.observe(d_residuals, as_chain);
    return { seen.squared + worth_of_a_guess * d_first_variance,
             seen.weight + worth_of_a_guess };
}

} // namespace gr::jscc::rcm

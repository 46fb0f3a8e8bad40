// SPDX-License-Identifier: GPL-3.0-or-later
#include "rcm/sum_channel.h"

#include <algorithm>
#include <cmath>

namespace gr::jscc::rcm {
namespace {

//! Beyond this, a float's rounding would count as noise.
constexpr float most_precision = 1e3F;

} // namespace

void sum_channel::receive(const screened_channel& channel,
                          double first_variance,
                          bool with_impulses)
{
    d_with_impulses = with_impulses;
    d_samples.resize(channel.symbols);
    d_trust.resize(channel.symbols);
    const auto& gain = channel.gains[0];
    for (std::size_t i = 0; i < channel.symbols; ++i) {
        const float power = gain.squared(i);
        const float cross = *gain.cross.at(i);
        float trust = *channel.trust.at(i);
        if (cross != 0) { // Undoing a rotation mixes the noise of I and Q.
            const float other = *channel.trust.at(i ^ 1), share = cross * cross / power;
            trust = trust * other > 0 ? 1 / ((1 - share) / trust + share / other) : 0;
        }
        const bool usable = power > 1e-30F && trust * power > 1e-30F;
        d_trust[i] = usable ? trust * power : 0;
        d_samples[i] = usable ? std::clamp((*gain.direct.at(i) * channel.samples[i] -
                                            cross * channel.samples[i ^ 1]) /
                                               power,
                                           -1e6F, 1e6F)
                              : 0;
    }

    // Until bits are known, only the parities show the noise.
    constexpr double worth_of_a_guess = 4;
    d_noise.start(channel.symbols, first_variance,
                  channel.variance ? INFINITY : worth_of_a_guess, with_impulses);
    d_residuals.assign(channel.symbols, no_residual);
    for (int step = 0; step < 4 && !channel.variance; ++step) {
        observe_parities();
        d_noise.observe(d_residuals, false);
    }
}

float sum_channel::parity_llr(std::size_t symbol) const
{
    const auto likelihood = [&](float sent) {
        const float noise = d_samples[symbol] - sent;
        return d_noise.log_likelihood(symbol, noise * noise * d_trust[symbol]);
    };
    return std::clamp(likelihood(d_graph.parity_amplitude) -
                          likelihood(-d_graph.parity_amplitude),
                      -evidence_limit, evidence_limit);
}

void sum_channel::observe_parities()
{
    const float amplitude = d_graph.parity_amplitude;
    for (const std::size_t symbol : d_graph.parity_symbols) {
        if (symbol >= d_samples.size() || d_trust[symbol] == 0)
            continue;
        const float mean = amplitude * std::tanh(parity_llr(symbol) / 2);
        const float noise = d_samples[symbol] - mean;
        d_residuals[symbol] = {
            (noise * noise + amplitude * amplitude - mean * mean) * d_trust[symbol], 0
        };
    }
}

void sum_channel::load(std::vector<layer_state>& layers, float* parity_llrs) const
{
    for (auto& state : layers) {
        const auto& symbols = state.graph.symbols;
        state.arrived = static_cast<int>(
            std::lower_bound(symbols.begin(), symbols.end(), int(d_samples.size())) -
            symbols.begin());
        const float scale = state.graph.scale;
        const auto quiet = float(scale * scale / 2 / d_noise.background());
        const auto loud = float(scale * scale / 2 / d_noise.impulse_variance());
        for (int row = 0; row < state.arrived; ++row) {
            const int symbol = symbols[row];
            state.samples[row] = d_samples[symbol] / scale;
            state.precision[row] = std::min(quiet * d_trust[symbol], most_precision);
            if (!d_with_impulses)
                continue;
            state.impulse_precision[row] =
                std::min(loud * d_trust[symbol], most_precision);
            state.impulse_weight[row] = d_noise.impulse_weight(symbol);
        }
        tabulate_sums(state, d_with_impulses);
    }
    for (const std::size_t symbol : d_graph.parity_symbols)
        *parity_llrs++ = symbol < d_samples.size() ? parity_llr(symbol) : 0;
}

void sum_channel::revise(std::vector<layer_state>& layers, const float* posteriors)
{
    for (auto& state : layers) {
        predict_sums(state, posteriors);
        const float energy = state.graph.scale * state.graph.scale;
        for (int row = 0; row < state.arrived; ++row) {
            const int symbol = state.graph.symbols[row];
            const float noise = state.samples[row] - state.means[row];
            if (d_trust[symbol] > 0)
                d_residuals[symbol] = { noise * noise * energy * d_trust[symbol],
                                        state.spreads[row] * energy * d_trust[symbol] };
        }
    }
    observe_parities();
    d_noise.observe(d_residuals);
}

} // namespace gr::jscc::rcm

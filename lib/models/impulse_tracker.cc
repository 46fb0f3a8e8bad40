// SPDX-License-Identifier: GPL-3.0-or-later
#include "models/impulse_tracker.h"

#include <algorithm>
#include <cmath>

namespace gr::jscc {
namespace {

//! Weaker impulses are left to the background.
constexpr double least_power = 8;

//! The share of its Gaussian LLR that a lone +-1 symbol keeps under the mixture.
float exact_trust(const impulse_tracker& noise,
                  std::size_t symbol,
                  float size,
                  float gain)
{
    const float llr = noise.log_likelihood(symbol, (size - gain) * (size - gain)) -
                      noise.log_likelihood(symbol, (size + gain) * (size + gain));
    return std::clamp(llr * float(noise.background()) / (2 * size * gain), 0.0F, 1.0F);
}

} // namespace

void impulse_tracker::start(std::size_t samples,
                            double background,
                            double confidence,
                            bool with_impulses)
{
    d_with_impulses = with_impulses;
    d_background = d_first_background = background;
    d_confidence = confidence;
    d_impulse = 200 * background;
    d_enter = 0.01;
    d_leave = 0.7;
    d_expected.assign(samples, with_impulses ? float(d_enter / (d_enter + d_leave)) : 0);
    d_hits = d_expected;
}

impulse_fit impulse_tracker::fit() const
{
    return { d_enter / (d_enter + d_leave), d_impulse / d_background,
             std::max(0.0, 1 - d_enter - d_leave) };
}

float impulse_tracker::impulse_weight(std::size_t sample) const
{
    const float hit = std::clamp(d_expected[sample], 1e-7F, 0.9999F);
    return std::log(hit / (1 - hit) * std::sqrt(float(d_background / d_impulse)));
}

float impulse_tracker::log_likelihood(std::size_t sample, float squared_noise) const
{
    const auto exponent = [&](double variance) {
        return -float(std::min(squared_noise / 2 / variance, 1e30));
    };
    const float quiet = exponent(d_background);
    if (!d_with_impulses)
        return quiet;
    const float loud = impulse_weight(sample) + exponent(d_impulse);
    return std::max(quiet, loud) + std::log1p(std::exp(-std::abs(quiet - loud)));
}

// Forward and backward in the odds of a hit, which need no scaling.
void impulse_tracker::follow_chain(const std::vector<residual>& residuals)
{
    const auto quiet = float(d_background), loud = float(d_impulse);
    const auto enter = float(d_enter), leave = float(d_leave);
    d_ratios.resize(residuals.size());
    float odds = enter / leave;
    for (std::size_t i = 0; i < residuals.size(); ++i) {
        const auto [squared, spread] = residuals[i];
        const float exponent = squared / 2 * (1 / (spread + quiet) - 1 / (spread + loud));
        d_ratios[i] = std::sqrt((spread + quiet) / (spread + loud)) *
                      std::exp(std::min(exponent, 30.0F));
        d_expected[i] = odds;
        const float seen = odds * d_ratios[i];
        odds = (enter + seen * (1 - leave)) / (1 - enter + seen * leave);
    }

    // A fraction of a count keeps each transition possible.
    double hits = 1, quiets = 1, entries = 0.1, exits = 0.7;
    float later = 1;
    for (std::size_t i = residuals.size(); i-- > 0;) {
        const float others = d_expected[i] * later;
        const float onward = later * d_ratios[i];
        d_hits[i] = 1 - 1 / (1 + others * d_ratios[i]);
        const float from_quiet = 1 - enter + enter * onward;
        const float from_hit = leave + (1 - leave) * onward;
        later = from_hit / from_quiet;
        d_expected[i] = others / (1 + others);
        if (i > 0) {
            const float before = d_expected[i - 1] * d_ratios[i - 1] * later;
            const float was_quiet = 1 / (1 + before);
            quiets += was_quiet;
            hits += 1 - was_quiet;
            entries += was_quiet * enter * onward / from_quiet;
            exits += (1 - was_quiet) * leave / from_hit;
        }
    }
    d_leave = std::clamp(exits / hits, 1e-4, 0.999);
    d_enter = std::clamp(entries / quiets, 1e-7, d_leave);
}

void impulse_tracker::observe(const std::vector<residual>& residuals, bool as_chain)
{
    if (d_with_impulses && as_chain)
        follow_chain(residuals);

    double quiet_sum = 0, quiet_weight = 0, loud_sum = 2 * d_impulse, loud_weight = 2;
    for (std::size_t i = 0; i < residuals.size(); ++i) {
        const auto [squared, spread] = residuals[i];
        if (spread == no_residual.spread)
            continue;
        if (d_with_impulses && !as_chain)
            d_hits[i] = 1 - std::exp(-squared / 2 / float(d_background) -
                                     log_likelihood(i, squared));
        // A sample counts as far as its noise stands out. The background's power of four
        // is twice the best one, because a decoder's spreads are not exact.
        const double quiet = std::pow(d_background / (d_background + spread), 2);
        const double weight = (1 - d_hits[i]) * quiet * quiet;
        quiet_sum += weight * (squared - spread);
        quiet_weight += weight;
        const double loud = d_hits[i] * std::pow(d_impulse / (d_impulse + spread), 2);
        loud_sum += loud * (squared - spread);
        loud_weight += loud;
    }
    if (std::isfinite(d_confidence) && quiet_weight + d_confidence > 0)
        d_background = std::max((quiet_sum + d_confidence * d_first_background) /
                                    (quiet_weight + d_confidence),
                                d_background / 100);
    d_impulse =
        std::max({ loud_sum / loud_weight, d_impulse / 4, least_power * d_background });
}

impulse_fit blank_impulses(screened_channel& channel, double energy_per_user)
{
    std::vector<residual> residuals(channel.symbols, no_residual);
    std::vector<float> trusts(channel.symbols), sizes;
    for (std::size_t i = 0; i < channel.symbols; ++i) {
        trusts[i] = *channel.trust.at(i);
        if (trusts[i] == 0)
            continue;
        float energy = 0;
        for (const auto& gain : channel.gains)
            energy += float(energy_per_user) * gain.squared(i);
        residuals[i] = { channel.samples[i] * channel.samples[i] * trusts[i],
                         energy * trusts[i] };
        sizes.push_back(residuals[i].squared);
    }
    if (sizes.empty())
        return {};

    // The median is hardly moved by impulses. The floor keeps a clean signal's own peaks,
    // which are not Gaussian, from being taken for them.
    std::nth_element(sizes.begin(), sizes.begin() + sizes.size() / 2, sizes.end());
    const double typical =
        std::max<double>(sizes[sizes.size() / 2], channel.least_variance());
    impulse_tracker tracker;
    tracker.start(channel.symbols, channel.variance.value_or(typical),
                  channel.variance ? INFINITY : 0, true);
    for (int step = 0; step < 6; ++step)
        tracker.observe(residuals);

    const bool alone = channel.gains.size() == 1 && !channel.mixes_i_and_q;
    const auto loud_trust = float(tracker.background() / tracker.impulse_variance());
    float* trust = channel.trust.resize(channel.symbols);
    for (std::size_t i = 0; i < channel.symbols; ++i) {
        const auto [squared, energy] = residuals[i];
        trust[i] = trusts[i] *
                   (alone && squared * energy > 0
                        ? exact_trust(tracker, i, std::sqrt(squared), std::sqrt(energy))
                        : 1 - tracker.hits()[i] * (1 - loud_trust));
    }
    if (alone && !channel.variance) { // That trust holds for this variance only.
        channel.stated_variance = tracker.background();
        channel.variance = std::max(tracker.background(), channel.least_variance());
    }
    return tracker.fit();
}

} // namespace gr::jscc

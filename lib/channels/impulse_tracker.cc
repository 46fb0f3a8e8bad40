// SPDX-License-Identifier: GPL-3.0-or-later
// A residual r has the variance v + m, where v is that of the noise and m that of the
// decoder's mean. Fisher scoring gives, in floats, for background and impulses each,
//     v' = sum w (r^2 - m) / sum w,   w = P(that kind of noise) (v / (v + m))^2.
#include "channels/impulse_tracker.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channels/impulse_tracker.cc"
#include <hwy/foreach_target.h>

#include "core/fast_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

HWY_INLINE auto says_something(floats mean_variance)
{
    return hn::Ne(mean_variance, all_floats(residuals::unknown));
}

void weigh_hits(const residuals& noise, float quiet, float loud, float* evidence)
{
    for (std::size_t i = 0; i < noise.mean_variance.size(); i += float_lanes) {
        const floats mean_variance = load(&noise.mean_variance[i]);
        const floats if_quiet = hn::Add(mean_variance, all_floats(quiet));
        const floats ratio = hn::Div(if_quiet, hn::Add(mean_variance, all_floats(loud)));
        const floats size =
            hn::Min(hn::Div(load(&noise.squared[i]), if_quiet), all_floats(1e6F));
        const floats twice = hn::Add(hn::NegMulAdd(size, ratio, size), fast_log(ratio));
        put(hn::IfThenElseZero(says_something(mean_variance),
                               hn::Mul(twice, all_floats(0.5F))),
            evidence + i);
    }
}

//! \p sums gets the weighted noise and the weight, of the background and of the impulses.
void sum_noise(const residuals& noise,
               float quiet,
               float loud,
               const float* evidence,
               const float* expected,
               double* sums)
{
    for (std::size_t start = 0; start < noise.mean_variance.size(); start += float_run) {
        floats parts[4] = { all_floats(0), all_floats(0), all_floats(0), all_floats(0) };
        for (std::size_t i = start;
             i < std::min(start + float_run, noise.mean_variance.size());
             i += float_lanes) {
            const floats mean_variance = load(&noise.mean_variance[i]);
            const floats excess = hn::Sub(load(&noise.squared[i]), mean_variance);
            const floats hit =
                odds::of(hn::Add(load(evidence + i), load(expected + i)), 30)
                    .probability();
            // A sample counts as far as its noise stands out. The background's power of
            // four is twice the best one, because a decoder's variances are not exact.
            const auto clarity = [&](float variance) {
                const floats share =
                    hn::Max(hn::Div(all_floats(variance),
                                    hn::Add(all_floats(variance), mean_variance)),
                            all_floats(1e-4F));
                return hn::IfThenElseZero(says_something(mean_variance),
                                          hn::Mul(share, share));
            };
            const floats clear = hn::Mul(clarity(quiet), clarity(quiet));
            const floats weights[2] = { hn::NegMulAdd(hit, clear, clear),
                                        hn::Mul(hit, clarity(loud)) };
            for (const int kind : { 0, 1 }) {
                parts[2 * kind] = hn::MulAdd(weights[kind], excess, parts[2 * kind]);
                parts[2 * kind + 1] = hn::Add(weights[kind], parts[2 * kind + 1]);
            }
        }
        for (int part = 0; part < 4; ++part)
            sums[part] += lane_sum(parts[part]);
    }
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {

HWY_EXPORT(weigh_hits);
HWY_EXPORT(sum_noise);

//! Weaker impulses are left to the background.
constexpr double least_power = 8;

markov_chain chain_of(double enter, double leave)
{
    return { { { 1 - enter, enter }, { leave, 1 - leave } }, { 0, 1 } };
}

//! The share of its Gaussian LLR that a lone +-1 symbol keeps under the mixture.
float exact_relative_precision(const impulse_tracker& noise,
                               std::size_t symbol,
                               float size,
                               float gain)
{
    const float llr = noise.log_likelihood(symbol, (size - gain) * (size - gain)) -
                      noise.log_likelihood(symbol, (size + gain) * (size + gain));
    return std::clamp(llr * float(noise.background()) / (2 * size * gain), 0.0F, 1.0F);
}

} // namespace

void impulse_tracker::start(std::size_t samples, double background, bool with_impulses)
{
    constexpr double enter = 0.01, leave = 0.7;
    d_with_impulses = with_impulses;
    d_impulse = 200 * background;
    d_chain = chain_of(enter, leave);
    d_trellis.start(samples);
    d_evidence.assign(whole_vectors(samples), 0);
    d_expected.assign(whole_vectors(samples),
                      with_impulses ? float(std::log(enter / leave)) : -100);
    set_background(background);
}

void impulse_tracker::set_background(double background)
{
    d_background = background;
    d_impulse = std::max(d_impulse, least_power * background);
    d_peak = float(std::log(d_background / d_impulse) / 2);
}

impulse_fit impulse_tracker::fit() const
{
    const double enter = d_chain.transitions[0][1], leave = d_chain.transitions[1][0];
    return { enter / (enter + leave), d_impulse / d_background,
             std::max(0.0, 1 - enter - leave) };
}

float impulse_tracker::hit(std::size_t sample) const
{
    return 1 / (1 + std::exp(std::min(-d_evidence[sample] - d_expected[sample], 50.0F)));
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
    return log_add(quiet, loud);
}

noise_sums impulse_tracker::observe(const residuals& noise, bool as_chain)
{
    const auto quiet = float(d_background), loud = float(d_impulse);
    if (d_with_impulses)
        HWY_DYNAMIC_DISPATCH(weigh_hits)(noise, quiet, loud, d_evidence.data());
    if (d_with_impulses && as_chain) {
        d_trellis.learn(d_chain, d_evidence.data(), d_expected.data());
        const double leave = std::clamp(d_chain.transitions[1][0], 1e-4, 0.999);
        d_chain = chain_of(std::clamp(d_chain.transitions[0][1], 1e-7, leave), leave);
    }

    double sums[4] = { 0, 0, 2 * d_impulse, 2 };
    const auto kernel = HWY_DYNAMIC_DISPATCH(sum_noise);
    kernel(noise, quiet, loud, d_evidence.data(), d_expected.data(), sums);
    d_impulse = std::max(sums[2] / sums[3], d_impulse / 4);
    set_background(d_background);
    // Unlike a plain mean of squares, the sum can be negative.
    return { std::max(sums[0], sums[1] * d_background / 100), sums[1] };
}

impulse_fit blank_impulses(channel_observation& channel, double energy_per_user)
{
    residuals noise;
    noise.clear(channel.symbols);
    std::vector<float> precisions(channel.symbols), sizes;
    for (std::size_t i = 0; i < channel.symbols; ++i) {
        precisions[i] = *channel.relative_precision.at(i);
        if (precisions[i] == 0)
            continue;
        float energy = 0;
        for (const auto& gain : channel.gains)
            energy += float(energy_per_user) * gain.squared(i);
        noise.squared[i] = channel.samples[i] * channel.samples[i] * precisions[i];
        noise.mean_variance[i] = energy * precisions[i];
        sizes.push_back(noise.squared[i]);
    }
    if (sizes.empty())
        return {};

    // The median is hardly moved by impulses. The floor keeps a clean signal's own peaks,
    // which are not Gaussian, from being taken for them.
    std::nth_element(sizes.begin(), sizes.begin() + sizes.size() / 2, sizes.end());
    const double typical =
        std::max<double>(sizes[sizes.size() / 2], channel.least_variance());
    impulse_tracker tracker;
    double background = channel.variance.value_or(typical);
    tracker.start(channel.symbols, background, true);
    for (int step = 0; step < 6; ++step) {
        maximise(tracker.observe(noise), channel, background);
        tracker.set_background(background);
    }

    const bool alone = channel.gains.size() == 1 && !channel.mixes_i_and_q;
    const auto loud_relative_precision =
        float(tracker.background() / tracker.impulse_variance());
    float* relative_precision = channel.relative_precision.resize(channel.symbols);
    for (std::size_t i = 0; i < channel.symbols; ++i) {
        const float squared = noise.squared[i], energy = noise.mean_variance[i];
        relative_precision[i] =
            precisions[i] * (alone && squared * energy > 0
                                 ? exact_relative_precision(
                                       tracker, i, std::sqrt(squared), std::sqrt(energy))
                                 : 1 - tracker.hit(i) * (1 - loud_relative_precision));
    }
    // Those precisions hold for this variance only.
    if (alone && !channel.variance) {
        channel.stated_variance = tracker.background();
        channel.variance = std::max(tracker.background(), channel.least_variance());
    }
    return tracker.fit();
}

} // namespace gr::jscc
#endif

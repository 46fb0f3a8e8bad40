// SPDX-License-Identifier: GPL-3.0-or-later
#include "graph/estimation.h"

#include "core/laws.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::jscc {
namespace {

double excess_energy(const channel_observation& channel)
{
    double sum = 0;
    std::size_t position = 0;
    for (const double sample : channel.samples)
        sum += sample * sample * *channel.relative_precision.at(position++);
    const double valid = std::max(1.0, channel.valid());
    return std::max(sum / valid - channel.signal_energy, 0.05 * channel.signal_energy);
}

//! The variance that stands for a BSC, kept away from what EM could never leave.
double hard_variance(const channel_observation& channel, double q)
{
    return channel_model::bsc(std::clamp(q, 1e-6, 0.49))
        .noise_variance(channel.signal_energy);
}

} // namespace

double first_variance(const channel_observation& channel,
                      const code& design,
                      int index,
                      std::optional<double> earlier)
{
    if (channel.variance || channel.unknown_scale)
        return channel.variance.value_or(channel.stated_variance);
    const double designed = design.channel(index).noise_variance(channel.signal_energy);
    if (channel.hard)
        return std::max({ earlier.value_or(0), hard_variance(channel, 0), designed });
    if (!earlier)
        earlier = design.sends_binary_symbols() ? excess_energy(channel) : designed;
    return std::max(*earlier, channel.least_variance());
}

// Gaussian noise of variance v in n samples gains n (ln v' / v)^2 / 4 nats, to second
// order.
double maximise(noise_sums sums, const channel_observation& channel, double& variance)
{
    if (channel.variance || !(sums.weight > 0))
        return 0;
    const double mean = sums.squared / sums.weight;
    const double next = channel.hard
                            ? hard_variance(channel, mean / (4 * channel.signal_energy))
                            : std::max(mean, channel.least_variance());
    const double step = std::log(next / variance);
    variance = next;
    return sums.weight / 4 * step * step;
}

double maximise(const std::vector<double>& counts,
                std::vector<double> next,
                std::vector<double>& law)
{
    const auto earlier = marginal(law, 0, users_of(next));
    const double total = std::accumulate(counts.begin(), counts.end(), 0.0);
    double divergence = 0;
    for (std::size_t bits = 0; bits < next.size(); ++bits)
        divergence += next[bits] * std::log(next[bits] / earlier[bits]);
    law = std::move(next);
    return total * divergence;
}

std::vector<double> loosened(std::vector<double> law)
{
    for (auto& probability : law)
        probability = 0.99 * probability + 0.01 / double(law.size());
    return law;
}

} // namespace gr::jscc

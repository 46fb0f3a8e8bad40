// SPDX-License-Identifier: GPL-3.0-or-later
#include "models/estimation.h"

#include "models/laws.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace gr::jscc {
namespace {

double excess_energy(const screened_channel& channel)
{
    double sum = 0;
    std::size_t position = 0;
    for (const double sample : channel.samples)
        sum += sample * sample * *channel.trust.at(position++);
    const double valid = std::max(1.0, double(channel.symbols - channel.invalid));
    return std::max(sum / valid - channel.signal_energy, 0.05 * channel.signal_energy);
}

//! The variance that stands for a BSC, kept away from what EM could never leave.
double hard_variance(const screened_channel& channel, double q)
{
    return channel_model::bsc(std::clamp(q, 1e-6, 0.49))
        .noise_variance(channel.signal_energy);
}

} // namespace

source_model estimates::source(int users) const
{
    if (!differences.law.empty())
        return source_model::samples(differences, users);
    const auto memoryless = source_model::joint(law, users);
    return chain.states() == 0
               ? memoryless
               : source_model::markov(chain, users,
                                      std::min(memoryless.disagreement(), 1.0));
}

estimates first_estimates(const std::vector<screened_channel>& channels,
                          const code& design,
                          const source_model& assumed,
                          bool learn_source,
                          const std::optional<estimates>& earlier)
{
    estimates first = learn_source && earlier ? *earlier : estimates::of({}, assumed);
    first.noise_variance.clear();
    for (std::size_t index = 0; index < channels.size(); ++index) {
        const auto& channel = channels[index];
        if (channel.variance) {
            first.noise_variance.push_back(*channel.variance);
            continue;
        }
        // Beside many levels, the noise is too weak to show in the energy.
        double guess =
            earlier ? earlier->noise_variance[index]
            : design.sends_binary_symbols()
                ? excess_energy(channel)
                : design.channel(int(index)).noise_variance(channel.signal_energy);
        if (channel.hard)
            guess = std::max(
                { earlier ? guess : 0, hard_variance(channel, 0),
                  design.channel(int(index)).noise_variance(channel.signal_energy) });
        first.noise_variance.push_back(std::max(guess, channel.least_variance()));
    }
    // EM cannot leave a probability of zero, and is slow to leave a tiny one.
    for (auto* law : { &first.law, &first.differences.law })
        for (auto& probability : *law)
            probability = learn_source ? 0.99 * probability + 0.01 / double(law->size())
                                       : probability;
    return first;
}

double maximise(const expectations& sums,
                const std::vector<screened_channel>& channels,
                bool learn_source,
                estimates& current)
{
    double likelihood_gain = 0;
    for (std::size_t index = 0; index < channels.size(); ++index) {
        const auto& channel = channels[index];
        const auto valid = static_cast<double>(channel.symbols - channel.invalid);
        if (channel.variance || valid == 0)
            continue;
        const double mean = sums.squared_noise[index] / valid;
        const double next =
            channel.hard ? hard_variance(channel, mean / (4 * channel.signal_energy))
                         : std::max(mean, channel.least_variance());
        const double step = std::log(next / current.noise_variance[index]);
        likelihood_gain += valid / 4 * step * step;
        current.noise_variance[index] = next;
    }
    if (learn_source && current.differences.law.empty()) {
        const auto& counts = sums.combinations;
        const auto earlier = std::exchange(current.law, law_from(counts));
        const double total = std::accumulate(counts.begin(), counts.end(), 0.0);
        for (std::size_t bits = 0; bits < counts.size(); ++bits)
            likelihood_gain +=
                total * current.law[bits] * std::log(current.law[bits] / earlier[bits]);
    }
    return likelihood_gain;
}

std::vector<float> log_law(const std::vector<double>& law)
{
    const double largest = *std::max_element(law.begin(), law.end());
    std::vector<float> logs;
    logs.reserve(law.size());
    for (const double probability : law)
        logs.push_back(std::max(float(std::log(probability / largest)), -evidence_limit));
    return logs;
}

float prior_llr(const std::vector<double>& law, int user)
{
    const auto logs = log_law(marginal(law, user, 1));
    return logs[1] - logs[0];
}

} // namespace gr::jscc

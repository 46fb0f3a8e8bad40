// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/require.h"
#include "decoding/frame_worker.h"

#include <gnuradio/jscc/incremental_decoder.h>

#include <cmath>
#include <mutex>
#include <numeric>

namespace gr::jscc {

namespace {

// Increments differ in their variance by the channel, and not by impulses that are known.
decoder_options for_increments(const code::sptr& code, decoder_options options)
{
    require(code != nullptr, "code is missing");
    options.learn_impulses =
        options.learn_impulses.value_or(code->channel().has_impulses());
    return options;
}

double capacity_at(double variance)
{
    return std::log2(1 + 1 / std::max(variance, 1e-4)) / 2;
}

//! Appends samples. One variance stays one for as long as it can.
void append(const reception& increment, reception& channel)
{
    const std::size_t earlier = channel.samples.size();
    channel.samples.insert(channel.samples.end(), increment.samples.begin(),
                           increment.samples.end());
    auto& variances = channel.noise_variance;
    const auto& given = increment.noise_variance;
    if (given.size() <= 1 && (given.empty() ? variances.size() <= 1
                                            : variances.empty() || variances == given)) {
        variances = given.empty() ? variances : given;
        return;
    }
    variances.resize(earlier, variances.empty() ? given[0] : variances[0]);
    variances.insert(variances.end(), given.begin(), given.end());
    variances.resize(channel.samples.size(), variances.back());
}

/*!
 * Maximal-ratio combining: the mean of the samples, each weighted by 1 / variance. Where
 * no variance is given, \p estimate stands for all.
 */
void combine(const reception& increment,
             std::size_t first,
             float estimate,
             reception& channel)
{
    const auto& given = increment.noise_variance;
    auto& variances = channel.noise_variance;
    const float earlier =
        variances.empty() ? (given.empty() ? estimate : given[0]) : variances[0];
    variances.resize(channel.samples.size(), earlier);
    for (std::size_t i = 0; i < increment.samples.size(); ++i) {
        const float added = given.empty() ? estimate : given[i % given.size()];
        const float sample = increment.samples[i];
        float& mean = channel.samples[first + i];
        float& variance = variances[first + i];
        if (!std::isfinite(sample))
            continue;
        const float share =
            std::isfinite(mean) ? variance / (variance + added + 1e-30F) : 1;
        mean = share == 1 ? sample : mean + share * (sample - mean);
        variance = share * added;
    }
}

} // namespace

struct incremental_decoder::state {
    state(const code::sptr& code, const decoder_options& options)
        : definition(code), worker(code, for_increments(code, options)),
          entropy(options.learn_source || options.source_factor
                      ? 0
                      : options.source.value_or(code->source()).entropy()),
          soft_output(options.soft_output)
    {
    }

    code::sptr definition;
    frame_worker worker;
    double entropy;
    bool soft_output;
    observation received{ { reception{} }, {}, {} };
    std::optional<frame_estimates> latest; // from this frame's last try
    std::size_t symbols = 0;
    float first_variance = 0; // of the first round, as it was estimated or given
    std::mutex turn;
};

incremental_decoder::incremental_decoder(const code::sptr& code,
                                         const decoder_options& options)
    : d_state(std::make_unique<state>(code, options))
{
    require_rateless(*code);
}

incremental_decoder::~incremental_decoder() = default;
incremental_decoder::incremental_decoder(incremental_decoder&&) noexcept = default;
incremental_decoder&
incremental_decoder::operator=(incremental_decoder&&) noexcept = default;

frame incremental_decoder::add(const std::vector<float>& samples,
                               std::optional<double> noise_variance)
{
    require_noise_variance(noise_variance.value_or(0));
    return add(
        reception{ samples, std::vector<float>(noise_variance ? 1 : 0,
                                               float(noise_variance.value_or(0))) });
}

frame incremental_decoder::add(const reception& increment)
{
    const auto& samples = increment.samples;
    const std::lock_guard lock(d_state->turn);
    const code& code = *d_state->definition;
    reception& channel = d_state->received.channels[0];
    const std::size_t room = code.symbols(0) - d_state->symbols % code.symbols(0);
    require(!samples.empty() && samples.size() % 2 == 0 && samples.size() <= room,
            "{} samples were given, but must be an even number from 2 to the {} that the "
            "frame has left",
            samples.size(), room);
    const std::size_t variances = increment.noise_variance.size();
    require(variances <= 1 || variances == samples.size(),
            "noise_variance has {} values, but needs one, or one per sample ({})",
            variances, samples.size());
    for (const float variance : increment.noise_variance)
        require_noise_variance(variance);
    const bool repeats = d_state->symbols >= std::size_t(code.symbols(0));
    if (repeats)
        combine(increment, code.symbols(0) - room, d_state->first_variance, channel);
    else
        append(increment, channel);
    d_state->symbols += samples.size();

    // An estimate may be too high, so it is given the benefit of the doubt.
    auto& latest = d_state->latest;
    const auto& given = channel.noise_variance;
    const double variance = !given.empty() ? given.back()
                            : latest       ? latest->noise_variance[0]
                                           : 0;
    double carried = capacity_at(given.empty() ? 0.8 * variance : variance) *
                     double(channel.samples.size());
    if (given.size() > 1)
        carried = std::transform_reduce(given.begin(), given.end(), 0.0, std::plus<>(),
                                        capacity_at);
    if (samples.size() < room && carried < d_state->entropy * code.source_bits(0)) {
        frame waiting;
        waiting.bits = { bit_vector(code.source_bits(0)) };
        waiting.ok = waiting.converged = { false };
        waiting.noise_variance = { variance };
        waiting.llrs.assign(d_state->soft_output ? 1 : 0,
                            llr_vector(code.source_bits(0)));
        waiting.source = code.source();
        return waiting;
    }
    // Old messages would hold a repeat to the errors that it is to mend.
    d_state->worker.queue(d_state->received);
    frame result =
        d_state->worker.decode_increments(latest, latest.has_value() && !repeats);
    if (!repeats)
        d_state->first_variance = float(result.noise_variance[0]);
    latest = frame_estimates{ result.noise_variance, result.source };
    return result;
}

std::size_t incremental_decoder::symbols() const
{
    const std::lock_guard lock(d_state->turn);
    return d_state->symbols;
}

void incremental_decoder::reset()
{
    const std::lock_guard lock(d_state->turn);
    d_state->received.channels[0] = {};
    d_state->symbols = 0;
    d_state->latest.reset();
}

} // namespace gr::jscc

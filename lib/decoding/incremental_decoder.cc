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

//! Appends the variances of \p count samples, which the channel has just taken.
void add_variances(reception& channel, std::size_t count, std::optional<double> variance)
{
    auto& variances = channel.noise_variance;
    if (variances.empty() && !variance)
        return;
    const float own = variance ? float(*variance) : variances.back();
    if (variances.empty() || (variances.size() == 1 && variances[0] == own))
        return variances.assign(1, own);
    variances.resize(channel.samples.size() - count, variances[0]);
    variances.resize(channel.samples.size(), own);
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
    const std::lock_guard lock(d_state->turn);
    const code& code = *d_state->definition;
    reception& channel = d_state->received.channels[0];
    const std::size_t room = code.symbols(0) - channel.samples.size();
    require(!samples.empty() && samples.size() % 2 == 0 && samples.size() <= room,
            "{} samples were given, but must be an even number from 2 to the {} that the "
            "frame has left",
            samples.size(), room);
    require_noise_variance(noise_variance.value_or(0));
    channel.samples.insert(channel.samples.end(), samples.begin(), samples.end());
    add_variances(channel, samples.size(), noise_variance);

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
    frame result =
        d_state->worker.try_frame(d_state->received, latest, latest.has_value());
    latest = frame_estimates{ result.noise_variance, result.source };
    return result;
}

std::size_t incremental_decoder::symbols() const
{
    const std::lock_guard lock(d_state->turn);
    return d_state->received.channels[0].samples.size();
}

void incremental_decoder::reset()
{
    const std::lock_guard lock(d_state->turn);
    d_state->received.channels[0] = {};
    d_state->latest.reset();
}

} // namespace gr::jscc

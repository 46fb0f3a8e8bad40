// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/require.h"
#include "decoding/frame_worker.h"

#include <gnuradio/jscc/incremental_decoder.h>

#include <cmath>
#include <mutex>

namespace gr::jscc {

struct incremental_decoder::state {
    state(const code::sptr& code, const decoder_options& options)
        : definition(code), worker(code, options),
          entropy(options.learn_source
                      ? 0
                      : options.source.value_or(code->source()).entropy())
    {
    }

    code::sptr definition;
    frame_worker worker;
    double entropy;
    observation received{ { reception{} }, {}, {} };
    std::optional<estimates> latest; // from this frame's last try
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
    channel.noise_variance.assign(noise_variance ? 1 : 0,
                                  float(noise_variance.value_or(0)));

    // An estimate may be too high, so it is given the benefit of the doubt.
    auto& latest = d_state->latest;
    const double variance =
        noise_variance.value_or(latest ? 0.8 * latest->noise_variance[0] : 0);
    const double capacity = std::log2(1 + 1 / std::max(variance, 1e-4)) / 2;
    if (samples.size() < room && capacity * double(channel.samples.size()) <
                                     d_state->entropy * code.source_bits(0)) {
        frame waiting;
        waiting.bits = { bit_vector(code.source_bits(0)) };
        waiting.ok = waiting.converged = { false };
        waiting.noise_variance = { latest && !noise_variance ? latest->noise_variance[0]
                                                             : variance };
        waiting.source = code.source();
        return waiting;
    }
    frame result =
        d_state->worker.try_frame(d_state->received, latest, latest.has_value());
    latest = estimates::of(result.noise_variance, result.source);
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
    d_state->received.channels[0].samples.clear();
    d_state->latest.reset();
}

} // namespace gr::jscc

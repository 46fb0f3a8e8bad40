// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/bits.h"
#include "core/require.h"
#include "decoding/frame_worker.h"
#include "models/noise.h"
#include <gnuradio/jscc/simulation.h>

#include <chrono>

namespace gr::jscc {

trial draw_trial(const code& code, const scenario& setting, std::uint64_t number)
{
    const source_model& source = setting.source ? *setting.source : code.source();
    code.check_source(source);
    const auto gains = each_gain(setting.gains, code.users(), true);

    trial drawn{ source.generate(code.source_bits(0), setting.seed, number), {} };
    auto& channels = drawn.received.channels;
    channels.resize(code.channels());
    for (int user = 0; user < code.users(); ++user) {
        auto& channel = channels[code.shared_channel() ? 0 : user];
        const auto gain = gains[user];
        const auto symbols = code.encode(user, drawn.bits[user]);
        channel.samples.resize(symbols.size());
        superpose(symbols.data(), gain, symbols.size(), channel.samples.data());
        channel.is_complex |= gain.imag() != 0;
        drawn.received.gains.push_back({ gain });
    }
    generator random(setting.seed, purpose::noise, number);
    const channel_models models = code.each_channel(setting.channels);
    const double energy = code.channel_energy();
    for (std::size_t index = 0; index < channels.size(); ++index) {
        auto& samples = channels[index].samples;
        add_noise(models[index], energy, random, samples.data(), samples.size());
        if (!setting.estimate_noise)
            channels[index].noise_variance = { float(
                models[index].noise_variance(energy)) };
    }
    return drawn;
}

error_counts count_errors(const code::sptr& code,
                          const scenario& setting,
                          const decoder_options& options,
                          std::uint64_t first_frame,
                          std::int64_t frames)
{
    require(frames >= 0, "frames is {}, but must be at least 0", frames);
    using clock = std::chrono::steady_clock;
    frame_worker worker(code, options);
    error_counts counts;
    for (; counts.frames < frames; ++counts.frames) {
        const trial drawn = draw_trial(*code, setting, first_frame + counts.frames);
        const auto start = clock::now();
        const frame result = worker.decode(drawn.received, std::nullopt);
        counts.seconds += std::chrono::duration<double>(clock::now() - start).count();
        counts.iterations += result.iterations;
        std::int64_t wrong_bits = 0;
        bool undetected = false;
        for (int user = 0; user < code->users(); ++user) {
            const bit_vector& sent = drawn.bits[user];
            const auto errors =
                hamming_distance(sent.data(), result.bits[user].data(), sent.size());
            counts.bits += static_cast<std::int64_t>(sent.size());
            wrong_bits += errors;
            undetected |= errors > 0 && result.ok[user];
        }
        counts.bit_errors += wrong_bits;
        counts.squared_bit_errors += double(wrong_bits) * double(wrong_bits);
        counts.frame_errors += wrong_bits > 0 ? 1 : 0;
        counts.undetected += undetected ? 1 : 0;
    }
    return counts;
}

std::vector<message_information> trace_decoder(const code::sptr& code,
                                               const scenario& setting,
                                               const decoder_options& options,
                                               std::uint64_t number)
{
    frame_worker worker(code, options);
    const trial drawn = draw_trial(*code, setting, number);
    decoder_trace trace{ drawn.bits, {} };
    worker.decode(drawn.received, std::nullopt, &trace);
    require(!trace.steps.empty() && trace.steps[0].edges > 0,
            "the decoder of this {} code has no single graph to trace", code->family());
    std::vector<message_information> means;
    means.reserve(trace.steps.size());
    for (const auto& step : trace.steps)
        means.push_back({ step.from_checks / step.edges, step.to_checks / step.edges });
    return means;
}

} // namespace gr::jscc

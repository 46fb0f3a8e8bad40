// SPDX-License-Identifier: GPL-3.0-or-later
#include "channels/noise.h"
#include "core/bits.h"
#include "core/require.h"
#include "decoding/frame_worker.h"
#include <gnuradio/jscc/rateless_ldpc.h>
#include <gnuradio/jscc/simulation.h>

#include <algorithm>
#include <chrono>

namespace gr::jscc {

namespace {

//! What one antenna receives. Each has a stream of random numbers of its own.
observation receive(const code& code,
                    const scenario& setting,
                    const std::vector<bit_vector>& bits,
                    std::uint64_t number)
{
    const auto gains = each_gain(setting.gains, code.users(), true);
    observation received;
    auto& channels = received.channels;
    channels.resize(code.channels());
    const channel_models models = code.each_channel(setting.channels);
    generator fades(setting.seed, purpose::fading, number);
    for (int user = 0; user < code.users(); ++user) {
        const int index = code.channel_of(user);
        auto& channel = channels[index];
        const auto gain = gains[user];
        const auto symbols = code.encode(user, bits[user]);
        channel.samples.resize(symbols.size());
        const bool varies = models[index].fades() || setting.rotating;
        channel.is_complex |= gain.imag() != 0 || varies;
        const auto superpose_varied =
            models[index].fades() ? superpose_faded : superpose_rotated;
        auto& told = received.gains.emplace_back(1, gain);
        if (varies)
            told = superpose_varied(symbols.data(), gain, fades, symbols.size(),
                                    channel.samples.data());
        else
            superpose(symbols.data(), gain, symbols.size(), channel.samples.data());
    }

    generator random(setting.seed, purpose::noise, number);
    const double energy = code.channel_energy();
    for (std::size_t index = 0; index < channels.size(); ++index) {
        const channel_model& model = models[index];
        auto& samples = channels[index].samples;
        auto& variances = channels[index].noise_variance;
        variances.resize(model.state_known() ? samples.size() : 0);
        if (model.has_impulses())
            impulse_process().add(model, energy, random, samples.data(), samples.size(),
                                  1, variances.empty() ? nullptr : variances.data());
        else
            add_noise(model, energy, random, samples.data(), samples.size());
        // Where the impulses are hidden, so is the background.
        if (!setting.estimate_noise && !model.has_impulses())
            variances = { float(model.noise_variance(energy)) };
    }
    return received;
}

template <typename Value>
void append(std::vector<Value>& rows, const std::vector<Value>& row)
{
    rows.insert(rows.end(), row.begin(), row.end());
}

} // namespace

trial draw_trial(const code& code, const scenario& setting, std::uint64_t number)
{
    require_range("antennas", setting.antennas, 1,
                  code.takes_antennas() ? harq_decoder::max_antennas : 1);
    const source_model& source = setting.source ? *setting.source : code.source();
    trial drawn{ code.draw_bits(source, setting.seed, number), {} };
    observation& all = drawn.received = receive(code, setting, drawn.bits, number);
    for (std::uint64_t antenna = 1; antenna < std::uint64_t(setting.antennas);
         ++antenna) {
        const observation own =
            receive(code, setting, drawn.bits, number ^ antenna << 60);
        for (int index = 0; index < code.channels(); ++index) {
            append(all.channels[index].samples, own.channels[index].samples);
            append(all.channels[index].noise_variance,
                   own.channels[index].noise_variance);
            ++all.channels[index].antennas;
        }
        for (int user = 0; user < code.users(); ++user)
            append(all.gains[user], own.gains[user]);
    }
    return drawn;
}

namespace {

//! A simulated decoder looks for the impulses that the scenario hides from it.
decoder_options suited_to(const scenario& setting, decoder_options options)
{
    const auto& channels = setting.channels;
    if (!options.learn_impulses && !channels.empty())
        options.learn_impulses =
            std::any_of(channels.begin(), channels.end(), [](const auto& channel) {
                return channel.has_impulses() && !channel.state_known();
            });
    return options;
}

void count_frame(const std::vector<bit_vector>& sent,
                 const frame& result,
                 const std::vector<bit_range>& ranges,
                 error_counts& counts)
{
    std::int64_t wrong_bits = 0;
    bool undetected = false;
    for (const auto [user, first, end] : ranges) {
        const auto errors = hamming_distance(
            sent[user].data() + first, result.bits[user].data() + first, end - first);
        counts.bits += end - first;
        wrong_bits += errors;
        undetected |= errors > 0 && result.ok[user];
    }
    ++counts.frames;
    counts.bit_errors += wrong_bits;
    counts.squared_bit_errors += double(wrong_bits) * double(wrong_bits);
    counts.frame_errors += wrong_bits > 0 ? 1 : 0;
    counts.undetected += undetected ? 1 : 0;
}

} // namespace

error_counts count_errors(const code::sptr& code,
                          const scenario& setting,
                          const decoder_options& options,
                          std::uint64_t first_frame,
                          std::int64_t frames)
{
    return count_errors(code, setting, options, first_frame, frames, {});
}

error_counts count_errors(const code::sptr& code,
                          const scenario& setting,
                          const decoder_options& options,
                          std::uint64_t first_frame,
                          std::int64_t frames,
                          const std::vector<bit_range>& parts)
{
    require(frames >= 0, "frames is {}, but must be at least 0", frames);
    using clock = std::chrono::steady_clock;
    frame_worker worker(code, suited_to(setting, options));
    std::vector<bit_range> whole;
    whole.reserve(code->users());
    for (int user = 0; user < code->users(); ++user)
        whole.push_back({ user, 0, code->source_bits(user) });
    for (const auto [user, first, end] : parts) {
        require_range("a part's end", end, 1, code->source_bits(user));
        require_range("a part's first bit", first, 0, end - 1);
    }
    error_counts counts;
    counts.parts.resize(parts.size());
    while (counts.frames < frames) {
        std::vector<trial> drawn(
            std::min<std::size_t>(frames - counts.frames, worker.batch()));
        std::uint64_t number = first_frame + counts.frames;
        for (trial& each : drawn) {
            each = draw_trial(*code, setting, number++);
            code->check_gains(gains_differ(each.received.gains));
        }
        std::vector<frame> results;
        results.reserve(drawn.size());
        const auto start = clock::now();
        for (const trial& each : drawn)
            worker.queue(each.received);
        while (results.size() < drawn.size())
            results.push_back(worker.decode(std::nullopt));
        counts.seconds += std::chrono::duration<double>(clock::now() - start).count();
        for (std::size_t index = 0; index < drawn.size(); ++index) {
            counts.iterations += results[index].iterations;
            count_frame(drawn[index].bits, results[index], whole, counts);
            for (std::size_t part = 0; part < parts.size(); ++part)
                count_frame(drawn[index].bits, results[index], { parts[part] },
                            counts.parts[part]);
        }
    }
    return counts;
}

std::vector<message_information> trace_decoder(const code::sptr& code,
                                               const scenario& setting,
                                               const decoder_options& options,
                                               std::uint64_t number)
{
    require(options.precision != message_precision::int8,
            "a trace is of 16-bit messages, but precision is 8");
    decoder_options exact = suited_to(setting, options);
    exact.precision = message_precision::int16;
    frame_worker worker(code, exact);
    const trial drawn = draw_trial(*code, setting, number);
    decoder_trace trace{ drawn.bits, {} };
    worker.queue(drawn.received);
    worker.decode(std::nullopt, &trace);
    require(!trace.steps.empty() && trace.steps[0].edges > 0,
            "the decoder of this {} code has no single graph to trace", code->family());
    std::vector<message_information> means;
    means.reserve(trace.steps.size());
    for (const auto& step : trace.steps)
        means.push_back({ step.from_checks / step.edges, step.to_checks / step.edges });
    return means;
}

} // namespace gr::jscc

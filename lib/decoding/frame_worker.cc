// SPDX-License-Identifier: GPL-3.0-or-later
#include "decoding/frame_worker.h"
#include "channels/impulse_tracker.h"
#include "channels/noise.h"
#include "core/bits.h"
#include "core/frame_sizes.h"
#include "graph/estimation.h"
#include "graph/verdict.h"

#include <gnuradio/jscc/rateless_ldpc.h>

#include <algorithm>
#include <cfloat>

namespace gr::jscc {
namespace {

//! A known user's own channel need not be given.
bool is_left_out(const code& code, const observation& received, int channel)
{
    return !code.shared_channel() && received.known.count(channel) != 0 &&
           received.channels[channel].samples.empty();
}

//! True if \p count values are one for all, or one or \p width for each row or all rows.
bool fits(std::size_t count, std::size_t rows, std::size_t width)
{
    return count == 1 || count == rows || count == width || count == rows * width;
}

void require_reception(const code& code,
                       const reception& received,
                       int channel,
                       std::size_t symbols)
{
    require_range("the number of antennas", received.antennas, 1,
                  harq_decoder::max_antennas);
    require(
        received.antennas == 1 || code.takes_antennas(),
        "channel {} has {} rows, but a {} code takes one antenna and one row of samples",
        channel, received.antennas, code.family());
    const std::size_t rows = received.antennas, per_item = received.is_complex ? 2 : 1;
    require(received.samples.size() == rows * symbols,
            "channel {} has {} {} samples, but a frame has {}", channel,
            received.samples.size() / per_item / rows,
            received.is_complex ? "complex" : "real", symbols / per_item);
    const auto& variances = received.noise_variance;
    require(received.holds == input_kind::samples || variances.empty(),
            "LLRs have no noise variance");
    if (variances.size() == 1)
        return require_noise_variance(variances[0]);
    require(variances.empty() || fits(variances.size(), rows, symbols),
            "noise_variance has {} values, but needs one, or one per real symbol ({})",
            variances.size(), symbols);
    for (std::size_t i = 0; i < variances.size(); ++i)
        require(variances[i] >= 0, "noise_variance[{}] is {}, but must be at least 0", i,
                variances[i]);
}

} // namespace

void require_noise_variance(double variance)
{
    require(variance >= 0 && variance <= FLT_MAX,
            "noise_variance is {:g}, but must be finite and at least 0", variance);
}

void require_observation(const code& code,
                         const observation& received,
                         const std::vector<std::size_t>& lengths)
{
    require(received.channels.size() == std::size_t(code.channels()),
            "{} arrays of samples were given, but the code has {} channel(s)",
            received.channels.size(), code.channels());
    for (int channel = 0; channel < code.channels(); ++channel) {
        const reception& own = received.channels[channel];
        if (lengths.empty() ? !is_left_out(code, received, channel)
                            : !own.samples.empty())
            require_reception(code, own, channel,
                              lengths.empty() ? code.symbols(channel) : lengths[channel]);
    }
    for (const reception& channel : received.channels) {
        if (channel.holds == input_kind::samples)
            continue;
        require_symbol_llrs(code);
        require(received.gains.empty(), "LLRs have no gains");
    }

    const int gains = static_cast<int>(received.gains.size());
    require(gains == 0 || gains == code.users(),
            "gains has {} entries, but the code has {} user(s)", gains, code.users());
    for (int user = 0; user < gains; ++user) {
        const auto& channel = received.channels[code.channel_of(user)];
        if (!lengths.empty() && channel.samples.empty())
            continue;
        const std::size_t items =
            channel.samples.size() / (channel.is_complex ? 2 : 1) / channel.antennas;
        const std::size_t given = received.gains[user].size();
        require(fits(given, channel.antennas, items),
                "gains[{}] has {} values, but needs one, or one per received item ({})",
                user, given, items);
        if (channel.is_complex && all_usable(received.gains[user]))
            continue;
        for (const auto gain : received.gains[user])
            require_gain(gain, user, channel.is_complex);
    }
    code.check_gains(gains_differ(received.gains));
    for (const auto& [user, bits] : received.known) {
        require(bits.size() == std::size_t(code.source_bits(user)),
                "known[{}] has {} bits, but a frame has {}", user, bits.size(),
                code.source_bits(user));
        require_bits(bits.data(), bits.size());
    }
    for (const auto& [user, llrs] : received.priors) {
        require_soft_payload(code, "priors");
        require(llrs.size() == std::size_t(code.source_bits(user)),
                "priors[{}] has {} LLRs, but a frame has {} bits", user, llrs.size(),
                code.source_bits(user));
    }
}

void require_soft_payload(const code& code, const char* what)
{
    require(code.has_soft_payload(),
            "a {} code takes no {}, because its payload bits are not in the graph that "
            "meets the channel",
            code.family(), what);
}

void require_symbol_llrs(const code& code)
{
    require(code.sends_binary_symbols() && !code.shared_channel(),
            "LLRs as input need +-1 symbols and a channel for each user, which this {} "
            "code has not",
            code.family());
}

void require_rateless(const code& code)
{
    require(code.is_incremental(), "only an rcm code can be sent in increments, not {}",
            code.family());
    require(code.crc_bits() > 0, "a code that is sent in increments needs a CRC");
}

frame_worker::frame_worker(code::sptr code,
                           const decoder_options& options,
                           const std::atomic<bool>* abandoned)
    : d_abandoned(abandoned), d_code(std::move(code)), d_options(options)
{
    require(d_code != nullptr, "code is missing");
    require_range("max_iterations", options.max_iterations, 1, 100000);
    require(!options.separate_decoding || d_code->sends_binary_symbols(),
            "separate_decoding is for LDPC and RA codes, not for {}", d_code->family());
    require(!options.learn_source || d_code->models_source(),
            "a {} code has no source model, so learn_source has nothing to learn",
            d_code->family());
    if (options.soft_output)
        require_soft_payload(*d_code, "soft_output");
    d_options.source = options.source.value_or(d_code->source());
    if (options.source_factor) {
        require_soft_payload(*d_code, "function as its source");
        require(!options.source && !options.learn_source,
                "a function replaces the source, so there is none to assume or to learn");
        d_options.source = source_model::iid(0.5, d_code->users());
    }
    d_code->check_source(*d_options.source);
    require_range("the source's states times the frame's bits",
                  std::int64_t(d_options.source->chain().states()) *
                      d_code->source_bits(0),
                  0, 1 << 28);
    d_engine = d_code->make_engine();
    require(
        options.precision != message_precision::int8 || d_engine->takes_int8(d_options),
        "precision is 8, but this {} code has no 8-bit decoder for these options: that "
        "takes a lifting that is a multiple of 32, or LDPC checks on one user's "
        "uniform bits",
        d_code->family());
    d_batch = d_engine->batch(d_options);
    d_queue.assign(batch(),
                   { nullptr, std::vector<channel_observation>(d_code->channels()), {} });
}

decoding_task frame_worker::task_of(const queued_frame& queued) const
{
    const observation& received = *queued.received;
    return { queued.channels, received.known, received.priors, d_options,
             nullptr,         false,          d_abandoned };
}

void frame_worker::queue(const observation& received)
{
    if (d_decoded == d_queued)
        d_decoded = d_queued = 0;
    queued_frame& own = d_queue.at(d_queued++);
    own.received = &received;
    own.impulses.clear();
    for (int index = 0; index < d_code->channels(); ++index) {
        channel_observation& channel = own.channels[index];
        to_observation(received, index, channel);
        if (!channel.has_impulses || d_engine->follows_impulses())
            continue;
        own.impulses.resize(own.channels.size());
        own.impulses[index] = blank_impulses(channel, d_code->channel_energy() /
                                                          double(channel.gains.size()));
    }
    // The estimates that a frame starts from may come from the very batch that it is in.
    if (batch() > 1)
        d_engine->announce(task_of(own),
                           first_variance(own.channels[0], *d_code, 0, std::nullopt));
}

frame frame_worker::decode(const std::optional<frame_estimates>& earlier,
                           decoder_trace* trace)
{
    decoding_task task = task_of(d_queue[d_decoded]);
    task.trace = trace;
    frame result = run(task, earlier);
    reject_invalid_samples(*d_code, task, result);
    return result;
}

frame frame_worker::decode_increments(const std::optional<frame_estimates>& earlier,
                                      bool resume)
{
    decoding_task task = task_of(d_queue[d_decoded]);
    task.resume = resume;
    return run(task, earlier);
}

void frame_worker::to_observation(const observation& received,
                                  int index,
                                  channel_observation& channel)
{
    static const gain_vector unity{ 1.0F };
    const reception& own = received.channels[index];
    if (is_left_out(*d_code, received, index)) {
        channel.sanitize({ d_code->encode(index, received.known.at(index)), { 0 } },
                         { &unity }, 1);
        channel.has_impulses = false;
        return;
    }
    if (own.holds != input_kind::samples)
        return channel.sanitize_llrs(own);
    if (own.antennas > 1) {
        channel.sanitize(rows_of(*d_code, received, index), d_code->channel_energy());
        channel.has_impulses = false;
        return;
    }
    d_gains.clear();
    for (int user = 0; user < d_code->users(); ++user)
        if (d_code->channel_of(user) == index)
            d_gains.push_back(received.gains.empty() ? &unity : &received.gains[user]);
    channel.sanitize(own, d_gains, d_code->channel_energy());
    channel.has_impulses = d_options.learn_impulses.value_or(
        d_code->channel(index).has_impulses() && own.noise_variance.size() <= 1);
}

frame frame_worker::run(const decoding_task& task,
                        const std::optional<frame_estimates>& earlier)
{
    const auto& source =
        d_options.learn_source && earlier ? earlier->source : *d_options.source;
    frame result{ {}, {}, {}, 0, {}, source, 0, d_queue[d_decoded++].impulses };
    for (int index = 0; index < d_code->channels(); ++index) {
        const auto latest =
            earlier ? std::optional(earlier->noise_variance[index]) : std::nullopt;
        result.noise_variance.push_back(
            first_variance(task.channels[index], *d_code, index, latest));
    }

    d_engine->decode(task, result);

    for (int index = 0; index < d_code->channels(); ++index) {
        const auto& channel = task.channels[index];
        if (channel.variance)
            result.noise_variance[index] = channel.stated_variance;
        result.invalid_samples += static_cast<std::int64_t>(channel.all_invalid());
    }
    return result;
}

const std::optional<frame_estimates>& estimate_history::begin_frame()
{
    return d_ring[d_begun++ % d_ring.size()];
}

void estimate_history::record(const frame& result)
{
    if (!result.ok.empty() &&
        std::all_of(result.ok.begin(), result.ok.end(), [](bool ok) { return ok; })) {
        if (!d_latest)
            d_latest.emplace(frame_estimates{ {}, result.source });
        d_latest->noise_variance = result.noise_variance;
        d_latest->source = result.source;
        d_failures = 0;
    } else {
        ++d_failures;
    }
    // Stale estimates may be why frames fail, so every second one then starts afresh.
    auto& later = d_ring[d_recorded++ % d_ring.size()];
    if (d_failures > 0 && d_failures % 2 == 0)
        later.reset();
    else
        later = d_latest;
}

} // namespace gr::jscc

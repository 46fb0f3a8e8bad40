// SPDX-License-Identifier: GPL-3.0-or-later
#include "transport/rateless.h"
#include "core/require.h"
#include "decoding/frame_worker.h"
#include "transport/format1.h"

namespace gr::jscc::transport {
namespace {

// The ranges of the fields in an air frame's number. Sessions under 16 are those of
// format 1.
constexpr std::uint64_t air_sessions = 1 << 24, least_session = 16;
constexpr std::uint64_t air_sequences = 1024, air_increments = 1024;

//! Samples that were wrong beyond their variance would otherwise stay for ever.
constexpr std::size_t most_rounds = 32;

} // namespace

std::uint64_t increment_id::to_air(int increment) const
{
    const std::uint64_t window =
        session % air_sessions * air_sequences + oldest % air_sequences;
    return (window * most_frames_in_flight + lag) * air_increments +
           offset / increment % air_increments;
}

increment_id increment_id::from_air(std::uint64_t number, int increment)
{
    const std::uint64_t window = number / air_increments / most_frames_in_flight;
    if (window < air_sequences)
        return format1::increment_of(number, increment);
    return { session_id(window / air_sequences), window % air_sequences,
             number / air_increments % most_frames_in_flight,
             number % air_increments * increment, air_sequences };
}

void require_increments(const code& code, int increment, bool on_air)
{
    require_rateless(code);
    require_range("increment", increment, 2, code.symbols(0));
    require(increment % 2 == 0, "increment is {}, but must be even", increment);
    require(!on_air || std::uint64_t(code.symbols(0)) <= air_increments * increment,
            "increment is {}, but on the air a frame has at most {} increments",
            increment, air_increments);
}

rateless_sender::rateless_sender(int increment,
                                 int window,
                                 double timeout,
                                 session_id session)
    : d_increment(increment), d_window(window), d_timeout(timeout),
      d_session(least_session + session % (air_sessions - least_session))
{
    require_range("window", window, 1, int(most_frames_in_flight));
    require_range("timeout", timeout, 0, 3600);
}

void rateless_sender::add(std::vector<float> symbols, std::any label)
{
    d_frames.push_back({ std::move(symbols), std::move(label) });
}

double rateless_sender::deadline() const
{
    double earliest = never;
    for (const frame& each : d_frames)
        earliest = std::min(earliest, each.due);
    return earliest;
}

std::optional<rateless_sender::increment> rateless_sender::next_increment(double now)
{
    const auto next = std::min_element(
        d_frames.begin(), d_frames.end(),
        [](const frame& one, const frame& other) { return one.due < other.due; });
    if (next == d_frames.end() || next->due > now)
        return std::nullopt;
    increment sent{ { d_session, d_oldest, std::uint64_t(next - d_frames.begin()),
                      next->offset },
                    std::vector<float>(d_increment),
                    next->label };
    const std::size_t count = std::min(d_increment, next->symbols.size() - next->offset);
    std::copy_n(&next->symbols[next->offset], count, sent.symbols.begin());
    next->offset = (next->offset + count) % next->symbols.size();
    next->due = now + d_timeout;
    return sent;
}

void rateless_sender::hear(const rateless_answer& answer, double now)
{
    if (answer.session != d_session || answer.modulus == 0)
        return;
    if (d_receivers.current() != nullptr && d_receivers.find(answer.receiver) == nullptr)
        ++d_restarts;
    d_receivers.make_current(answer.receiver);

    const std::uint64_t confirmed =
        serial_distance(answer.confirmed, d_oldest, answer.modulus);
    if (confirmed <= d_frames.size()) {
        d_frames.erase(d_frames.begin(), d_frames.begin() + std::ptrdiff_t(confirmed));
        d_oldest += confirmed;
    }
    const std::uint64_t place =
        serial_distance(answer.sequence, d_oldest, answer.modulus);
    if (place < d_frames.size()) {
        frame& own = d_frames[place];
        if (answer.gap && answer.offset < own.symbols.size())
            own.offset = answer.offset;
        if (answer.ok)
            own.due = never;
        else if (answer.offset == own.offset) // Otherwise the answer is stale.
            own.due = now;
    }
    // A frame that was decoded, and has no other to wait for, was lost in a restart.
    if (!d_frames.empty() && d_frames.front().due == never)
        d_frames.front().due = now;
}

rateless_receiver::rateless_receiver(const code::sptr& code,
                                     const decoder_options& options,
                                     session_id session)
    : d_code(code), d_options(options), d_session(session)
{
    d_spares.emplace_back(code, options);
}

std::optional<rateless_answer>
rateless_receiver::add(const increment_id& id, reception samples, const std::any& label)
{
    auto* known = d_runs.find(id.session);
    const auto oldest =
        known != nullptr ? known->unwrap(id.oldest, id.modulus) : id.oldest;
    if (!oldest || d_queue.size() >= most_frames_in_flight)
        return std::nullopt;
    // A sender that lives goes on asking even about a frame that it has not heard
    // confirmed.
    if (!d_runs.admits(id.session, known == nullptr ||
                                       *oldest + most_frames_in_flight >= known->next()))
        return std::nullopt;
    if (known != d_runs.current() || known == nullptr) {
        d_restarted = d_runs.current() != nullptr;
        d_open.clear();
    }
    auto& window = d_runs.make_current(id.session);
    window.unwrap(id.oldest, id.modulus);
    window.give_up_before(*oldest);
    d_open.erase(d_open.begin(), d_open.lower_bound(*oldest));

    rateless_answer answer{ id.session, d_session,  *oldest + id.lag,
                            0,          id.modulus, id.offset,
                            true,       false };
    if (window.is_news(answer.sequence))
        decode(window, std::move(samples), label, answer);
    while (auto next = window.release()) {
        next->item.sequence = next->number;
        next->item.missed = next->lost;
        next->item.restarted = std::exchange(d_restarted, false);
        d_queue.push_back(std::move(next->item));
    }
    answer.confirmed = window.next();
    return answer;
}

rateless_receiver::delivery rateless_receiver::take()
{
    delivery oldest = std::move(d_queue.front());
    d_queue.pop_front();
    return oldest;
}

rateless_receiver::open_frame& rateless_receiver::open(std::uint64_t sequence)
{
    if (d_open.count(sequence) == 0) {
        if (d_spares.empty())
            d_spares.emplace_back(d_code, d_options);
        d_open.emplace(sequence, open_frame{ std::move(d_spares.back()), {} });
        d_spares.pop_back();
    }
    return d_open.at(sequence);
}

void rateless_receiver::decode(sequence_window<delivery>& window,
                               reception samples,
                               const std::any& label,
                               rateless_answer& answer)
{
    auto& [decoder, so_far] = open(answer.sequence);
    const std::size_t length = d_code->symbols(0);
    so_far.symbols += samples.samples.size();
    answer.gap = answer.offset != decoder.symbols() % length;
    if (!answer.gap) {
        if (answer.offset == 0)
            so_far.label = label;
        const std::size_t count =
            std::min(samples.samples.size(), length - answer.offset);
        samples.samples.resize(count);
        samples.noise_variance.resize(std::min(samples.noise_variance.size(), count));
        const int earlier = so_far.result.iterations;
        so_far.result = decoder.add(samples);
        so_far.result.iterations += earlier;
    }
    answer.ok = !answer.gap && so_far.result.ok[0];
    if (answer.ok || decoder.symbols() >= most_rounds * length)
        decoder.reset();
    answer.offset = decoder.symbols() % length;
    if (!answer.ok)
        return;
    window.add(answer.sequence, std::move(so_far));
    d_spares.push_back(std::move(decoder));
    d_open.erase(answer.sequence);
}

} // namespace gr::jscc::transport

// SPDX-License-Identifier: GPL-3.0-or-later
#include "transport/harq.h"
#include "codes/rateless/planning.h"
#include "codes/rateless/rateless_code.h"
#include "transport/wire.h"

namespace gr::jscc::transport {
namespace {

//! A sender that restarts within a slot mixes two frames, which never decode.
constexpr int most_rounds = 12;

double
gaussian_limit(const source_model& source, const std::vector<double>& snr, bool shared)
{
    const auto entropies = rateless::entropies_of(source);
    const auto all = rateless::user_set(entropies.size() - 1);
    double positions = INFINITY;
    rateless::for_each_subset(all, [&](rateless::user_set set) {
        double whole = 1;
        for (int user = 0; user < source.users(); ++user)
            if (rateless::has(set, user))
                whole = shared ? whole + snr[user] : whole * (1 + snr[user]);
        const double needed = std::max(entropies[all] - entropies[all & ~set], 1e-9);
        positions = std::min(positions, std::log2(whole) / 2 / needed);
    });
    return positions * (shared ? source.users() : 1);
}

} // namespace

harq_sender::harq_sender(code::sptr code, int user)
    : d_code(std::move(code)), d_user(user)
{
    rateless::require_requests(*d_code);
    require_range("user", user, 0, d_code->users() - 1);
}

void harq_sender::add(bit_vector payload)
{
    d_payload = std::move(payload);
    d_first_slots.clear();
}

void harq_sender::hear(const harq_call& call)
{
    const std::uint64_t* latest = d_rounds.find(call.id.receiver);
    if (latest != nullptr && call.id.round <= *latest)
        return;
    d_restarts += latest == nullptr && d_rounds.current() != nullptr ? 1 : 0;
    d_rounds.make_current(call.id.receiver) = call.id.round;
    d_call = call;

    const auto first = d_first_slots.find(call.id.receiver);
    if (d_payload && first != d_first_slots.end() &&
        call.confirmed_slot >= first->second &&
        call.confirmed_crc == crc_of(*d_payload)) {
        d_payload.reset();
        ++d_confirmed;
    }
}

std::optional<harq_sender::increment> harq_sender::next_increment()
{
    if (!d_payload || !d_call || d_call->request.symbols == 0)
        return std::nullopt;
    const harq_call call = *std::exchange(d_call, std::nullopt);
    d_first_slots.emplace(call.id.receiver, call.slot);
    return increment{ call.id,
                      jscc::increment(*d_code, d_user, *d_payload, call.request) };
}

harq_receiver::harq_receiver(const code::sptr& code,
                             const decoder_options& options,
                             std::vector<std::complex<float>> gains,
                             double timeout,
                             session_id session)
    : d_code(code), d_decoder(code, 1, options), d_gains(std::move(gains)),
      d_timeout(timeout), d_channels(code->channels()),
      d_calls(code->users(), { { session, 0 }, 1, {}, 0, 0 })
{
    require_range("timeout", timeout, 0.001, 3600);
    d_open.labels.resize(d_channels.size());
    plan();
}

void harq_receiver::add(int channel, round_id id, reception samples, std::any label)
{
    d_channels[channel].is_awaited = true;
    const harq_call& call = d_calls[channel];
    if (id.receiver != call.id.receiver || id.round < d_first_call ||
        samples.samples.size() != 2 * std::size_t(call.request.symbols))
        return;
    samples.is_complex = true;
    d_channels[channel].answer = std::move(samples);
    if (!d_open.labels[channel].has_value())
        d_open.labels[channel] = std::move(label);
}

bool harq_receiver::is_asked(int channel) const
{
    return d_calls[channel].request.symbols > 0;
}

bool harq_receiver::has_all_answers() const
{
    for (int index = 0; index < int(d_channels.size()); ++index)
        if (const auto& own = d_channels[index];
            is_asked(index) && own.is_awaited && own.answer.samples.empty())
            return false;
    return true;
}

std::vector<harq_call> harq_receiver::calls(double now)
{
    const bool has_answer =
        std::any_of(d_channels.begin(), d_channels.end(),
                    [](const auto& own) { return !own.answer.samples.empty(); });
    // A round that nobody answers is asked again, unless users on other channels are
    // waiting for its end.
    const std::vector<bool>& ok = d_open.result.ok;
    const bool some_wait =
        d_channels.size() > 1 && std::find(ok.begin(), ok.end(), true) != ok.end();
    const bool ends = has_answer || some_wait ? has_all_answers() || now >= d_deadline
                                              : d_rounds > 0 && has_all_answers();
    if (!d_delivery && ends && d_deadline != -never) {
        decode();
        plan();
        d_deadline = -never;
    }
    if (now < deadline())
        return {};
    d_deadline = now + d_timeout;
    for (harq_call& call : d_calls)
        ++call.id.round;
    return d_calls;
}

void harq_receiver::decode()
{
    observation received;
    for (const auto gain : d_gains)
        received.gains.push_back({ gain });
    std::vector<bool> has_answered;
    for (int index = 0; index < int(d_channels.size()); ++index) {
        channel_state& own = d_channels[index];
        has_answered.push_back(!own.answer.samples.empty());
        own.is_awaited &= has_answered.back() || !is_asked(index);
        d_open.symbols += own.answer.samples.size();
        received.channels.push_back(std::exchange(own.answer, {}));
        received.channels.back().is_complex = true;
    }
    const int earlier = d_open.result.iterations;
    d_open.result = d_decoder.add(received);
    d_open.result.iterations += earlier;

    bool is_over = true;
    for (int user = 0; user < d_code->users(); ++user) {
        const int index = d_code->channel_of(user);
        is_over &= d_open.result.ok[user] || !d_channels[index].is_awaited;
        if (has_answered[index])
            d_channels[index].variance = d_open.result.noise_variance[index];
    }
    const bool is_spent =
        std::any_of(d_calls.begin(), d_calls.end(), [](const harq_call& call) {
            return call.request.first + call.request.symbols >= harq_request::max_symbols;
        });
    if (++d_rounds == most_rounds || is_over || is_spent)
        end_slot();
}

void harq_receiver::end_slot()
{
    d_decoder.next_frame();
    d_open.slot = d_calls[0].slot;
    std::vector<double> snr;
    for (int user = 0; user < d_code->users(); ++user) {
        const double variance = d_open.result.noise_variance[d_code->channel_of(user)];
        snr.push_back(std::norm(d_gains[user]) / std::max(variance, 1e-9));
        harq_call& call = d_calls[user];
        if (d_open.result.ok[user]) {
            call.confirmed_slot = call.slot;
            call.confirmed_crc = crc_of(d_open.result.bits[user]);
        }
        ++call.slot;
    }
    d_open.limit = gaussian_limit(d_decoder.source(), snr, d_code->shared_channel());
    d_delivery = std::exchange(d_open, {});
    d_open.labels.resize(d_channels.size());
    d_rounds = 0;
}

void harq_receiver::plan()
{
    std::vector<double> snr_db;
    for (int user = 0; user < d_code->users(); ++user) {
        const channel_state& own = d_channels[d_code->channel_of(user)];
        const double snr = std::norm(d_gains[user]) / std::max(own.variance, 1e-9);
        snr_db.push_back(own.is_awaited ? 10 * std::log10(snr) : -INFINITY);
    }
    const auto requests = d_decoder.requests(snr_db);
    for (int user = 0; user < d_code->users(); ++user)
        d_calls[user].request = requests[user];
    d_first_call = d_calls[0].id.round + 1;
}

} // namespace gr::jscc::transport

// SPDX-License-Identifier: GPL-3.0-or-later
// Decides when each sensor is asked for its next frame: once the earlier sensors have
// arrived that far, or have been waited for long enough. Time is counted in polls.
#include "sensors/format1/receiver.h"

namespace gr::jscc::sensors::format1 {
namespace {

constexpr std::int64_t frame = frame_samples, longest_lead = 32 * frame;
constexpr int patience = 5; // polls

} // namespace

receiver::receiver(std::vector<delivery>& outputs)
{
    for (delivery& out : outputs)
        d_members.emplace_back(out);
}

void receiver::receive(const packet& heard)
{
    member& own = d_members[heard.sensor];
    d_reply_credit = std::min(d_reply_credit + 0.095 * double(heard.size), 4096.0);
    own.has_answered |= heard.kind != packet::numbered;
    const std::int64_t end_before = own.end();
    if (const auto answer = heard.kind == packet::numbered
                                ? take_numbered(own, heard)
                                : own.two_way.take(heard, own.out))
        send(heard.sensor, *answer);
    if (own.end() != end_before)
        note_progress(heard.sensor);
    count_waiting(heard);
}

std::vector<sensor_reply> receiver::requests()
{
    for (int sensor = 0; sensor < int(d_members.size()); ++sensor)
        if (const member& own = d_members[sensor];
            own.two_way.is_between_frames() && !own.out.is_full() && !waits(sensor))
            ask(sensor);
    return std::exchange(d_replies, {});
}

void receiver::flush()
{
    for (member& each : d_members)
        each.one_way.flush(each.out);
}

void receiver::abandon(int sensor)
{
    member& own = d_members[sensor];
    std::exchange(own.one_way, {}).flush(own.out);
    own.two_way.abandon();
}

// With no session, a late first frame looks like a restart with the same samples.
bool receiver::may_be_a_repeat(member& own, const packet& first)
{
    const bool* seen = own.first_frames.find(first.crc);
    if (seen != nullptr && (seen != own.first_frames.current() || own.has_answered))
        return true;
    own.first_frames.make_current(first.crc);
    own.has_answered = false;
    return false;
}

std::optional<reply> receiver::take_numbered(member& own, const packet& heard)
{
    const auto [feedback, salt, max_error] = heard.stream;
    if (feedback && may_be_a_repeat(own, heard))
        return reply{ reply::notice, reply::take_another_salt, 0,
                      std::uint8_t(heard.crc) };
    if (feedback && !is_intact(heard))
        return std::nullopt;
    const transport::session_id session =
        feedback ? heard.crc
                 : own.salts.make_current(salt).of(heard.number, heard.crc) << 16 | salt;
    const delivery::run* run = own.out.runs.find(session);
    const bool is_current = run != nullptr && run == own.out.runs.current();
    if (feedback && run != nullptr)
        return own.two_way.latest_reply();
    const bool is_news =
        run == nullptr || (!run->ended && heard.number * frame_samples >= run->next);
    if (own.out.is_full(feedback) || !own.out.runs.admits(session, is_news))
        return std::nullopt;
    if (!is_current) {
        abandon(heard.sensor);
        own.out.turn_to(session);
    }
    if (feedback)
        return own.two_way.begin(heard, own.out);
    own.one_way.take(heard, own.out);
    own.is_absent = true;
    return std::nullopt;
}

void receiver::send(int sensor, const reply& answer)
{
    d_replies.push_back({ sensor, write(sensor, answer) });
    d_reply_credit =
        std::max(d_reply_credit - double(d_replies.back().bytes.size()), -4096.0);
}

bool receiver::has_arrived(int earlier, int sensor) const
{
    return d_members[earlier].end() >=
           d_members[sensor].end() + frame + std::int64_t(lookahead);
}

//! For an earlier sensor's samples; or for a later one, which must not fall behind
//! what the histories hold.
bool receiver::waits_for(int sensor, int other) const
{
    const member& awaited = d_members[other];
    if (other == sensor || awaited.two_way.has_ended())
        return false;
    if (other < sensor)
        return !awaited.is_absent && !has_arrived(other, sensor);
    return awaited.two_way.has_begun() && !awaited.is_left &&
           awaited.end() + longest_lead < d_members[sensor].end();
}

bool receiver::waits(int sensor) const
{
    for (int other = 0; other < int(d_members.size()); ++other)
        if (waits_for(sensor, other))
            return true;
    return false;
}

void receiver::count_waiting(const packet& heard)
{
    const bool is_idle = heard.kind == packet::poll &&
                         (!heard.is_ready || d_members[heard.sensor].out.is_full());
    for (int sensor = 0; sensor < int(d_members.size()) && !is_idle; ++sensor)
        if (waits_for(sensor, heard.sensor))
            d_members[sensor].polls = 0;

    member& own = d_members[heard.sensor];
    if (heard.kind != packet::poll || is_idle || !own.two_way.is_between_frames())
        return;
    if (++own.polls < patience && !heard.is_urgent)
        return;
    for (int other = 0; other < int(d_members.size()); ++other) {
        // One that is itself waiting will go on as soon as that ends.
        const bool is_held =
            d_members[other].two_way.is_between_frames() && own.polls < 2 * patience;
        if (waits_for(heard.sensor, other) && !is_held)
            (other < heard.sensor ? d_members[other].is_absent
                                  : d_members[other].is_left) = true;
    }
}

void receiver::note_progress(int sensor)
{
    member& own = d_members[sensor];
    std::int64_t foremost_later = 0, hindmost_later = own.end();
    for (std::size_t later = sensor + 1; later < d_members.size(); ++later) {
        foremost_later = std::max(foremost_later, d_members[later].end());
        if (!d_members[later].two_way.has_ended())
            hindmost_later = std::min(hindmost_later, d_members[later].end());
    }
    own.two_way.past.forget_before(hindmost_later);
    own.is_absent &= own.end() + 2 * frame < foremost_later;
    own.is_left &= std::any_of(
        d_members.begin(), d_members.begin() + sensor,
        [&](const member& earlier) { return own.end() + longest_lead < earlier.end(); });
}

void receiver::ask(int sensor)
{
    member& own = d_members[sensor];
    const std::int64_t filter_update =
        std::max<std::int64_t>(own.end() - frame - std::int64_t(lookahead), 0);
    histories available;
    for (int earlier = 0; earlier < sensor; ++earlier)
        if (const history& past = d_members[earlier].two_way.past;
            has_arrived(earlier, sensor) && past.begin() <= filter_update)
            available.push_back(&past);
    own.polls = 0;
    send(sensor, own.two_way.ask(available, d_reply_credit > 64));
}

} // namespace gr::jscc::sensors::format1

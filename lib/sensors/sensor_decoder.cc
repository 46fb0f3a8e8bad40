// SPDX-License-Identifier: GPL-3.0-or-later
// Decides when each sensor is asked for its next frame: once the earlier sensors have
// arrived that far, or have been waited for long enough. Time is counted in polls.
#include "core/require.h"
#include "sensors/format1.h"
#include "sensors/one_way_stream.h"

#include <utility>

namespace gr::jscc {

using namespace sensors;

class sensor_decoder::state
{
public:
    struct member {
        arq two_way;
        one_way_stream one_way;
        delivery out;
        format1_reader older;
        bool is_older = false;  //!< Its last packet had format 1.
        int polls = 0;          //!< Its own, since those that it waits for were heard.
        bool is_absent = false; //!< Later sensors do not wait for it.
        bool is_left = false;   //!< Earlier sensors do not.

        std::int64_t end() const { return two_way.past.end(); }
    };

    state(int sensors, std::size_t capacity) : members(sensors), d_capacity(capacity) {}

    member& at(int sensor)
    {
        require_range("sensor", sensor, 0, int(members.size()) - 1);
        return members[sensor];
    }

    std::vector<sensor_reply> receive(const sensor_packet& bytes)
    {
        const int sensor = bytes.empty() ? 0 : bytes[0] % max_sensors;
        require(sensor < int(members.size()),
                "a packet is from sensor {}, but there are {}, counted from 0", sensor,
                members.size());
        member& own = members[sensor];
        const bool is_older = format1_reader::takes(bytes);
        const packet heard =
            is_older ? own.older.read(bytes, own.two_way) : read_packet(bytes);
        own.is_older = is_older;
        ++own.out.status.packets;
        own.out.status.bytes += bytes.size();
        d_reply_credit = std::min(d_reply_credit + 0.095 * double(bytes.size()), 4096.0);

        const std::int64_t end_before = own.end();
        if (const auto challenge = is_older ? own.older.challenge(heard) : std::nullopt)
            send(sensor, *challenge);
        else if (const auto answer = heard.kind == packet::numbered
                                         ? take_numbered(own, heard)
                                         : own.two_way.take(heard, own.out))
            send(sensor, *answer);
        if (own.end() != end_before)
            note_progress(sensor);
        count_waiting(heard);
        return requests();
    }

    std::vector<sensor_reply> requests()
    {
        for (int sensor = 0; sensor < int(members.size()); ++sensor)
            if (const member& own = members[sensor];
                own.two_way.is_between_frames() && !is_full(own) && !waits(sensor))
                ask(sensor);
        return std::exchange(d_replies, {});
    }

    std::vector<member> members;

private:
    static constexpr std::int64_t frame = frame_samples;
    static constexpr std::int64_t longest_lead = 32 * frame;
    static constexpr int patience = 5; // polls

    // A sensor with no feedback cannot be held back, so it gets more room before it loses
    // any.
    bool is_full(const member& own, bool feedback = true) const
    {
        return own.out.samples.size() >=
               std::max(d_capacity, feedback ? 0 : std::size_t{ 1 } << 24);
    }

    std::optional<reply> take_numbered(member& own, const packet& heard)
    {
        const stream_header& stream = heard.stream;
        if (stream.feedback && !is_intact(heard))
            return std::nullopt;
        const delivery::run* run = own.out.runs.find(stream.session);
        const bool is_current = run != nullptr && run == own.out.runs.current();
        if (stream.feedback && run != nullptr && stream.stream < run->streams) {
            if (stream.stream + 1 < run->streams)
                return std::nullopt;
            return is_current ? own.two_way.latest_reply()
                              : notice(reply::confirmed, heard.crc);
        }
        const bool is_news = run == nullptr || stream.feedback ||
                             (!run->ended && heard.number * frame_samples >= run->next);
        if (is_full(own, stream.feedback) ||
            !own.out.runs.admits(stream.session, is_news))
            return std::nullopt;
        if (!is_current) {
            std::exchange(own.one_way, {}).flush(own.out);
            own.two_way.abandon();
            own.out.turn_to(stream.session);
        }
        if (stream.feedback)
            return own.two_way.begin(heard, own.out);
        own.one_way.take(heard, own.out);
        own.is_absent = true;
        return std::nullopt;
    }

    void send(int sensor, reply answer)
    {
        const member& own = members[sensor];
        answer.sensor = sensor;
        send(sensor,
             own.is_older ? format1_reader::write(answer, own.two_way) : write(answer));
    }

    void send(int sensor, bytes answer)
    {
        d_replies.push_back({ sensor, std::move(answer) });
        members[sensor].out.status.reply_bytes += d_replies.back().bytes.size();
        d_reply_credit =
            std::max(d_reply_credit - double(d_replies.back().bytes.size()), -4096.0);
    }

    bool has_arrived(int earlier, int sensor) const
    {
        return members[earlier].end() >=
               members[sensor].end() + frame + std::int64_t(lookahead);
    }

    //! For an earlier sensor's samples; or for a later one, which must not fall behind
    //! what the histories hold.
    bool waits_for(int sensor, int other) const
    {
        const member& awaited = members[other];
        if (other == sensor || awaited.two_way.has_ended())
            return false;
        if (other < sensor)
            return !awaited.is_absent && !has_arrived(other, sensor);
        return awaited.two_way.has_begun() && !awaited.is_left &&
               awaited.end() + longest_lead < members[sensor].end();
    }

    bool waits(int sensor) const
    {
        for (int other = 0; other < int(members.size()); ++other)
            if (waits_for(sensor, other))
                return true;
        return false;
    }

    void count_waiting(const packet& heard)
    {
        const bool is_idle = heard.kind == packet::poll &&
                             (!heard.is_ready || is_full(members[heard.sensor]));
        for (int sensor = 0; sensor < int(members.size()) && !is_idle; ++sensor)
            if (waits_for(sensor, heard.sensor))
                members[sensor].polls = 0;

        member& own = members[heard.sensor];
        if (heard.kind != packet::poll || is_idle || !own.two_way.is_between_frames())
            return;
        if (++own.polls < patience && !heard.is_urgent)
            return;
        for (int other = 0; other < int(members.size()); ++other) {
            // One that is itself waiting will go on as soon as that ends.
            const bool is_held =
                members[other].two_way.is_between_frames() && own.polls < 2 * patience;
            if (waits_for(heard.sensor, other) && !is_held)
                (other < heard.sensor ? members[other].is_absent
                                      : members[other].is_left) = true;
        }
    }

    void note_progress(int sensor)
    {
        member& own = members[sensor];
        std::int64_t foremost_later = 0, hindmost_later = own.end();
        for (std::size_t later = sensor + 1; later < members.size(); ++later) {
            foremost_later = std::max(foremost_later, members[later].end());
            if (!members[later].two_way.has_ended())
                hindmost_later = std::min(hindmost_later, members[later].end());
        }
        own.two_way.past.forget_before(hindmost_later);
        own.is_absent &= own.end() + 2 * frame < foremost_later;
        own.is_left &= std::any_of(members.begin(), members.begin() + sensor,
                                   [&](const member& earlier) {
                                       return own.end() + longest_lead < earlier.end();
                                   });
    }

    void ask(int sensor)
    {
        member& own = members[sensor];
        const std::int64_t filter_update =
            std::max<std::int64_t>(own.end() - frame - std::int64_t(lookahead), 0);
        histories available;
        for (int earlier = 0; earlier < sensor; ++earlier)
            if (const history& past = members[earlier].two_way.past;
                has_arrived(earlier, sensor) && past.begin() <= filter_update)
                available.push_back(&past);
        own.polls = 0;
        send(sensor, own.two_way.ask(available, d_reply_credit > 64));
    }

    std::size_t d_capacity;
    std::vector<sensor_reply> d_replies;
    double d_reply_credit =
        0; //!< In bytes. New filters must keep the replies under a tenth of the packets.
};

sensor_decoder::sensor_decoder(int sensors, std::size_t capacity)
{
    require_range("sensors", sensors, 1, max_sensors);
    require(capacity > 0, "capacity must be above 0");
    d_state = std::make_unique<state>(sensors, capacity);
}

sensor_decoder::~sensor_decoder() = default;

std::vector<sensor_reply> sensor_decoder::receive(const sensor_packet& packet)
{
    return d_state->receive(packet);
}

std::vector<sensor_reply> sensor_decoder::requests() { return d_state->requests(); }

sample_vector sensor_decoder::pull(int sensor)
{
    return std::exchange(d_state->at(sensor).out.samples, {});
}

std::vector<sensor_gap> sensor_decoder::gaps(int sensor)
{
    return std::exchange(d_state->at(sensor).out.gaps, {});
}

void sensor_decoder::flush()
{
    for (auto& each : d_state->members)
        each.one_way.flush(each.out);
}

int sensor_decoder::sensors() const { return int(d_state->members.size()); }

sensor_status sensor_decoder::status(int sensor) const
{
    return d_state->at(sensor).out.status;
}

} // namespace gr::jscc

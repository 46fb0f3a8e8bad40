// SPDX-License-Identifier: GPL-3.0-or-later
// Decides when each sensor is asked for its next frame: once the earlier sensors have
// arrived that far, or have been waited for long enough. Time is counted in polls.
#include "core/require.h"
#include "sensors/arq.h"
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
        int polls = 0;          //!< Its own, since those that it waits for were heard.
        bool is_absent = false; //!< Later sensors do not wait for it.
        bool is_left = false;   //!< Earlier sensors do not.

        std::int64_t end() const { return two_way.past.end(); }
    };

    explicit state(int sensors) : members(sensors) {}

    member& at(int sensor)
    {
        require_range("sensor", sensor, 0, int(members.size()) - 1);
        return members[sensor];
    }

    std::vector<sensor_reply> receive(const sensor_packet& bytes)
    {
        const packet heard = read_packet(bytes);
        require(heard.sensor < int(members.size()),
                "a packet is from sensor {}, but there are {}, counted from 0",
                heard.sensor, members.size());
        member& own = members[heard.sensor];
        ++own.out.status.packets;
        own.out.status.bytes += bytes.size();
        d_reply_credit = std::min(d_reply_credit + 0.095 * double(bytes.size()), 4096.0);

        const std::int64_t end_before = own.end();
        if (heard.kind == packet::numbered && !heard.stream.feedback) {
            own.one_way.take(heard, own.out);
            own.is_absent = true;
        } else if (const auto answer = own.two_way.take(heard, own.out)) {
            send(heard.sensor, *answer);
        }
        if (own.end() != end_before)
            note_progress(heard.sensor);
        count_waiting(heard);
        for (int sensor = 0; sensor < int(members.size()); ++sensor)
            if (members[sensor].two_way.is_between_frames() && !waits(sensor))
                ask(sensor);
        return std::exchange(d_replies, {});
    }

    std::vector<member> members;

private:
    static constexpr std::int64_t frame = frame_samples;
    static constexpr std::int64_t longest_lead = 32 * frame;
    static constexpr int patience = 5; // polls

    void send(int sensor, reply answer)
    {
        answer.sensor = sensor;
        d_replies.push_back({ sensor, write(answer) });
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
        const bool is_idle = heard.kind == packet::poll && !heard.is_ready;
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

    std::vector<sensor_reply> d_replies;
    double d_reply_credit =
        0; //!< In bytes. New filters must keep the replies under a tenth of the packets.
};

sensor_decoder::sensor_decoder(int sensors)
{
    require_range("sensors", sensors, 1, max_sensors);
    d_state = std::make_unique<state>(sensors);
}

sensor_decoder::~sensor_decoder() = default;

std::vector<sensor_reply> sensor_decoder::receive(const sensor_packet& packet)
{
    return d_state->receive(packet);
}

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

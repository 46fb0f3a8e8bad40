// SPDX-License-Identifier: GPL-3.0-or-later
// Gives each packet to its sensor's run, and keeps the sensors that wait for
// confirmations in step.
#include "core/require.h"
#include "sensors/format1/receiver.h"
#include "sensors/one_way.h"
#include "sensors/stream_receiver.h"

namespace gr::jscc {

using namespace sensors;

class sensor_decoder::state
{
public:
    state(int sensors, std::size_t capacity, double packet_cost)
        : outputs(sensors), d_members(sensors), d_timeline(sensors), d_older(outputs),
          d_packet_cost(packet_cost)
    {
        for (delivery& each : outputs)
            each.capacity = capacity;
    }

    delivery& at(int sensor)
    {
        require_range("sensor", sensor, 0, int(outputs.size()) - 1);
        return outputs[sensor];
    }

    std::vector<sensor_reply> receive(const sensor_packet& bytes)
    {
        const int first = bytes.empty() ? 0 : bytes[0], sensor = first % max_sensors;
        require(sensor < int(outputs.size()),
                "a packet is from sensor {}, but there are {}, counted from 0", sensor,
                outputs.size());
        if (first >> 6 == format1::version) {
            const format1::packet heard = format1::read_packet(bytes);
            leave_run(sensor);
            d_older.receive(heard);
        } else {
            take(read_packet(bytes));
        }
        ++outputs[sensor].status.packets;
        outputs[sensor].status.bytes += bytes.size();
        return requests();
    }

    std::vector<sensor_reply> requests()
    {
        for (member& each : d_members)
            if (each.two_way)
                each.two_way->advance();
        for (int sensor = 0; sensor < int(d_members.size()); ++sensor)
            answer(sensor);
        for (sensor_reply& each : d_older.requests())
            d_replies.push_back(std::move(each));
        for (const auto& [sensor, bytes] : d_replies) {
            ++outputs[sensor].status.replies;
            outputs[sensor].status.reply_bytes += bytes.size();
        }
        return std::exchange(d_replies, {});
    }

    void flush()
    {
        d_older.flush();
        for (std::size_t sensor = 0; sensor < d_members.size(); ++sensor)
            d_members[sensor].one_way.flush(outputs[sensor]);
    }

    std::vector<delivery> outputs;

private:
    struct member {
        one_way_receiver one_way;
        std::optional<joint_learner> learner;
        std::optional<stream_receiver> two_way;
        int polls = 0;           //!< Repeated ones, while it is held.
        bool is_lagging = false; //!< No other waits for it.
        bool is_told = false;    //!< That its stream is broken.
    };

    static constexpr std::int64_t longest_lead = 30 * frame_samples;
    static constexpr int patience = 3; // polls

    void take(const packet& heard)
    {
        member& own = d_members[heard.sensor];
        if (heard.kind == packet::one_way)
            return take_one_way(heard);
        if (heard.is_damaged ||
            (heard.kind == packet::data && heard.stream && !begin_stream(heard)))
            return;
        if (heard.kind == packet::poll && !is_current(heard)) {
            const delivery::run* run =
                outputs[heard.sensor].runs.find(heard.stream->session);
            if (run == nullptr || heard.stream->number + 1 >= run->streams)
                refuse_stream(heard.sensor, heard.serial);
            return;
        }
        if (!own.two_way || !own.two_way->take(heard))
            refuse_stream(heard.sensor, heard.serial);
        if (heard.is_repeated && ++own.polls >= patience)
            for (int other = 0; other < int(d_members.size()); ++other)
                d_members[other].is_lagging |= waits_for(heard.sensor, other);
        if (heard.kind == packet::data)
            note_progress(heard.sensor);
    }

    bool is_current(const packet& heard) const
    {
        const auto& own = d_members[heard.sensor].two_way;
        return own && own->stream().session == heard.stream->session &&
               own->stream().number == heard.stream->number;
    }

    void leave_run(int sensor)
    {
        member& own = d_members[sensor];
        std::exchange(own.one_way, {}).flush(outputs[sensor]);
        own.two_way.reset();
        own.is_lagging = true;
        d_timeline[sensor].is_running = false;
    }

    //! False if the packet is to be dropped as late.
    bool turn_to(const packet& heard, bool is_news)
    {
        delivery& out = outputs[heard.sensor];
        const delivery::run* run = out.runs.find(heard.stream->session);
        const bool is_current = run != nullptr && run == out.runs.current();
        // A stream with feedback is held back later, by not being confirmed.
        if ((heard.kind == packet::one_way && out.is_full(false)) ||
            !out.runs.admits(heard.stream->session, is_news))
            return false;
        if (!is_current) {
            leave_run(heard.sensor);
            d_older.abandon(heard.sensor);
            d_members[heard.sensor].learner.reset();
            out.turn_to(heard.stream->session);
        }
        return true;
    }

    void take_one_way(const packet& heard)
    {
        auto frames = read_one_way(heard);
        delivery& out = outputs[heard.sensor];
        const delivery::run* run = out.runs.find(heard.stream->session);
        const bool is_news =
            run == nullptr || (!run->ended && heard.stream->start >= run->next);
        if (!frames.empty() && turn_to(heard, is_news))
            d_members[heard.sensor].one_way.take(*heard.stream, std::move(frames), out);
    }

    bool begin_stream(const packet& first)
    {
        member& own = d_members[first.sensor];
        delivery& out = outputs[first.sensor];
        const stream_header& stream = *first.stream;
        const delivery::run* run = out.runs.find(stream.session);
        if ((run != nullptr && stream.number < run->streams) || !turn_to(first, true))
            return false;
        out.runs.current()->streams = stream.number + 1;
        track& its = d_timeline[first.sensor];
        const auto start = std::int64_t(stream.start);
        if (!own.learner || start > its.past.end()) {
            d_timeline.restart(first.sensor, start, !own.learner);
            // A filter must fit into a reply.
            const bool is_cramped = stream.max_packet > 0 && stream.max_packet < 80;
            own.learner.emplace(d_timeline, first.sensor, d_packet_cost,
                                is_cramped ? 12 : filter_taps);
        }
        its.is_running = true;
        own.two_way.emplace(first, its, *own.learner, out, d_packet_cost);
        own.is_told = false;
        return true;
    }

    void refuse_stream(int sensor, std::uint64_t serial) { send({ sensor, serial }, {}); }

    void send(const reply& own, const stream_header& stream)
    {
        for (bytes& each : write(own, stream))
            d_replies.push_back({ own.sensor, std::move(each) });
    }

    void answer(int sensor)
    {
        member& own = d_members[sensor];
        if (!own.two_way)
            return;
        if (own.two_way->is_broken()) {
            if (!std::exchange(own.is_told, true))
                refuse_stream(sensor, own.two_way->next_serial());
            return;
        }
        bool is_held = false, outruns_another = false;
        for (int other = 0; other < int(d_members.size()); ++other) {
            const bool waits = waits_for(sensor, other);
            is_held |= waits && own.two_way->is_polled();
            outruns_another |=
                waits && other > sensor && d_members[other].two_way->has_order();
        }
        own.polls = is_held ? own.polls : 0;
        if (auto made = own.two_way->take_reply(!is_held, !outruns_another)) {
            made->sensor = sensor;
            send(*made, own.two_way->stream());
        }
    }

    std::int64_t end_of(int sensor) const
    {
        return d_timeline[sensor].origin + d_timeline[sensor].announced;
    }

    //! For an earlier sensor, which may be its reference; or for a later one, which must
    //! not fall behind what the histories hold.
    bool waits_for(int sensor, int other) const
    {
        const bool has_begun = d_members[other].two_way.has_value();
        if (d_members[other].is_lagging ||
            (has_begun ? !d_timeline[other].is_running : other > sensor))
            return false;
        const track& its = d_timeline[other];
        return (other > sensor ? its.origin + its.past.end() + longest_lead
                               : end_of(other)) < end_of(sensor);
    }

    void note_progress(int sensor)
    {
        bool is_abreast = true;
        for (int other = 0; other < int(d_members.size()); ++other)
            is_abreast &=
                !d_timeline[other].is_running ||
                end_of(other) <= end_of(sensor) + std::int64_t(2 * frame_samples);
        d_members[sensor].is_lagging &= !is_abreast || !d_timeline[sensor].is_running;
    }

    std::vector<member> d_members;
    timeline d_timeline;
    format1::receiver d_older;
    double d_packet_cost;
    std::vector<sensor_reply> d_replies;
};

sensor_decoder::sensor_decoder(int sensors, std::size_t capacity, double packet_cost)
{
    require_range("sensors", sensors, 1, max_sensors);
    require(capacity > 0, "capacity must be above 0");
    require_range("packet_cost", packet_cost, 0, 1e6);
    d_state = std::make_unique<state>(sensors, capacity, packet_cost);
}

sensor_decoder::~sensor_decoder() = default;

std::vector<sensor_reply> sensor_decoder::receive(const sensor_packet& packet)
{
    return d_state->receive(packet);
}

std::vector<sensor_reply> sensor_decoder::requests() { return d_state->requests(); }

sample_vector sensor_decoder::pull(int sensor)
{
    return std::exchange(d_state->at(sensor).samples, {});
}

std::vector<sensor_gap> sensor_decoder::gaps(int sensor)
{
    return std::exchange(d_state->at(sensor).gaps, {});
}

std::vector<sensor_time> sensor_decoder::times(int sensor)
{
    return std::exchange(d_state->at(sensor).times, {});
}

void sensor_decoder::flush() { d_state->flush(); }
int sensor_decoder::sensors() const { return int(d_state->outputs.size()); }
sensor_status sensor_decoder::status(int sensor) const
{
    return d_state->at(sensor).status;
}

} // namespace gr::jscc

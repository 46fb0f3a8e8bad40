// SPDX-License-Identifier: GPL-3.0-or-later
// A sensor sends each frame when it is complete, unasked. It polls only when it can do
// nothing else.
#include "core/require.h"
#include "sensors/frame_sender.h"
#include "sensors/numbering.h"
#include "sensors/one_way.h"

namespace gr::jscc {

using namespace sensors;

class sensor_encoder::state
{
public:
    state(int sensor,
          bool feedback,
          const stream_header& stream,
          const sensor_packing& packing)
        : d_sensor(sensor), d_feedback(feedback), d_packing(packing), d_frames(stream),
          d_packets(sensor, stream.session)
    {
        require_range("sensor", sensor, 0, max_sensors - 1);
        require_range("max_error", stream.max_error, 0, most_error);
        require_range("max_delay", packing.max_delay, 0, 1e9);
        require_range("frames_per_packet", packing.frames_per_packet, 1, 16);
        require(packing.max_packet == 0 || packing.max_packet >= int(least_max_packet),
                "max_packet is {}, but must be 0, or at least {}", packing.max_packet,
                least_max_packet);
        d_packets.begin(stream);
    }

    packets push(const sample_vector& samples, std::optional<double> time)
    {
        require(!d_finished, "the stream of sensor {} has been finished", d_sensor);
        require(std::isfinite(time.value_or(0)), "time is {}, but must be a number",
                time.value_or(0));
        if (time && !samples.empty())
            d_stamps.push_back({ d_cut + d_queue.size(), *time });
        const std::size_t frames_before = d_queue.size() / frame_samples;
        const int max_error = d_frames.stream().max_error;
        for (const std::int32_t sample : samples)
            d_queue.push_back(max_error == 0 ? sample : quantise(sample, max_error));
        d_retries = samples.empty() || is_blocked() ? d_retries : 0;
        packets out = advance();
        // A growing queue is a silence too, for a caller that has no timer.
        if (out.empty() && is_blocked() &&
            d_queue.size() / frame_samples / 2 > frames_before / 2)
            return poll(true);
        return out;
    }

    packets flush()
    {
        d_flushed = d_cut + d_queue.size();
        d_waiting_since.reset();
        return advance(true);
    }

    packets finish()
    {
        d_finished = true;
        return flush();
    }

    packets tick(double now)
    {
        if (d_packing.max_delay == 0 ||
            (d_held.empty() && d_cut + d_queue.size() <= std::max(d_flushed, d_cut)))
            return {};
        d_waiting_since = d_waiting_since.value_or(now);
        // A clock that was set back must not hold the samples.
        return now >= deadline() || now < *d_waiting_since ? flush() : packets();
    }

    double deadline() const
    {
        return d_waiting_since.value_or(transport::never) + d_packing.max_delay;
    }

    // While samples keep coming, a loss shows by the packets behind it.
    packets retry()
    {
        constexpr int patience = 3;
        const bool is_waiting = d_finished || d_has_polled || is_blocked();
        return is_waiting || ++d_retries >= patience ? poll(d_has_polled || is_waiting)
                                                     : packets();
    }

    packets ask_to_confirm()
    {
        packets out;
        send_held(out);
        return poll(false, std::move(out));
    }

    packets receive(const bytes& received)
    {
        const auto heard = read_reply(received, d_frames.stream(), d_frames.frames());
        if (!heard || heard->sensor != d_sensor || d_frames.frames() == 0)
            return {};
        if (heard->unknown)
            return d_packets.may_have_sent(*heard->unknown) && !d_frames.open().empty()
                       ? start_over()
                       : packets();

        d_frames.confirm(heard->confirmed);
        d_packets.confirm(heard->confirmed);
        d_has_polled &= d_frames.open().size() > d_held_frames;
        if (heard->ordered)
            d_frames.obey(*heard->ordered);
        // A new receiver has taken up the stream from a late packet, and lacks what the
        // last one confirmed.
        if (d_has_polled && !heard->gaps.empty() &&
            !d_packets.may_have_sent(heard->gaps[0].serial))
            return start_over();
        packets out;
        for (const reply::gap& gap : heard->gaps)
            d_packets.repeat(gap, out);
        bool is_urgent = false;
        for (const request& each : heard->requests) {
            if (auto answer = d_frames.answer(each)) {
                d_held.push_back(std::move(*answer));
                d_has_answer = true;
                is_urgent |= !each.may_wait || d_finished || d_has_polled;
            }
        }
        return advance(is_urgent, std::move(out));
    }

    std::size_t backlog() const
    {
        return d_queue.size() + d_frames.position() - d_frames.confirmed();
    }
    bool done() const { return d_has_cut_last && d_frames.open().empty(); }

private:
    bool is_blocked() const
    {
        return d_frames.open().size() >= most_open_frames || d_packets.is_full();
    }

    packets poll(bool is_repeated, packets out = {})
    {
        if (d_has_answer || is_blocked())
            send_held(out);
        if (d_frames.open().size() <= d_held_frames)
            return out;
        d_has_polled = true;
        out.push_back(d_packets.poll(is_repeated));
        return out;
    }

    //! Each sensor's frames end before those of the one before it, so that the receiver
    //! can look ahead in that one.
    std::size_t whole_frame() const
    {
        constexpr std::size_t stagger = 2 * lookahead;
        if (!d_feedback)
            return frame_samples * d_packing.frames_per_packet;
        return frame_samples - (d_cut == 0 ? stagger * d_sensor % frame_samples : 0);
    }

    packets advance(bool is_urgent = false, packets out = {})
    {
        while (!d_has_cut_last && !is_blocked() &&
               (d_queue.size() >= whole_frame() || d_cut < d_flushed || d_finished)) {
            const std::size_t count = std::min(d_queue.size(), whole_frame());
            sample_run part{ { d_queue.begin(), d_queue.begin() + std::ptrdiff_t(count) },
                             {},
                             d_finished && count == d_queue.size() };
            for (auto each = d_stamps.begin();
                 each != d_stamps.end() && each->position < d_cut + count; ++each)
                part.stamps.push_back(*each);
            is_urgent |= d_cut < d_flushed || part.is_last;
            if (d_feedback)
                add_frame(part, out);
            else
                add_one_way(part, out);
            drop(part);
        }
        if (is_urgent || is_blocked())
            send_held(out);
        return out;
    }

    void add_one_way(sample_run& part, packets& out)
    {
        stream_header stream = d_frames.stream();
        stream.start = d_cut;
        out.push_back(write_one_way(d_sensor, stream, part));
        d_waiting_since.reset();
    }

    void add_frame(const sample_run& part, packets& out)
    {
        record about;
        about.is_last = part.is_last;
        about.stamp = stamp_of(part.stamps, d_cut, part.samples.size());
        d_held.push_back(d_frames.add(part.samples, about));
        if (++d_held_frames < std::size_t(d_packing.frames_per_packet))
            return;
        send_held(out);
        d_waiting_since.reset();
    }

    void drop(const sample_run& part)
    {
        d_queue.erase(d_queue.begin(),
                      d_queue.begin() + std::ptrdiff_t(part.samples.size()));
        d_cut += part.samples.size();
        d_has_cut_last = part.is_last;
        while (!d_stamps.empty() && d_stamps.front().position < d_cut)
            d_stamps.pop_front();
    }

    void send_held(packets& out)
    {
        d_packets.send(write(std::exchange(d_held, {})), d_frames.frames(), out);
        d_held_frames = 0;
        d_has_answer = false;
    }

    //! Makes the first frame that is not confirmed the first of a new stream.
    packets start_over()
    {
        d_flushed = std::max(d_flushed, d_cut);
        for (auto each = d_frames.open().rbegin(); each != d_frames.open().rend();
             ++each) {
            d_queue.insert(d_queue.begin(), each->samples.begin() + filter_taps,
                           each->samples.end());
            if (const auto& stamp = each->intra.stamp)
                d_stamps.push_front({ each->position + stamp->position, stamp->seconds });
        }
        stream_header stream = d_frames.stream();
        ++stream.number;
        d_cut = stream.start = d_frames.confirmed();
        d_frames = frame_sender(stream);
        d_packets.begin(stream);
        d_held.clear();
        d_held_frames = 0;
        d_has_cut_last = false;
        packets out = advance(true);
        if (d_has_polled && !d_finished)
            out.push_back(d_packets.poll(false));
        return out;
    }

    int d_sensor;
    bool d_feedback;
    sensor_packing d_packing;

    std::deque<std::int32_t> d_queue;
    std::deque<sensor_time> d_stamps;
    //! In the run's samples: where the queue begins, and up to where it is to go at once.
    std::uint64_t d_cut = 0, d_flushed = 0;
    std::optional<double> d_waiting_since;
    bool d_finished = false, d_has_cut_last = false;

    frame_sender d_frames;
    packet_sender d_packets;
    std::vector<record> d_held; //!< For the next message.
    std::size_t d_held_frames = 0;
    bool d_has_answer = false, d_has_polled = false;
    int d_retries = 0; //!< Since the last samples.
};

sensor_encoder::sensor_encoder(int sensor,
                               int max_error,
                               bool feedback,
                               std::optional<std::uint32_t> session,
                               const sensor_packing& packing)
    : d_state(std::make_unique<state>(
          sensor,
          feedback,
          stream_header{ session ? *session : transport::new_session(), max_error, 0, 0,
                         std::size_t(packing.max_packet), sensor },
          packing))
{
}

sensor_encoder::~sensor_encoder() = default;

sensor_encoder::packets sensor_encoder::push(const sample_vector& samples,
                                             std::optional<double> time)
{
    return d_state->push(samples, time);
}

sensor_encoder::packets sensor_encoder::receive(const sensor_packet& reply)
{
    return d_state->receive(reply);
}

sensor_encoder::packets sensor_encoder::flush() { return d_state->flush(); }
sensor_encoder::packets sensor_encoder::tick(double now) { return d_state->tick(now); }
double sensor_encoder::deadline() const { return d_state->deadline(); }
sensor_encoder::packets sensor_encoder::finish() { return d_state->finish(); }
sensor_encoder::packets sensor_encoder::retry() { return d_state->retry(); }
sensor_encoder::packets sensor_encoder::ask_to_confirm()
{
    return d_state->ask_to_confirm();
}
std::size_t sensor_encoder::backlog() const { return d_state->backlog(); }
bool sensor_encoder::done() const { return d_state->done(); }

} // namespace gr::jscc

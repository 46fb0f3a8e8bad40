// SPDX-License-Identifier: GPL-3.0-or-later
// The receiver leads: a sensor sends its first frame, and then only what it is asked for.
// It works on one frame at a time, and a reply about the next one confirms it.
#include "core/bits.h"
#include "core/require.h"
#include "sensors/intra_codec.h"
#include "sensors/residuals.h"
#include "transport/sequence.h"

#include <deque>

namespace gr::jscc {

using namespace sensors;

class sensor_encoder::state
{
public:
    state(int sensor, int max_error, bool feedback, transport::session_id session)
        : d_sensor(sensor)
    {
        require_range("sensor", sensor, 0, max_sensors - 1);
        require_range("max_error", max_error, 0, most_error);
        d_stream = { feedback, session, max_error };
    }

    packets push(const sample_vector& samples)
    {
        require(!d_finished, "the stream of sensor {} has been finished", d_sensor);
        const std::size_t frames_before = backlog() / frame_samples;
        for (const std::int32_t sample : samples)
            d_queue.push_back(
                d_stream.max_error == 0 ? sample : quantise(sample, d_stream.max_error));
        packets out = advance();
        // A growing backlog is a silence too, for a caller that has no timer.
        const bool grew = backlog() / frame_samples > frames_before;
        const bool is_due =
            (frames_before & (frames_before - 1)) == 0 || frames_before % 16 == 0;
        if (out.empty() && grew && frames_before >= 2 && is_due)
            return retry(frames_before >= 4);
        return out;
    }

    packets finish()
    {
        d_finished = true;
        return advance();
    }

    packets retry(bool is_urgent) const
    {
        if (!d_frame)
            return {};
        if (d_number == 0)
            return { write(*d_frame) };
        packet poll = make(packet::poll);
        poll.is_ready = !d_answered || d_queue.size() >= frame_samples || d_finished;
        poll.is_urgent = is_urgent;
        poll.crc = d_check;
        return { write(poll) };
    }

    packets receive(const reply& heard)
    {
        if (heard.sensor != d_sensor || !d_stream.feedback)
            return {};
        if (heard.kind == reply::notice && heard.serial == reply::start_over)
            return d_frame && follows(heard) ? start_over() : packets();

        if (d_answered && heard.check == d_frame->crc)
            drop_frame();
        const bool is_new =
            !d_serial || transport::serial_distance(heard.serial, *d_serial, serials) > 0;
        if (follows(heard) && heard.kind != reply::notice && is_new)
            d_request = heard;
        return advance();
    }

    std::size_t backlog() const
    {
        return d_queue.size() + d_samples.size() - filter_taps;
    }
    bool done() const { return d_done; }

private:
    packet make(packet::kinds kind) const
    {
        packet made;
        made.kind = kind;
        made.sensor = d_sensor;
        made.serial = d_serial.value_or(0);
        made.number = d_number;
        made.stream = d_stream;
        return made;
    }

    packets advance()
    {
        packets out;
        while (!d_frame && !d_done && cut_frame()) {
            if (d_frame->kind != packet::numbered)
                break;
            out.push_back(write(*d_frame));
            d_answered = true;
            if (!d_stream.feedback)
                drop_frame();
        }
        if (d_frame && d_request) {
            d_serial = d_request->serial;
            out.push_back(write(answer(*d_request)));
            d_request.reset();
            d_answered = true;
        }
        return out;
    }

    bool cut_frame()
    {
        const bool is_staggered = d_stream.feedback && d_confirmed == 0;
        const std::size_t whole =
            frame_samples - (is_staggered ? lookahead * d_sensor : 0);
        const bool is_last = d_queue.size() < whole;
        if (is_last && !d_finished)
            return false;
        const auto end =
            d_queue.begin() + std::ptrdiff_t(std::min(whole, d_queue.size()));
        const sample_vector samples(d_queue.begin(), end);
        d_queue.erase(d_queue.begin(), end);
        d_samples.insert(d_samples.end(), samples.begin(), samples.end());

        if (d_number == 0 || (!d_stream.feedback && d_number % key_frame_period == 0))
            d_codec = {};
        d_frame =
            make(d_stream.feedback && d_number > 0 ? packet::intra : packet::numbered);
        d_frame->is_last = is_last;
        d_frame->crc = frame_crc(d_stream, d_number, is_last, samples);
        d_frame->frame = d_codec.encode(samples);
        return true;
    }

    void drop_frame()
    {
        d_done = d_frame->is_last;
        d_check = d_frame->crc;
        d_confirmed += d_frame->frame.count;
        ++d_number;
        d_samples.erase(d_samples.begin(), d_samples.end() - filter_taps);
        d_frame.reset();
        d_residuals.clear();
        d_answered = false;
    }

    bool follows(const reply& heard) const
    {
        return d_number > 0 && heard.check == d_check;
    }

    //! Makes the frame that is unconfirmed the first of a new stream.
    packets start_over()
    {
        d_queue.insert(d_queue.begin(), d_samples.begin() + filter_taps, d_samples.end());
        d_samples.assign(filter_taps, 0);
        ++d_stream.stream;
        d_stream.start = d_confirmed;
        d_number = 0;
        d_frame.reset();
        d_request.reset();
        d_serial.reset();
        d_filter.clear();
        d_residuals.clear();
        return advance();
    }

    packet answer(const reply& request)
    {
        if (request.filter)
            d_filter = *request.filter;
        d_frame->serial = request.serial;
        if (request.kind == reply::first_increment && !d_frame->is_last)
            find_residuals();
        if (request.kind == reply::intra || d_residuals.empty())
            return *d_frame;

        packet out = make(packet::syndromes);
        if (request.kind == reply::first_increment)
            put_field(out.content, d_frame->crc, 4);
        for (int plane = 0; plane < request.raw_planes; ++plane)
            append(bits_of(plane), 0, raw_plane_bytes, out.content);
        for (const auto& [plane, first, end] : request.ranges)
            append(plane_code().syndrome(bits_of(plane)), first, end, out.content);
        return out.content.size() < d_frame->frame.content.size() ? out : *d_frame;
    }

    //! None for a frame with a wild sample, which would take many planes.
    void find_residuals()
    {
        d_residuals.clear();
        std::vector<float> errors = d_codec.innovations();
        for (float& error : errors)
            error = std::abs(error);
        const auto middle = errors.begin() + frame_samples / 2;
        std::nth_element(errors.begin(), middle, errors.end());
        if (*std::max_element(middle, errors.end()) > 60 * (*middle + 1))
            return;
        for (std::size_t i = filter_taps; i < d_samples.size(); ++i)
            d_residuals.push_back(std::uint32_t(d_samples[i]) -
                                  filter_output(d_filter, &d_samples[i]));
    }

    bit_vector bits_of(int plane) const
    {
        bit_vector bits(frame_samples);
        std::transform(d_residuals.begin(), d_residuals.end(), bits.begin(),
                       [plane](auto residual) { return residual >> plane & 1; });
        return bits;
    }

    static void
    append(const bit_vector& bits, std::size_t first, std::size_t end, bytes& out)
    {
        const std::size_t size = out.size();
        out.resize(size + end - first);
        pack_bits(bits.data() + 8 * first, 8 * (end - first), out.data() + size);
    }

    int d_sensor;
    stream_header d_stream;
    std::deque<std::int32_t> d_queue;
    bool d_finished = false, d_done = false;
    intra_codec d_codec;
    sample_vector d_filter;

    std::uint64_t d_number = 0;    //!< In this stream.
    std::uint64_t d_confirmed = 0; //!< Samples of this run.
    std::uint32_t d_check = 0;
    sample_vector d_samples =
        sample_vector(filter_taps); //!< The filter's past, then the frame.
    std::optional<packet> d_frame;  //!< Compressed alone.
    std::vector<std::uint32_t> d_residuals;
    bool d_answered = false;
    std::optional<reply> d_request; //!< It may come before the frame's samples.
    std::optional<int> d_serial;
};

sensor_encoder::sensor_encoder(int sensor,
                               int max_error,
                               bool feedback,
                               std::optional<std::uint32_t> session)
    : d_state(std::make_unique<state>(
          sensor, max_error, feedback, session ? *session : transport::new_session()))
{
}

sensor_encoder::~sensor_encoder() = default;

sensor_encoder::packets sensor_encoder::push(const sample_vector& samples)
{
    return d_state->push(samples);
}

sensor_encoder::packets sensor_encoder::receive(const sensor_packet& reply)
{
    return d_state->receive(read_reply(reply));
}

sensor_encoder::packets sensor_encoder::finish() { return d_state->finish(); }
sensor_encoder::packets sensor_encoder::retry() { return d_state->retry(false); }
std::size_t sensor_encoder::backlog() const { return d_state->backlog(); }
bool sensor_encoder::done() const { return d_state->done(); }

} // namespace gr::jscc

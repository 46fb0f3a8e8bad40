// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/format1/arq.h"
#include "transport/sequence.h"

namespace gr::jscc::sensors::format1 {

bool is_intact(const packet& first)
{
    return frame_crc(first.stream, 0, first.is_last, intra_codec().decode(first.frame)) ==
           first.crc;
}

reply arq::stamped(reply made) const
{
    made.number = d_number;
    made.check = d_check;
    return made;
}

reply arq::issue(reply request)
{
    d_serial = (d_serial + 1) % serials;
    d_repeats = 0;
    request.serial = d_serial;
    return *(d_request = stamped(std::move(request)));
}

reply arq::ask(const histories& available, bool may_renew)
{
    reply request;
    request.kind = reply::intra;
    d_planes = d_planner->plan(available, may_renew);
    if (d_planes)
        request = d_planes->request();
    if (d_planes && d_planner->take_new_filter())
        request.filter = d_planner->filter();
    return issue(request);
}

std::optional<reply> arq::take(const packet& heard, delivery& out)
{
    if (heard.kind == packet::poll)
        return take_poll(heard);
    if (!d_request || (d_serial - heard.serial + serials) % serials > d_repeats)
        return std::nullopt;
    if (heard.kind == packet::syndromes)
        return d_planes ? take_syndromes(heard, out) : std::nullopt;

    intra_codec codec = d_codec;
    const sample_vector samples = codec.decode(heard.frame);
    if (frame_crc(d_stream, d_number, heard.is_last, samples) != heard.crc)
        return std::nullopt;
    d_codec = codec;
    d_spent += heard.size;
    return accept(samples, heard, out);
}

reply arq::begin(const packet& first, delivery& out)
{
    d_stream = first.stream;
    d_position = 0;
    d_number = 0;
    d_codec = {};
    d_planner.emplace(past);
    d_spent = first.size;
    accept(d_codec.decode(first.frame), first, out);
    // At once, or the sensor would repeat the whole frame.
    return latest_reply();
}

void arq::abandon()
{
    d_number = 0;
    d_request.reset();
    d_planes.reset();
}

std::optional<reply> arq::take_poll(const packet& heard)
{
    if (!has_begun())
        return reply{ reply::notice, reply::start_over, std::uint8_t(heard.number),
                      std::uint8_t(heard.serial) };
    const bool is_current = heard.number == d_number % 256 || d_number == 1;
    if (!d_request)
        return is_current ? std::nullopt : std::optional(latest_reply());
    // A sensor answers only a serial after its last. That may have been another
    // receiver's.
    const auto ahead = transport::serial_distance(d_serial, heard.serial, serials);
    if (is_current && ahead <= 0) {
        d_request->serial = d_serial = (heard.serial + 1) % serials;
        d_repeats = ahead == 0 ? std::min(d_repeats + 1, serials / 4) : 0;
    }
    return d_request;
}

std::optional<reply> arq::take_syndromes(const packet& heard, delivery& out)
{
    sample_vector samples;
    packet frame;
    const auto verify = [&](const auto& residuals, std::uint32_t crc) {
        samples.clear();
        for (auto time = past.end() - std::int64_t(filter_taps); time < past.end();
             ++time)
            samples.push_back(std::int32_t(past.sample(time)));
        samples = samples_of(residuals, d_planner->filter(), samples);
        frame.crc = crc;
        return frame_crc(d_stream, d_number, false, samples) == crc;
    };
    const auto outcome = d_planes->take(heard.content, verify);
    if (outcome == plane_requests::outcome::malformed)
        return std::nullopt;
    d_spent += heard.size;
    if (outcome == plane_requests::outcome::needs_more)
        return issue(d_planes->request());
    if (outcome == plane_requests::outcome::given_up) {
        d_planes.reset();
        reply request;
        request.kind = reply::intra;
        return issue(request);
    }

    // The predictor must see every frame, as the sensor's does.
    frame.size = 7 + d_codec.encode(samples, false).content.size();
    ++out.status.joint_frames;
    return accept(samples, frame, out);
}

std::optional<reply>
arq::accept(const sample_vector& samples, const packet& frame, delivery& out)
{
    const std::int64_t begin = past.end();
    past.append(samples, d_codec.innovations());
    d_planner->note({ begin, past.end() }, d_spent, frame.size);
    out.add(d_position, samples, d_stream.max_error);
    if (frame.is_last)
        out.end();
    d_position += samples.size();
    ++d_number;
    d_check = frame.crc;
    d_ended = frame.is_last;
    d_request.reset();
    d_planes.reset();
    d_spent = 0;
    return d_ended ? std::optional(latest_reply()) : std::nullopt;
}

} // namespace gr::jscc::sensors::format1

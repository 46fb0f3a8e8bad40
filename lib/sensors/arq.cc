// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/arq.h"

namespace gr::jscc::sensors {

reply arq::notice(reply::notices which) const
{
    reply made;
    made.serial = which;
    made.number = std::uint8_t(d_number);
    made.check = d_check;
    return made;
}

reply arq::issue(reply request)
{
    d_serial = (d_serial + 1) % serials;
    d_repeats = 0;
    request.serial = d_serial;
    request.number = std::uint8_t(d_number);
    request.check = d_check;
    return *(d_request = std::move(request));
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
    if (heard.kind == packet::numbered)
        return take_first(heard, out);
    if (heard.kind == packet::poll)
        return take_poll(heard);
    if (!d_request || (d_serial - heard.serial + serials) % serials > d_repeats)
        return std::nullopt;
    d_is_established = true;
    if (heard.kind == packet::syndromes)
        return d_planes ? take_syndromes(heard, out) : std::nullopt;

    intra_codec codec = d_codec;
    const sample_vector samples = codec.decode(heard.frame);
    if (frame_crc(d_stream, d_number, heard.is_last, samples) != heard.crc)
        return std::nullopt;
    d_codec = codec;
    d_spent += write(heard).size();
    return accept(samples, heard, out);
}

std::optional<reply> arq::take_first(const packet& heard, delivery& out)
{
    if (has_begun() && heard.crc == d_first_crcs.back() && !d_is_established)
        return d_request.value_or(notice(reply::confirmed));
    // Either a late packet, whose sender ignores this, or a restart with the same
    // samples.
    if (std::count(d_first_crcs.begin(), d_first_crcs.end(), heard.crc) > 0) {
        reply challenge = notice(reply::first_frame_seen_before);
        challenge.number = 0;
        challenge.check = std::uint8_t(heard.crc);
        return challenge;
    }

    intra_codec codec;
    const sample_vector samples = codec.decode(heard.frame);
    if (frame_crc(heard.stream, 0, heard.is_last, samples) != heard.crc)
        return std::nullopt;
    if (out.status.frames > 0)
        out.add_gap(std::nullopt);
    d_first_crcs.push_back(heard.crc);
    if (d_first_crcs.size() > remembered_streams)
        d_first_crcs.pop_front();
    d_stream = heard.stream;
    d_is_established = false;
    d_number = 0;
    d_codec = codec;
    d_planner.emplace(past);
    d_spent = write(heard).size();
    accept(samples, heard, out);
    // At once, or the sensor would repeat the whole frame.
    return notice(reply::confirmed);
}

std::optional<reply> arq::take_poll(const packet& heard)
{
    if (!has_begun()) { // This receiver has restarted.
        reply again = notice(reply::start_over);
        again.number = std::uint8_t(heard.number);
        again.check = std::uint8_t(heard.serial);
        return again;
    }
    d_is_established = true;
    const bool is_current = heard.number == std::uint8_t(d_number);
    if (!d_request)
        return is_current ? std::nullopt : std::optional(notice(reply::confirmed));
    // A sensor answers each serial once, so a lost answer takes a new one.
    if (is_current && heard.serial == d_serial) {
        d_request->serial = d_serial = (d_serial + 1) % serials;
        d_repeats = std::min(d_repeats + 1, serials / 4);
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
            samples.push_back(past.sample(time));
        for (const std::uint32_t residual : residuals)
            samples.push_back(
                std::int32_t(residual + filter_output(d_planner->filter(),
                                                      samples.data() + samples.size())));
        samples.erase(samples.begin(), samples.begin() + filter_taps);
        frame.crc = crc;
        return frame_crc(d_stream, d_number, false, samples) == crc;
    };
    const auto outcome = d_planes->take(heard.content, verify);
    if (outcome == plane_decoder::outcome::malformed)
        return std::nullopt;
    d_spent += write(heard).size();
    if (outcome == plane_decoder::outcome::needs_more)
        return issue(d_planes->request());
    if (outcome == plane_decoder::outcome::given_up) {
        d_planes.reset();
        reply request;
        request.kind = reply::intra;
        return issue(request);
    }

    // The predictor must see every frame, as the sensor's does.
    frame.kind = packet::intra;
    frame.frame = d_codec.encode(samples);
    ++out.status.joint_frames;
    return accept(samples, frame, out);
}

std::optional<reply>
arq::accept(const sample_vector& samples, const packet& frame, delivery& out)
{
    const std::int64_t begin = past.end();
    past.append(samples, d_codec.innovations());
    d_planner->note({ begin, past.end() }, d_spent, write(frame).size());
    out.add(samples, d_stream, frame.is_last);
    ++d_number;
    d_check = std::uint8_t(frame.crc);
    d_ended = frame.is_last;
    d_request.reset();
    d_planes.reset();
    d_spent = 0;
    return d_ended ? std::optional(notice(reply::confirmed)) : std::nullopt;
}

} // namespace gr::jscc::sensors

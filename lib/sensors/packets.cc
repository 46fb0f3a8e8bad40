// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/packets.h"

namespace gr::jscc::sensors {
namespace {

constexpr std::uint64_t most_count = 1ULL << 48;

bytes head_of(int sensor, int kind, int serial)
{
    return { std::uint8_t(format_version << 6 | sensor),
             std::uint8_t(kind << 6 | serial) };
}

template <typename Message>
Message read_head(field_reader& in, const char* name)
{
    Message message;
    const auto first = int(in.take(1));
    const auto second = int(in.take(1));
    require(first >> 6 == format_version,
            "a {} has the format version {}, but this release writes {}", name,
            first >> 6, format_version);
    message.sensor = first % max_sensors;
    message.kind = typename Message::kinds(second >> 6);
    message.serial = second % serials;
    return message;
}

void put_stream(bytes& out, const stream_header& stream)
{
    put_field(out, stream.session, 4);
    put_varint(out, stream.max_error);
    if (stream.feedback) {
        put_varint(out, stream.stream);
        put_varint(out, stream.start);
    }
}

void read_stream(field_reader& in, packet& numbered)
{
    stream_header& stream = numbered.stream;
    stream.feedback = numbered.serial != 0;
    stream.session = in.take(4);
    stream.max_error = int(in.take_varint("max_error", most_error));
    if (stream.feedback) {
        stream.stream = in.take_varint("stream", most_count);
        stream.start = in.take_varint("start", most_count);
    }
    numbered.number = in.take_varint("frame number", stream.feedback ? 0 : most_count);
}

enum frame_flags { last = 1, short_frame = 4 };
enum poll_flags { ready = 1, urgent = 2 };
constexpr int has_filter = 128;

void read_first_increment(field_reader& in, reply& request)
{
    const auto first = int(in.take(1));
    request.raw_planes = first % has_filter;
    if (first >= has_filter) {
        request.filter.emplace(in.take_varint("number of taps", filter_taps));
        for (std::int32_t& tap : *request.filter) {
            const auto folded =
                std::int32_t(in.take_varint("tap", std::uint64_t{ 2 } * largest_tap));
            tap = folded % 2 == 0 ? folded / 2 : -(folded + 1) / 2;
        }
    }
    require_range("a reply's number of raw planes", request.raw_planes, 0, planes);
    for (int plane = request.raw_planes; in.left() > 0; ++plane)
        request.ranges.push_back({ std::uint8_t(plane), 0, std::uint8_t(in.take(1)) });
}

} // namespace

bytes write(const packet& sent)
{
    const bool is_numbered = sent.kind == packet::numbered;
    bytes out = head_of(sent.sensor, sent.kind,
                        is_numbered ? int(sent.stream.feedback) : sent.serial);
    if (sent.kind == packet::syndromes) {
        put_bytes(out, sent.content);
        return out;
    }
    if (is_numbered) {
        put_stream(out, sent.stream);
        put_varint(out, sent.number);
    }
    put_field(out, sent.crc, 4);
    if (sent.kind == packet::poll) {
        out.push_back((sent.is_ready ? ready : 0) | (sent.is_urgent ? urgent : 0));
        return out;
    }
    const bool is_short = sent.frame.count != frame_samples;
    out.push_back((sent.is_last ? last : 0) | int(sent.frame.coding) |
                  (is_short ? short_frame : 0));
    if (is_short)
        put_varint(out, sent.frame.count);
    put_bytes(out, sent.frame.content);
    return out;
}

packet read_packet(const bytes& received)
{
    field_reader in(received, "a packet of version 2");
    auto result = read_head<packet>(in, "packet");
    if (result.kind == packet::syndromes) {
        result.content = in.take_rest();
        return result;
    }
    if (result.kind == packet::numbered)
        read_stream(in, result);
    result.crc = in.take(4);
    const std::uint64_t flags = in.take(1);
    if (result.kind == packet::poll) {
        result.is_ready = (flags & ready) != 0;
        result.is_urgent = (flags & urgent) != 0;
        return result;
    }
    result.is_last = (flags & last) != 0;
    for (const auto coding : { compressed_frame::levels, compressed_frame::packed })
        if ((flags & coding) != 0)
            result.frame.coding = coding;
    result.frame.count = (flags & short_frame) != 0
                             ? in.take_varint("number of samples", frame_samples)
                             : frame_samples;
    result.frame.content = in.take_rest();
    return result;
}

bytes write(const reply& sent)
{
    bytes out = head_of(sent.sensor, sent.kind, sent.serial);
    put_field(out, sent.check, 4);
    if (sent.kind == reply::first_increment)
        out.push_back(sent.raw_planes + (sent.filter ? has_filter : 0));
    if (sent.filter) {
        put_varint(out, sent.filter->size());
        for (const std::int32_t tap : *sent.filter)
            put_varint(out, tap >= 0 ? 2 * tap : -2 * tap - 1);
    }
    for (const plane_range& range : sent.ranges) {
        if (sent.kind == reply::more)
            out.insert(out.end(), { range.plane, range.first });
        out.push_back(range.end);
    }
    return out;
}

reply read_reply(const bytes& received)
{
    field_reader in(received, "a reply");
    auto result = read_head<reply>(in, "reply");
    result.check = in.take(4);
    if (result.kind == reply::first_increment)
        read_first_increment(in, result);
    while (result.kind == reply::more && in.left() > 0) {
        const bytes range = in.take_bytes(3);
        result.ranges.push_back({ range[0], range[1], range[2] });
    }
    require_range("a reply's number of ranges", int(result.ranges.size()), 0, planes);
    for (const auto& [plane, first, end] : result.ranges)
        require(plane < planes && first <= end && end <= plane_bytes,
                "a reply asks for bytes {} to {} of plane {}, which there are not", first,
                end, plane);
    return result;
}

std::uint32_t frame_crc(const stream_header& stream,
                        std::uint64_t number,
                        bool is_last,
                        const sample_vector& samples)
{
    bytes all{ std::uint8_t(is_last) };
    if (stream.format1_salt) {
        put_field(all, *stream.format1_salt, 2);
        put_field(all, stream.max_error, 4);
    } else {
        put_stream(all, stream);
    }
    put_field(all, number, 8);
    for (const std::uint32_t sample : samples)
        put_field(all, sample, 4);
    return crc_of(all);
}

} // namespace gr::jscc::sensors

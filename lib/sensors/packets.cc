// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/packets.h"
#include "core/require.h"

#include <boost/crc.hpp>

namespace gr::jscc::sensors {
namespace {

void put_fixed(std::uint64_t value, int size, bytes& out)
{
    for (int i = 0; i < size; ++i)
        out.push_back(std::uint8_t(value >> (8 * i)));
}

void put_varint(std::uint64_t value, bytes& out)
{
    for (; value >= 128; value >>= 7)
        out.push_back(std::uint8_t(value | 128));
    out.push_back(std::uint8_t(value));
}

bytes header(int sensor, int kind, int serial)
{
    bytes out;
    out.reserve(64);
    put_fixed(format_version << 6 | sensor, 1, out);
    put_fixed(kind << 6 | serial, 1, out);
    return out;
}

class reader
{
public:
    reader(const bytes& received, const char* name) : d_bytes(received), d_name(name) {}

    bool empty() const { return d_read == d_bytes.size(); }

    std::uint8_t byte()
    {
        require(!empty(), "a {} of {} bytes is cut short", d_name, d_bytes.size());
        return d_bytes[d_read++];
    }

    std::uint32_t fixed(int size)
    {
        std::uint32_t value = 0;
        for (int i = 0; i < size; ++i)
            value |= std::uint32_t(byte()) << (8 * i);
        return value;
    }

    std::uint64_t varint(const char* field, std::uint64_t most)
    {
        std::uint64_t value = 0;
        std::uint64_t part = 128;
        for (int shift = 0; part >= 128 && shift < 56; shift += 7) {
            part = byte();
            value |= (part & 127) << shift;
        }
        require(part < 128 && value <= most, "a {}'s {} is over {}", d_name, field, most);
        return value;
    }

    bytes rest() const
    {
        return { d_bytes.begin() + std::ptrdiff_t(d_read), d_bytes.end() };
    }

    template <typename Message>
    Message header()
    {
        Message message;
        const int first = byte();
        require(first >> 6 == format_version,
                "a {} has the format version {}, but this release reads {}", d_name,
                first >> 6, format_version);
        const int second = byte();
        message.sensor = first % max_sensors;
        message.kind = typename Message::kinds(second >> 6);
        message.serial = second % serials;
        return message;
    }

private:
    const bytes& d_bytes;
    const char* d_name;
    std::size_t d_read = 0;
};

enum frame_flags { last = 1, packed = 2, short_frame = 4 };
enum poll_flags { ready = 1, urgent = 2 };
constexpr int has_filter = 128;

void read_first_increment(reader& in, reply& request)
{
    const int first = in.byte();
    request.raw_planes = first % has_filter;
    if (first >= has_filter) {
        request.filter.emplace(in.varint("number of taps", filter_taps));
        for (std::int32_t& tap : *request.filter) {
            const auto folded =
                std::int32_t(in.varint("tap", std::uint64_t{ 2 } * largest_tap));
            tap = folded % 2 == 0 ? folded / 2 : -(folded + 1) / 2;
        }
    }
    require_range("a reply's number of raw planes", request.raw_planes, 0, planes);
    for (int plane = request.raw_planes; !in.empty(); ++plane)
        request.ranges.push_back({ std::uint8_t(plane), 0, in.byte() });
}

} // namespace

bytes write(const packet& sent)
{
    const bool is_numbered = sent.kind == packet::numbered;
    bytes out = header(sent.sensor, sent.kind,
                       is_numbered ? int(sent.stream.feedback) : sent.serial);
    if (sent.kind == packet::poll) {
        out.push_back(std::uint8_t(sent.number));
        out.push_back((sent.is_ready ? ready : 0) | (sent.is_urgent ? urgent : 0));
        return out;
    }
    if (sent.kind == packet::syndromes) {
        out.insert(out.end(), sent.content.begin(), sent.content.end());
        return out;
    }
    if (is_numbered) {
        put_fixed(sent.stream.salt, 2, out);
        put_varint(sent.stream.max_error, out);
        put_varint(sent.number, out);
    }
    const bool is_short = sent.frame.count != frame_samples;
    put_fixed(sent.crc, 4, out);
    out.push_back((sent.is_last ? last : 0) | (sent.frame.is_packed ? packed : 0) |
                  (is_short ? short_frame : 0));
    if (is_short)
        put_varint(sent.frame.count, out);
    out.insert(out.end(), sent.frame.content.begin(), sent.frame.content.end());
    return out;
}

packet read_packet(const bytes& received)
{
    reader in(received, "packet");
    auto result = in.header<packet>();
    if (result.kind == packet::poll) {
        result.number = in.byte();
        const int flags = in.byte();
        result.is_ready = (flags & ready) != 0;
        result.is_urgent = (flags & urgent) != 0;
        return result;
    }
    if (result.kind == packet::syndromes) {
        result.content = in.rest();
        return result;
    }
    if (result.kind == packet::numbered) {
        result.stream.feedback = result.serial != 0;
        result.stream.salt = std::uint16_t(in.fixed(2));
        result.stream.max_error = int(in.varint("max_error", most_error));
        result.number =
            in.varint("frame number", result.stream.feedback ? 0 : 1ULL << 48);
    }
    result.crc = in.fixed(4);
    const int flags = in.byte();
    result.is_last = (flags & last) != 0;
    result.frame.is_packed = (flags & packed) != 0;
    result.frame.count = (flags & short_frame) != 0
                             ? in.varint("number of samples", frame_samples)
                             : frame_samples;
    result.frame.content = in.rest();
    return result;
}

bytes write(const reply& sent)
{
    bytes out = header(sent.sensor, sent.kind, sent.serial);
    out.push_back(sent.number);
    out.push_back(sent.check);
    if (sent.kind == reply::first_increment)
        out.push_back(sent.raw_planes + (sent.filter ? has_filter : 0));
    if (sent.filter) {
        put_varint(sent.filter->size(), out);
        for (const std::int32_t tap : *sent.filter)
            put_varint(tap >= 0 ? 2 * tap : -2 * tap - 1, out);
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
    reader in(received, "reply");
    auto result = in.header<reply>();
    result.number = in.byte();
    result.check = in.byte();
    if (result.kind == reply::first_increment)
        read_first_increment(in, result);
    while (result.kind == reply::more && !in.empty())
        result.ranges.push_back({ in.byte(), in.byte(), in.byte() });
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
    put_fixed(stream.salt, 2, all);
    put_fixed(stream.max_error, 4, all);
    put_fixed(number, 8, all);
    boost::crc_32_type crc;
    crc.process_bytes(all.data(), all.size());
    for (const std::uint32_t sample : samples)
        for (int shift = 0; shift < 32; shift += 8)
            crc.process_byte(std::uint8_t(sample >> shift));
    return crc.checksum();
}

} // namespace gr::jscc::sensors

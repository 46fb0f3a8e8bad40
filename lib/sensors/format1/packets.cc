// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/format1/packets.h"

namespace gr::jscc::sensors::format1 {

packet read_packet(const bytes& received)
{
    enum flags { last = 1, packed = 2, short_frame = 4, ready = 1, urgent = 2 };
    field_reader in(received, "a packet of version 1");
    packet heard;
    heard.size = received.size();
    heard.sensor = int(in.take(1) % max_sensors);
    const auto second = int(in.take(1));
    heard.kind = packet::kinds(second / serials);
    heard.serial = second % serials;
    if (heard.kind == packet::syndromes) {
        heard.content = in.take_rest();
        return heard;
    }
    if (heard.kind == packet::poll) {
        heard.number = in.take(1);
        const std::uint64_t set = in.take(1);
        heard.is_ready = (set & ready) != 0;
        heard.is_urgent = (set & urgent) != 0;
        return heard;
    }
    if (heard.kind == packet::numbered) {
        heard.stream = { heard.serial != 0, std::uint16_t(in.take(2)),
                         int(in.take_varint("max_error", most_error)) };
        heard.number =
            in.take_varint("frame number", heard.stream.feedback ? 0 : 1ULL << 48);
    }
    heard.crc = in.take(4);
    const std::uint64_t set = in.take(1);
    heard.is_last = (set & last) != 0;
    heard.frame.coding =
        (set & packed) != 0 ? compressed_frame::packed : compressed_frame::predicted;
    heard.frame.count = (set & short_frame) != 0
                            ? in.take_varint("number of samples", frame_samples)
                            : frame_samples;
    heard.frame.content = in.take_rest();
    return heard;
}

bytes write(int sensor, const reply& sent)
{
    constexpr int has_filter = 128;
    bytes out{ std::uint8_t(version << 6 | sensor),
               std::uint8_t(sent.kind << 6 | sent.serial), sent.number, sent.check };
    if (sent.kind == reply::first_increment)
        out.push_back(sent.raw_planes + (sent.filter ? has_filter : 0));
    if (sent.filter)
        put_filter(out, *sent.filter, 1);
    for (const plane_range& range : sent.ranges) {
        if (sent.kind == reply::more)
            out.insert(out.end(), { range.plane, range.first });
        out.push_back(range.end);
    }
    return out;
}

std::uint32_t frame_crc(const stream_header& stream,
                        std::uint64_t number,
                        bool is_last,
                        const sample_vector& samples)
{
    bytes all{ std::uint8_t(is_last) };
    put_field(all, stream.salt, 2);
    put_field(all, stream.max_error, 4);
    put_field(all, number, 8);
    for (const std::uint32_t sample : samples)
        put_field(all, sample, 4);
    return crc_of(all);
}

} // namespace gr::jscc::sensors::format1

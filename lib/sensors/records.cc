// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/records.h"

#include <boost/endian/conversion.hpp>

#include <cstring>

namespace gr::jscc::sensors {
namespace {

enum head_fields {
    kind_mask = 3,
    has_length = 4,
    has_stamp = 8,
    last = 16,
    is_short = 32,
    coding_shift = 6
};

void put_stamp(bytes& out, const sensor_time& stamp)
{
    std::uint64_t bits = 0;
    std::memcpy(&bits, &stamp.seconds, sizeof bits);
    put_varint(out, stamp.position);
    put_field(out, bits, 8);
}

sensor_time read_stamp(field_reader& in, std::size_t count)
{
    sensor_time stamp{
        in.take_varint("stamp's place", std::max<std::size_t>(count, 1) - 1), 0
    };
    const std::uint64_t bits = in.take(8);
    std::memcpy(&stamp.seconds, &bits, sizeof bits);
    return stamp;
}

void put_record(bytes& out, const record& own, bool is_followed)
{
    const bool is_whole = own.frame.count == frame_samples;
    out.push_back(own.kind | (is_followed ? has_length : 0) |
                  (own.stamp ? has_stamp : 0) | (own.is_last ? last : 0) |
                  (is_whole ? 0 : is_short) | own.frame.coding << coding_shift);
    if (own.kind >= record::increment)
        out.push_back(own.number);
    if (!is_whole)
        put_varint(out, own.frame.count);
    if (own.stamp)
        put_stamp(out, *own.stamp);
    if (own.kind == record::first_increment)
        out.push_back(own.order << 6 | (own.shift & 63));
    if (own.kind != record::increment)
        put_field(out, own.crc, 4);
    if (is_followed)
        put_varint(out, own.frame.content.size());
    put_bytes(out, own.frame.content);
}

record read_record(field_reader& in)
{
    const auto head = int(in.take(1));
    record own{ record::kinds(head & kind_mask) };
    own.is_last = (head & last) != 0;
    require_range("a frame's coding", head >> coding_shift, 0,
                  int(compressed_frame::levels));
    own.frame.coding = compressed_frame::codings(head >> coding_shift);
    if (own.kind >= record::increment)
        own.number = in.take(1);
    if ((head & is_short) != 0)
        own.frame.count = in.take_varint("number of samples", frame_samples);
    require(own.kind == record::intra || own.frame.count == frame_samples,
            "a short frame must go alone");
    if ((head & has_stamp) != 0)
        own.stamp = read_stamp(in, own.frame.count);
    if (own.kind == record::first_increment) {
        const std::uint64_t both = in.take(1);
        own.order = int(both >> 6);
        own.shift = int(sign_extended(both, 6));
    }
    if (own.kind != record::increment)
        own.crc = in.take(4);
    own.frame.content = (head & has_length) != 0
                            ? in.take_bytes(in.take_varint("length", in.left()))
                            : in.take_rest();
    return own;
}

template <typename Value>
void put_words(bytes& out, const std::vector<Value>& values)
{
    out.resize(out.size() + 4 * values.size());
    std::uint8_t* next = out.data() + out.size() - 4 * values.size();
    for (const std::uint32_t value : values)
        boost::endian::store_little_u32(std::exchange(next, next + 4), value);
}

bytes covered_fields(const stream_header& stream,
                     std::uint64_t position,
                     const record& about)
{
    bytes all{ std::uint8_t(stream.sensor), std::uint8_t(about.is_last) };
    put_field(all, stream.session, 4);
    put_field(all, stream.max_error, 4);
    put_field(all, position, 8);
    if (about.stamp)
        put_stamp(all, *about.stamp);
    return all;
}

} // namespace

bytes write(const std::vector<record>& message)
{
    bytes out;
    for (const record& each : message)
        put_record(out, each, &each != &message.back());
    return out;
}

std::vector<record> read_message(const bytes& message)
{
    field_reader in(message, "a sensor's message");
    std::vector<record> records{ read_record(in) };
    while (in.left() > 0 && records.size() < 2 * most_open_frames)
        records.push_back(read_record(in));
    require(in.left() == 0, "a sensor's message has too many records");
    return records;
}

std::uint32_t frame_crc(const stream_header& stream,
                        std::uint64_t position,
                        const record& about,
                        const sample_vector& samples)
{
    bytes all = covered_fields(stream, position, about);
    put_words(all, samples);
    return crc_of(all);
}

std::uint32_t frame_crc(const stream_header& stream,
                        std::uint64_t position,
                        const record& about,
                        const sample_vector& filter,
                        const residual_vector& residuals)
{
    bytes all = covered_fields(stream, position, about);
    put_words(all, filter);
    put_words(all, residuals);
    return crc_of(all);
}

} // namespace gr::jscc::sensors

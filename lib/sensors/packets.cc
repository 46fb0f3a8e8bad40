// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/packets.h"

namespace gr::jscc::sensors {
namespace {

constexpr std::uint64_t most_count = 1ULL << 48;
constexpr int is_unknown = 128, confirmations = 128;

//! The first two are a message's end that begins with that number, and leave it out.
enum wire_kinds {
    plain_intra,
    plain_increment,
    message_end,
    message_part,
    start_end,
    start_part,
    poll,
    one_way
};
enum item_kinds { gap_item, order_item, request_item };
constexpr int item_flag = 32;

int read_sensor(field_reader& in, const char* name)
{
    const auto first = int(in.take(1));
    require(first >> 6 == format_version,
            "a {} has the format version {}, but this release writes {}", name,
            first >> 6, format_version);
    return first % max_sensors;
}

int wire_kind_of(const packet& sent)
{
    if (sent.kind != packet::data)
        return sent.kind == packet::poll ? poll : one_way;
    if (sent.stream || !sent.ends_message)
        return (sent.stream ? start_end : message_end) + (sent.ends_message ? 0 : 1);
    return sent.content.empty() ? message_end
                                : std::min<int>(sent.content[0], message_end);
}

//! Its last 16 bits guard the fields that announce a restart.
void put_start(bytes& out, const stream_header& stream)
{
    put_varint(out, stream.number);
    put_varint(out, stream.max_packet);
    put_field(out, crc_of(out), 2);
}

std::uint32_t
check_of(bytes content, const stream_header& stream, std::uint64_t confirmed)
{
    put_field(content, stream.session, 4);
    put_field(content, stream.number, 8);
    put_field(content, confirmed, 8);
    return crc_of(content);
}

bytes item_of(const reply::gap& gap)
{
    bytes out{ gap_item << 6, std::uint8_t(gap.packets - 1) };
    put_field(out, gap.serial % packet_serials, 2);
    return out;
}

bytes item_of(const order& sent)
{
    bytes out{ std::uint8_t(order_item << 6 | (sent.filter ? item_flag : 0) |
                            sent.z.size()),
               std::uint8_t(sent.number) };
    if (sent.z.empty())
        return out;
    put_varint(out, sent.intra_bytes);
    out.push_back((sent.slope - order::least_slope) * planes + sent.first_plane);
    out.insert(out.end(), sent.z.begin(), sent.z.end());
    if (sent.filter)
        put_filter(out, *sent.filter, order::tap_step);
    return out;
}

bytes item_of(const request& sent)
{
    bytes out{ std::uint8_t(request_item << 6 | (sent.may_wait ? item_flag : 0) |
                            sent.lengths.size()),
               sent.number, std::uint8_t(sent.round << 5 | sent.first_plane) };
    put_bytes(out, sent.lengths);
    return out;
}

order read_order(field_reader& in, int count, bool has_filter)
{
    order own{ int(in.take(1)) };
    if (count == 0)
        return own;
    own.intra_bytes = int(in.take_varint("size", 1 << 16));
    const auto both = int(in.take(1));
    own.slope = both / planes + order::least_slope;
    own.first_plane = both % planes;
    while (int(own.z.size()) < count)
        own.z.push_back(
            std::clamp(int(in.take_signed(1)), -order::most_z, order::most_z));
    if (!has_filter)
        return own;
    own.filter.emplace(in.take_varint("number of taps", filter_taps));
    for (std::int32_t& tap : *own.filter) {
        const auto folded =
            std::int32_t(in.take_varint("tap", 2 * largest_tap / order::tap_step));
        tap = order::tap_step * (folded % 2 == 0 ? folded / 2 : -(folded + 1) / 2);
    }
    return own;
}

void read_item(field_reader& in, reply& heard)
{
    const auto head = int(in.take(1));
    const int count = head % item_flag;
    const bool flag = (head & item_flag) != 0;
    require_range("the kind of a reply's item", head >> 6, 0, int(request_item));
    if (head >> 6 == order_item) {
        heard.ordered = read_order(in, count, flag);
        return;
    }
    const auto first = std::uint8_t(in.take(1));
    if (head >> 6 == gap_item)
        return heard.gaps.push_back({ in.take(2), first + 1 });
    const auto second = int(in.take(1));
    heard.requests.push_back(
        { first, second >> 5, flag, second % planes, in.take_bytes(count) });
    require_range("a request's last plane", second % planes + count, 0, planes);
}

} // namespace

bytes write(const packet& sent)
{
    const int kind = wire_kind_of(sent);
    bytes out{ std::uint8_t(format_version << 6 | sent.sensor),
               std::uint8_t(kind << 5 | (sent.serial >> 8 & 31)) };
    if (kind != one_way)
        out.push_back(std::uint8_t(sent.serial));
    if (sent.stream)
        put_field(out, sent.stream->session, 4);
    if (kind == poll) {
        put_varint(out, 2 * sent.stream->number + (sent.is_repeated ? 1 : 0));
        return out;
    }
    if (sent.stream) {
        put_varint(out, sent.stream->max_error);
        put_varint(out, sent.stream->start);
    }
    if (sent.stream && kind != one_way)
        put_start(out, *sent.stream);
    out.insert(out.end(), sent.content.begin() + (kind < message_end ? 1 : 0),
               sent.content.end());
    return out;
}

packet read_packet(const bytes& received)
{
    field_reader in(received, "a packet of version 2");
    packet heard;
    heard.sensor = read_sensor(in, "packet");
    const auto second = int(in.take(1)), kind = second >> 5;
    heard.kind = kind == poll      ? packet::poll
                 : kind == one_way ? packet::one_way
                                   : packet::data;
    heard.serial = kind == one_way ? 0 : (second & 31) << 8 | in.take(1);
    heard.ends_message = kind != message_part && kind != start_part;
    if (kind >= start_end) {
        heard.stream = { transport::session_id(in.take(4)) };
        heard.stream->sensor = heard.sensor;
    }
    if (kind == poll) {
        const std::uint64_t both = in.take_varint("stream", 2 * most_count);
        heard.stream->number = both / 2;
        heard.is_repeated = both % 2 == 1;
        return heard;
    }
    if (heard.stream) {
        heard.stream->max_error = int(in.take_varint("max_error", most_error));
        heard.stream->start = in.take_varint("start", most_count);
    }
    if (heard.stream && kind != one_way) {
        heard.stream->number = in.take_varint("stream", most_count);
        heard.stream->max_packet = in.take_varint("max_packet", INT32_MAX);
        const std::uint16_t check =
            crc_of({ received.begin(), received.end() - std::ptrdiff_t(in.left()) });
        heard.is_damaged = in.take(2) != check;
    }
    if (kind < message_end)
        heard.content.push_back(kind);
    put_bytes(heard.content, in.take_rest());
    return heard;
}

std::size_t reply_bytes(const order& sent)
{
    return reply_head_bytes + item_of(sent).size();
}

std::vector<bytes> write(const reply& sent, const stream_header& stream)
{
    const std::uint8_t first = format_version << 6 | sent.sensor;
    if (sent.unknown)
        return { { first, std::uint8_t(is_unknown | (*sent.unknown >> 8 & 31)),
                   std::uint8_t(*sent.unknown) } };
    std::vector<bytes> contents(1);
    const auto add = [&](const bytes& item) {
        const std::size_t size = reply_head_bytes + contents.back().size() + item.size();
        if (stream.max_packet > 0 && size > stream.max_packet && !contents.back().empty())
            contents.emplace_back();
        put_bytes(contents.back(), item);
    };
    if (sent.ordered)
        add(item_of(*sent.ordered));
    for (const reply::gap& each : sent.gaps)
        add(item_of(each));
    for (const request& each : sent.requests)
        add(item_of(each));
    for (bytes& each : contents) {
        bytes whole{ first, std::uint8_t(sent.confirmed % confirmations) };
        put_field(whole, check_of(each, stream, sent.confirmed), 4);
        each.insert(each.begin(), whole.begin(), whole.end());
    }
    return contents;
}

std::optional<reply>
read_reply(const bytes& received, const stream_header& stream, std::uint64_t frames)
{
    field_reader in(received, "a reply");
    reply heard{ read_sensor(in, "reply") };
    const std::uint64_t second = in.take(1);
    if (second >= is_unknown) {
        heard.unknown = (second & 31) << 8 | in.take(1);
        return heard;
    }
    heard.confirmed = frames - (frames - second) % confirmations;
    const std::uint64_t check = in.take(4);
    if (check != check_of({ received.begin() + reply_head_bytes, received.end() }, stream,
                          heard.confirmed))
        return std::nullopt;
    while (in.left() > 0)
        read_item(in, heard);
    return heard;
}

} // namespace gr::jscc::sensors

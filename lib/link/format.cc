// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/format.h"

#include <gnuradio/jscc/link.h>

namespace gr::jscc::link {
namespace {

constexpr std::uint64_t most_offset = (1ULL << 48) - 1, most_ahead = 1 << 24;
constexpr int silence = 3; //!< In place of a piece's track.
constexpr int most_symbols = 1 << 15, most_cells = 1 << 22;
constexpr double snr_step = 0.25, least_snr_db = -12, margin_step = 1.0 / 256,
                 offset_step = 0x1p-16;

int take_int(field_reader& in, const char* field, int least, int most)
{
    const auto value = int(in.take_varint(field, most));
    require_range(field, value, least, most);
    return value;
}

std::uint64_t steps_of(double value, double step)
{
    return std::uint64_t(std::clamp(std::round(value / step), 0.0, 255.0));
}

void put_pieces(byte_vector& to,
                const piece_list& pieces,
                const std::array<std::uint64_t, 2>& bases)
{
    put_varint(to, pieces.size());
    for (const piece& each : pieces) {
        const bool is_full = each.bytes == frame_bytes, is_run = each.count > 1;
        if (each.bytes == 0) {
            put_field(to, silence << 5, 1);
            put_varint(to, std::int64_t{ each.count } * each.symbols);
            continue;
        }
        const bool skips_bits = each.order.share < transmission_order::whole;
        put_field(to,
                  (each.order.bits_per_symbol / 2 - 1) | each.lane << 2 | is_full << 3 |
                      is_run << 4 | each.order.track << 5 | skips_bits << 7,
                  1);
        if (skips_bits)
            put_field(to, each.order.share, 1);
        put_varint(to, each.offset - bases[each.lane]);
        if (!is_full)
            put_varint(to, each.bytes);
        if (is_run)
            put_varint(to, each.count);
        put_varint(to, each.first);
        put_varint(to, each.symbols);
    }
}

piece_list take_pieces(field_reader& in,
                       const std::array<std::uint64_t, 2>& bases,
                       std::int64_t cells)
{
    piece_list pieces(take_int(in, "number of pieces", 0, frame_bytes / 4));
    for (piece& each : pieces) {
        const auto flags = int(in.take(1));
        each.order = { 2 + 2 * (flags & 3), 0, transmission_order::whole,
                       flags >> 5 & 3 };
        if (each.order.track == silence) {
            each = {
                stream_lane, 0, 0, 1, {}, 0, take_int(in, "silence", 1, most_cells)
            };
            cells -= each.symbols;
            continue;
        }
        if (flags >= 128)
            each.order.share = std::max(int(in.take(1)), 1);
        each.lane = flags >> 2 & 1;
        each.offset = bases[each.lane] + in.take_varint("offset", most_ahead);
        each.bytes =
            (flags & 8) != 0 ? frame_bytes : take_int(in, "bytes", 1, frame_bytes);
        each.count = (flags & 16) != 0 ? take_int(in, "count", 1, 1 << 14) : 1;
        each.first = take_int(in, "first symbol", 0, most_frame_symbols);
        each.symbols = take_int(in, "symbols", 1, most_frame_symbols - each.first);
        cells -= std::int64_t{ each.count } * each.symbols;
    }
    require(cells >= 0, "the pieces do not fit into their burst");
    return pieces;
}

void put_shared(byte_vector& to, const grant& given)
{
    const shared_burst& own = given.shared;
    put_field(to, own.user | (own.users - 1) << 4, 1);
    for (const int field :
         { own.start, own.frames, own.symbols / shared_burst::symbols_step })
        put_varint(to, field);
    put_pieces(to, own.pieces, given.confirmed);
}

void take_shared(field_reader& in, grant& given)
{
    constexpr int step = shared_burst::symbols_step;
    shared_burst& own = given.shared;
    const auto places = int(in.take(1));
    own.users = places / 16 + 1;
    own.user = places % 16;
    require_range("the number of users", own.users, 2, shared_burst::most_users);
    require_range("user", own.user, 0, own.users - 1);
    own.start = take_int(in, "start", 0, 1 << 30);
    own.frames = take_int(in, "frames", 1, most_symbols / shared_burst::most_symbols);
    own.symbols = step * take_int(in, "symbols", shared_burst::least_symbols / step,
                                  shared_burst::most_symbols / step);
    own.pieces = take_pieces(in, given.confirmed, own.cells());
}

} // namespace

bool continues(const piece_list& pieces, const piece& next)
{
    const auto fields = [](const piece& of) {
        return std::tie(of.lane, of.bytes, of.order, of.first, of.symbols);
    };
    return !pieces.empty() && fields(pieces.back()) == fields(next) &&
           pieces.back().offset + std::uint64_t(pieces.back().count) * next.bytes ==
               next.offset;
}

void append(piece_list& pieces, const piece& next)
{
    if (continues(pieces, next))
        ++pieces.back().count;
    else
        pieces.push_back(next);
}

int cells_in(const piece_list& pieces)
{
    int cells = 0;
    for (const piece& each : pieces)
        cells += each.count * each.symbols;
    return cells;
}

byte_vector beacon_head::encode() const
{
    byte_vector to{ format_version };
    put_field(to, session, 4);
    put_field(to, cycle, 3);
    put_field(to, period, 3);
    put_field(to, body_bytes | (body_bits_per_symbol / 2 - 1) << 14, 2);
    put_field(to, body_symbols, 2);
    put_field(to, join_slots, 1);
    put_field(to, join_lead, 2);
    return to;
}

beacon_head beacon_head::decode(const byte_vector& bytes)
{
    field_reader in(bytes, "a beacon");
    const auto version = int(in.take(1));
    require(version == format_version,
            "the hub has version {} of the air format, and this station has {}", version,
            format_version);
    beacon_head head{
        session_id(in.take(4)), in.take(3), int(in.take(3)), 0, 0, 0, 0, 0
    };
    const auto shape = int(in.take(2));
    head.body_bytes = shape % (1 << 14);
    head.body_bits_per_symbol = 2 + 2 * (shape >> 14);
    head.body_symbols = int(in.take(2));
    head.join_slots = int(in.take(1));
    head.join_lead = int(in.take(2));
    require_range("a beacon's period", head.period, 1 << 14, most_cells);
    require_range("a beacon's bytes", head.body_bytes, 0, frame_bytes);
    require_range("a beacon's symbols", head.body_symbols, head.body_bytes > 0 ? 1 : 0,
                  most_frame_symbols / cells_per_symbol);
    return head;
}

byte_vector beacon_body::encode() const
{
    byte_vector to;
    put_varint(to, data_symbols);
    for (const grant& each : grants) {
        const bool sends = each.symbols > 0, hears = !each.downlink.empty();
        put_field(to, each.address, 1);
        put_field(to, each.session, 4);
        put_field(to,
                  (each.report.bits_per_symbol / 2 - 1) | sends << 2 | hears << 3 |
                      each.is_refused << 4 | each.is_contested << 5 |
                      (each.shared.users > 0) << 6 | each.is_unheard << 7,
                  1);
        for (const std::uint64_t offset :
             { each.confirmed[0], each.confirmed[1], each.downlink_offset })
            put_varint(to, offset);
        if (sends) {
            for (const int field :
                 { each.start, each.symbols, each.report.bytes, each.report.cells })
                put_varint(to, field);
            put_pieces(to, each.uplink, each.confirmed);
        }
        if (hears) {
            put_varint(to, each.first_cell);
            put_pieces(to, each.downlink, { each.downlink_offset, 0 });
        }
        if (each.shared.users > 0)
            put_shared(to, each);
        if (each.is_unheard)
            put_bytes(to, { 1, 1 });
    }
    return to;
}

beacon_body beacon_body::decode(const byte_vector& bytes)
{
    field_reader in(bytes, "a beacon");
    beacon_body body{ take_int(in, "symbols", 0, most_symbols), {} };
    while (in.left() > 0) {
        grant& each = body.grants.emplace_back();
        each.address = int(in.take(1));
        each.session = session_id(in.take(4));
        const auto flags = int(in.take(1));
        each.is_refused = (flags & 16) != 0;
        each.is_contested = (flags & 32) != 0;
        for (std::uint64_t* offset :
             { &each.confirmed[0], &each.confirmed[1], &each.downlink_offset })
            *offset = in.take_varint("offset", most_offset);
        if ((flags & 4) != 0) {
            each.start = take_int(in, "start", 0, 1 << 30);
            each.symbols = take_int(in, "symbols", 1, most_symbols);
            each.report.bytes =
                take_int(in, "report's bytes", station_report::least_bytes, frame_bytes);
            each.report.bits_per_symbol = 2 + 2 * (flags & 3);
            each.report.cells = take_int(in, "report's cells", 1, most_frame_symbols);
            each.uplink = take_pieces(
                in, each.confirmed, each.symbols * cells_per_symbol - each.report.cells);
        }
        if ((flags & 8) != 0) {
            each.first_cell = take_int(in, "first cell", 0, most_cells);
            each.downlink =
                take_pieces(in, { each.downlink_offset, 0 },
                            body.data_symbols * cells_per_symbol - each.first_cell);
        }
        if ((flags & 64) != 0)
            take_shared(in, each);
        if ((flags & 128) != 0) {
            const byte_vector notes = in.take_bytes(in.take_varint("notes", in.left()));
            each.is_unheard = !notes.empty() && (notes[0] & 1) != 0;
        }
    }
    return body;
}

byte_vector station_report::encode(const grant& answered) const
{
    byte_vector to;
    put_field(to, cycle, 3);
    for (const int lane : { message_lane, stream_lane })
        put_varint(to, offered[lane] - std::min(answered.confirmed[lane], offered[lane]));
    put_varint(to, backlog);
    put_field(to, steps_of(snr_db - least_snr_db, snr_step), 1);
    put_field(to, std::lround(carrier_offset / offset_step), 2);
    put_field(to, steps_of(downlink.margin - 1, margin_step), 1);
    put_varint(to, downlink.confirmed -
                       std::min(answered.downlink_offset, downlink.confirmed));
    put_varint(to, downlink.room - downlink.confirmed);

    constexpr std::size_t counts_bytes = 4;
    byte_vector gaps;
    std::size_t count = 0;
    std::uint64_t place = downlink.confirmed, horizon = downlink.horizon;
    for (const lane_report::gap& each : downlink.gaps) {
        byte_vector own;
        for (const std::uint64_t field :
             { each.offset - place, each.bytes, std::uint64_t(each.held),
               std::uint64_t(each.wanted) })
            put_varint(own, field);
        if (to.size() + counts_bytes + gaps.size() + own.size() >
                std::size_t(answered.report.bytes) ||
            count == 127) {
            horizon = each.offset;
            break;
        }
        put_bytes(gaps, own);
        place = each.offset + each.bytes;
        ++count;
    }
    put_field(to, horizon - downlink.confirmed, 3);
    put_field(to, count | (count == downlink.gaps.size()) << 7, 1);
    put_bytes(to, gaps);
    to.resize(answered.report.bytes);
    return to;
}

station_report station_report::decode(const byte_vector& bytes, const grant& answered)
{
    field_reader in(bytes, "a report");
    station_report report{};
    report.cycle = in.take(3);
    for (const int lane : { message_lane, stream_lane })
        report.offered[lane] =
            answered.confirmed[lane] + in.take_varint("offer", most_ahead);
    report.backlog = in.take_varint("backlog", most_ahead);
    report.snr_db = least_snr_db + snr_step * double(in.take(1));
    report.carrier_offset = offset_step * double(in.take_signed(2));
    lane_report& lane = report.downlink;
    lane.margin = 1 + margin_step * double(in.take(1));
    lane.confirmed = answered.downlink_offset + in.take_varint("offset", most_ahead);
    lane.room = lane.confirmed + in.take_varint("room", most_ahead);
    lane.horizon = lane.confirmed + in.take(3);
    const auto count = in.take(1);
    lane.is_whole = count >= 128;
    lane.gaps.resize(count % 128);
    std::uint64_t place = lane.confirmed;
    for (lane_report::gap& each : lane.gaps) {
        each.offset = place + in.take_varint("gap", most_ahead);
        each.bytes = in.take_varint("gap", most_ahead);
        each.held = take_int(in, "symbols", 0, most_frame_symbols);
        each.wanted = take_int(in, "symbols", 0, most_frame_symbols - each.held);
        place = each.offset + each.bytes;
    }
    return report;
}

byte_vector join_request::encode() const
{
    byte_vector to{ std::uint8_t(address) };
    put_field(to, session, 4);
    put_field(to, (latency + 15) / 16, 3);
    for (const std::uint64_t offset : offsets)
        put_field(to, offset, 6);
    put_field(to, rejoins, 1);
    put_field(to, 0, 1); // What later stations can do.
    return to;
}

join_request join_request::decode(const byte_vector& bytes)
{
    field_reader in(bytes, "a request to join");
    const join_request request{ int(in.take(1)),
                                session_id(in.take(4)),
                                16 * int(in.take(3)),
                                { in.take(6), in.take(6) },
                                std::uint8_t(in.take(1)) };
    require_range("address", request.address, 0, link_end::max_address);
    return request;
}

} // namespace gr::jscc::link

// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/lane_planner.h"

namespace gr::jscc::link {
namespace {

//! A smaller rest of a burst is not worth a piece.
constexpr int least_cut = 48;

} // namespace

void lane_planner::update(const lane_report& report, std::uint64_t cycle)
{
    d_confirmed = std::clamp(report.confirmed, d_confirmed, d_next);
    d_room = report.room;
    d_margin = report.margin;
    auto gap = report.gaps.begin();
    for (auto each = d_frames.begin(); each != d_frames.end();) {
        auto& [offset, own] = *each;
        while (gap != report.gaps.end() && gap->offset + gap->bytes <= offset)
            ++gap;
        const bool is_in_gap = gap != report.gaps.end() && gap->offset <= offset;
        if (offset < report.horizon && !is_in_gap) {
            each = d_frames.erase(each);
            continue;
        }
        if (own.cycle <= cycle && (is_in_gap || report.is_whole)) {
            own.is_fresh = !is_in_gap || gap->held == 0;
            own.first = own.is_fresh ? 0 : gap->held;
            own.wanted = own.is_fresh ? 0 : gap->wanted;
        }
        ++each;
    }
}

lane_planner::advice lane_planner::advice_on(std::uint64_t offset, int bytes) const
{
    return d_advisor ? d_advisor->advise(offset, bytes) : advice{};
}

// A stream is cut at the same offsets at every station, unless it is flushed.
int lane_planner::bytes_at(std::uint64_t offset) const
{
    const std::uint64_t whole =
        d_kind == stream_lane ? frame_bytes - offset % frame_bytes : frame_bytes;
    const std::uint64_t bytes = std::min(whole, d_offered - std::min(offset, d_offered));
    return offset + bytes <= d_room ? int(bytes) : 0;
}

int lane_planner::own_bytes_at(std::uint64_t offset) const
{
    const int bytes = bytes_at(offset);
    const bool is_the_groups = d_is_superposed && bytes == frame_bytes;
    return bytes == 0 || is_the_groups || advice_on(offset, bytes).waits() ? 0 : bytes;
}

lane_planner::frame
lane_planner::begun(std::uint64_t offset, int bytes, double snr_db) const
{
    const auto [entropy, coming, has_only_memory] = advice_on(offset, bytes);
    const transmission_order order = order_for(snr_db, entropy, has_only_memory);
    const double margin = d_advisor ? d_advisor->margin(order) : d_margin;
    return { bytes, order, 0,
             cells_for(bytes, order.bits_per_symbol, snr_db, margin, entropy) };
}

std::optional<double> lane_planner::entropy_of_next(int ahead) const
{
    const std::uint64_t offset = d_next + std::uint64_t(ahead) * frame_bytes;
    if (bytes_at(offset) < frame_bytes)
        return std::nullopt;
    const auto [entropy, coming, has_only_memory] = advice_on(offset, frame_bytes);
    const advice given{ superposed_entropy(entropy), superposed_entropy(coming) };
    return given.waits() ? std::nullopt : std::optional(given.entropy);
}

void lane_planner::move_on(int bytes, double entropy)
{
    if (entropy < 1)
        d_advisor->note_helped_cut();
    d_next += bytes;
    d_entropy += (entropy - d_entropy) / 8;
}

std::uint64_t lane_planner::cut(double entropy)
{
    move_on(frame_bytes, entropy);
    return d_next - frame_bytes;
}

std::int64_t lane_planner::demand(double snr_db, int most) const
{
    std::int64_t cells = 0;
    for (auto each = d_frames.begin(); each != d_frames.end() && cells < most; ++each) {
        const auto& [offset, own] = *each;
        cells += (own.is_fresh ? begun(offset, own.bytes, snr_db) : own).wanted;
    }
    std::uint64_t offset = d_next;
    for (int bytes = 0; cells < most && (bytes = own_bytes_at(offset)) > 0;
         offset += bytes)
        cells += begun(offset, bytes, snr_db).wanted;
    return cells;
}

void lane_planner::fill(piece_list& pieces,
                        int cells,
                        std::size_t most_pieces,
                        double snr_db,
                        std::uint64_t cycle)
{
    cells -= cells_in(pieces);
    // False if it finds no room.
    const auto serve = [&](std::uint64_t offset, frame& own, std::size_t most) {
        const frame now = own.is_fresh ? begun(offset, own.bytes, snr_db) : own;
        if (now.wanted == 0)
            return true;
        const piece next{ d_kind,
                          offset,
                          now.bytes,
                          1,
                          now.order,
                          now.first,
                          std::min(now.wanted, cells) };
        if (cells < std::min(now.wanted, least_cut) ||
            (pieces.size() >= most && !continues(pieces, next)))
            return false;
        append(pieces, next);
        cells -= next.symbols;
        own = { now.bytes, now.order, now.first + next.symbols, now.wanted - next.symbols,
                false,     cycle };
        return true;
    };
    for (auto& [offset, own] : d_frames)
        if (!serve(offset, own, most_pieces))
            break;
    // Many small increments must not keep new frames from filling the burst.
    for (frame own{ own_bytes_at(d_next) };
         own.bytes > 0 && serve(d_next, own, most_pieces + 2);
         own = { own_bytes_at(d_next) }) {
        d_frames[d_next] = own;
        move_on(own.bytes, advice_on(d_next, own.bytes).entropy);
    }
}

void lane_planner::extend(piece_list& pieces, int cells)
{
    if (pieces.empty() || pieces.back().lane != d_kind || pieces.back().count > 1)
        return;
    piece& last = pieces.back();
    const int more = std::min(cells - cells_in(pieces), last.symbols);
    frame& own = d_frames.at(last.offset);
    if (own.first + more > most_frame_symbols)
        return;
    last.symbols += more;
    own.first += more;
    own.wanted = std::max(own.wanted - more, 0);
}

void snr_forecast::note(double snr_db, std::uint64_t cycle, double weight)
{
    constexpr double jump_db = 3, steepest_db = 1;
    const double error = snr_db - at(cycle);
    if (!(std::abs(error) < jump_db)) {
        d_level = snr_db;
        d_trend = 0;
    } else {
        // An error beyond the noise of the estimates is news.
        const double gain = weight * std::clamp(std::abs(error), 0.25, 0.8);
        d_level = at(cycle) + gain * error;
        const auto cycles =
            double(std::max<std::uint64_t>(cycle - std::min(d_cycle, cycle), 1));
        d_trend = std::clamp(d_trend + gain * gain * 0.6 * error / cycles, -steepest_db,
                             steepest_db);
    }
    d_cycle = cycle;
}

double snr_forecast::at(std::uint64_t cycle) const
{
    constexpr std::uint64_t furthest = 5;
    constexpr double lowest_db = -8;
    return std::max(
        d_level + d_trend * double(std::min(cycle - std::min(d_cycle, cycle), furthest)),
        lowest_db);
}

} // namespace gr::jscc::link

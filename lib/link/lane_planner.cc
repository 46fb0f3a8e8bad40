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

// A stream is cut at the same offsets at every station, unless it is flushed.
int lane_planner::next_bytes() const
{
    const std::uint64_t whole =
        d_kind == stream_lane ? frame_bytes - d_next % frame_bytes : frame_bytes;
    const std::uint64_t bytes = std::min(whole, d_offered - d_next);
    return d_next + bytes <= d_room ? int(bytes) : 0;
}

std::int64_t lane_planner::demand(double snr_db) const
{
    const int size = constellation_for(snr_db);
    std::int64_t cells = 0;
    for (const auto& [offset, own] : d_frames)
        cells += own.is_fresh ? cells_for(own.bytes, size, snr_db, d_margin) : own.wanted;
    if (const int first = next_bytes(); first > 0) {
        const auto rest = std::int64_t(std::min(d_offered, d_room) - d_next) - first;
        cells += cells_for(first, size, snr_db, d_margin);
        cells += rest / frame_bytes * cells_for(frame_bytes, size, snr_db, d_margin);
        cells += rest % frame_bytes > 0
                     ? cells_for(int(rest % frame_bytes), size, snr_db, d_margin)
                     : 0;
    }
    return cells;
}

void lane_planner::fill(piece_list& pieces,
                        int cells,
                        std::size_t most_pieces,
                        double snr_db,
                        std::uint64_t cycle)
{
    const int size = constellation_for(snr_db);
    cells -= cells_in(pieces);
    // False if it finds no room.
    const auto serve = [&](std::uint64_t offset, frame& own, std::size_t most) {
        const int bits_per_symbol = own.is_fresh ? size : own.bits_per_symbol;
        const int wanted =
            own.is_fresh ? cells_for(own.bytes, size, snr_db, d_margin) : own.wanted;
        const piece next{ d_kind,
                          offset,
                          own.bytes,
                          1,
                          bits_per_symbol,
                          own.first,
                          std::min(wanted, cells) };
        if (wanted == 0)
            return true;
        const auto fields = [](const piece& of) {
            return std::tie(of.lane, of.bytes, of.bits_per_symbol, of.first, of.symbols);
        };
        const bool joins =
            !pieces.empty() && fields(pieces.back()) == fields(next) &&
            pieces.back().offset + std::uint64_t(pieces.back().count) * next.bytes ==
                offset;
        if (cells < std::min(wanted, least_cut) || (!joins && pieces.size() >= most))
            return false;
        if (joins)
            ++pieces.back().count;
        else
            pieces.push_back(next);
        cells -= next.symbols;
        own = { own.bytes,
                bits_per_symbol,
                own.first + next.symbols,
                wanted - next.symbols,
                false,
                cycle };
        return true;
    };
    // Many small increments must not keep new frames from filling the burst.
    const std::size_t most_old = most_pieces > 4 ? most_pieces - 2 : most_pieces;
    for (auto& [offset, own] : d_frames)
        if (!serve(offset, own, most_old))
            break;
    for (frame own{ next_bytes() }; own.bytes > 0 && serve(d_next, own, most_pieces);
         own = { next_bytes() }) {
        d_frames[d_next] = own;
        d_next += own.bytes;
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

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/codeword.h"

#include <map>

namespace gr::jscc::link {

//! The hub's view of a lane, in either direction. It cuts frames, and chooses their
//! pieces.
class lane_planner
{
public:
    lane_planner(lane_kind kind, std::uint64_t offset)
        : d_kind(kind), d_next(offset), d_offered(offset), d_room(offset),
          d_confirmed(offset)
    {
    }

    void offer(std::uint64_t end) { d_offered = std::max(d_offered, end); }
    //! The receiver had heard all that it will of the cycles up to \p cycle.
    void update(const lane_report& report, std::uint64_t cycle);

    //! In cells.
    std::int64_t demand(double snr_db) const;
    //! Appends pieces of up to \p cells in all, while there are fewer than \p
    //! most_pieces.
    void fill(piece_list& pieces,
              int cells,
              std::size_t most_pieces,
              double snr_db,
              std::uint64_t cycle);
    //! Gives the last of \p pieces what its burst has left, if that piece is this lane's.
    void extend(piece_list& pieces, int cells);

    std::uint64_t confirmed() const { return d_confirmed; }
    std::size_t open_frames() const { return d_frames.size(); }

private:
    struct frame {
        int bytes, bits_per_symbol = 2;
        int first = 0, wanted = 0; //!< Symbols. With none wanted, it waits for a report.
        bool is_fresh = true;      //!< The receiver has nothing of it.
        std::uint64_t cycle = 0;   //!< Of its last piece.
    };

    //! Of the next frame that can be cut, or 0.
    int next_bytes() const;

    lane_kind d_kind;
    std::map<std::uint64_t, frame> d_frames;
    std::uint64_t d_next, d_offered, d_room, d_confirmed;
    double d_margin = 1.1;
};

//! Follows an SNR and its trend (Holt, 1957), since a grant is for cycles to come.
class snr_forecast
{
public:
    //! \p weight is 1 for a long burst, and less for a short one.
    void note(double snr_db, std::uint64_t cycle, double weight);
    double at(std::uint64_t cycle) const;

private:
    double d_level = NAN, d_trend = 0;
    std::uint64_t d_cycle = 0;
};

} // namespace gr::jscc::link

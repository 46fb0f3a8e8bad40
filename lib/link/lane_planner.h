// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/codeword.h"

#include <functional>
#include <map>

namespace gr::jscc::link {

//! The hub's view of a lane, in either direction. It cuts frames, and chooses their
//! pieces.
class lane_planner
{
public:
    //! A frame's entropy given the side information that there is, and with what is
    //! coming.
    struct advice {
        double entropy = 1, coming = 1;
        bool has_only_memory = false;

        bool waits() const { return coming < entropy - 0.03; }
    };
    //! Among others, a decoder that has only parities and weak help does not get started.
    static double superposed_entropy(double entropy)
    {
        return entropy > 0.55 ? 1 : entropy;
    }
    struct advisor {
        std::function<advice(std::uint64_t offset, int bytes)> advise;
        std::function<double(const transmission_order&)> margin;
        std::function<void()> note_helped_cut;
    };

    lane_planner(lane_kind kind, std::uint64_t offset)
        : d_kind(kind), d_next(offset), d_offered(offset), d_room(offset),
          d_confirmed(offset)
    {
    }

    void use_side_information(advisor given) { d_advisor = std::move(given); }
    void offer(std::uint64_t end) { d_offered = std::max(d_offered, end); }
    //! The receiver had heard all that it will of the cycles up to \p cycle.
    void update(const lane_report& report, std::uint64_t cycle);

    //! In cells. It stops counting at \p most.
    std::int64_t demand(double snr_db, int most) const;
    //! Appends pieces of up to \p cells in all, while there are fewer than \p
    //! most_pieces.
    void fill(piece_list& pieces,
              int cells,
              std::size_t most_pieces,
              double snr_db,
              std::uint64_t cycle);
    //! Gives the last of \p pieces what its burst has left, if that piece is this lane's.
    void extend(piece_list& pieces, int cells);

    //! While it is, its new full frames are cut by its group.
    void set_superposed(bool is_superposed) { d_is_superposed = is_superposed; }
    //! For the group: that of the full frame that \p ahead more cuts would reach, if it
    //! can go.
    std::optional<double> entropy_of_next(int ahead = 0) const;
    std::uint64_t cut(double entropy);
    //! The group has given this frame up.
    void take_back(std::uint64_t offset) { d_frames[offset] = { frame_bytes }; }

    //! Of the first byte that is in no frame yet, and the bytes from there that may go.
    std::uint64_t next() const { return d_next; }
    std::uint64_t ready() const
    {
        return std::max(std::min(d_offered, d_room), d_next) - d_next;
    }
    //! Of its last frames, in the mean.
    double entropy() const { return d_entropy; }
    std::uint64_t confirmed() const { return d_confirmed; }
    std::size_t open_frames() const { return d_frames.size(); }

private:
    struct frame {
        int bytes;
        transmission_order order{};
        int first = 0, wanted = 0; //!< Symbols. With none wanted, it waits for a report.
        bool is_fresh = true;      //!< The receiver has nothing of it.
        std::uint64_t cycle = 0;   //!< Of its last piece.
    };

    advice advice_on(std::uint64_t offset, int bytes) const;
    //! Of the frame that can be cut at \p offset, or 0.
    int bytes_at(std::uint64_t offset) const;
    //! The same if it may go now in a burst of its own.
    int own_bytes_at(std::uint64_t offset) const;
    //! With the symbols that it wants first.
    frame begun(std::uint64_t offset, int bytes, double snr_db) const;
    void move_on(int bytes, double entropy);

    lane_kind d_kind;
    std::map<std::uint64_t, frame> d_frames;
    std::uint64_t d_next, d_offered, d_room, d_confirmed;
    double d_margin = 1.1, d_entropy = 1;
    std::optional<advisor> d_advisor;
    bool d_is_superposed = false;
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

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/lane_sender.h"

#include <atomic>
#include <functional>
#include <map>

namespace gr::jscc::link {

using executor = std::function<void(std::function<void()>)>;

//! Gathers the increments of a lane's frames, and queues their bytes in order.
class lane_receiver
{
public:
    lane_receiver(lane_kind kind, std::uint64_t offset);

    //! Takes one frame's part of a piece, which begins at cell \p from of \p cells.
    void add(const piece& part,
             const heard_cells& cells,
             std::size_t from,
             const executor& run);
    //! Takes in what has been decoded since. Returns the bytes that are newly confirmed.
    std::uint64_t collect();
    //! \p held is what the queue of an earlier run still takes of its room.
    lane_report report(double snr_db, std::size_t held = 0) const;

    std::uint64_t confirmed() const { return d_confirmed; }
    std::size_t queued() const { return d_queue.size(); }
    byte_vector read(std::size_t most);
    //! Those that are whole.
    std::vector<byte_vector> take_messages();

    //! So many frames wait for their decoder that no new ones should come.
    bool is_overloaded() const;
    double rounds() const { return d_rounds; }

private:
    struct job {
        heard_cells cells;
        decoded_frame result;
        std::atomic<bool> is_done = false;
    };
    struct open_frame {
        int bytes = 0, bits_per_symbol = 0;
        heard_cells cells;
        int held = 0; //!< Cells with no hole before them.
        int rounds = 0, failures = 0;
        double progress = 0; //!< The information that came, over its bits.
        double tried_at = 0; //!< The progress at its last try.
        std::shared_ptr<job> decoding;
        std::optional<byte_vector> decoded;
    };

    double margin_of(int bits_per_symbol) const
    {
        return d_margins[bits_per_symbol / 2 - 1];
    }
    void learn(const open_frame& frame, const decoded_frame& result);
    void decode(std::uint64_t offset, open_frame& frame, const executor& run);
    void judge(open_frame& frame);
    int wanted_by(const open_frame& frame, double snr_db) const;

    lane_kind d_kind;
    std::map<std::uint64_t, open_frame> d_frames;
    std::deque<std::uint8_t> d_queue;
    std::uint64_t d_confirmed;
    //! For each constellation, the progress at which a full frame decodes with ease.
    std::array<double, 4> d_margins{ 1.14, 1.12, 1.11, 1.09 };
    int d_jobs = 0;
    double d_rounds = 1;
};

} // namespace gr::jscc::link

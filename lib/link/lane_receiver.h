// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/lane_sender.h"
#include "link/margin.h"
#include "link/side_trust.h"

#include <atomic>
#include <functional>
#include <map>

namespace gr::jscc::link {

using executor = std::function<void(std::function<void()>)>;

//! Gathers the increments of a lane's frames, and queues their bytes in order.
class lane_receiver
{
public:
    using helper = std::function<side_information(std::uint64_t offset, int bytes)>;

    lane_receiver(lane_kind kind, std::uint64_t offset);

    //! From now on it also keeps a history.
    void use_side_information(helper help) { d_help = std::move(help); }

    side_information side_information_on(std::uint64_t offset, int bytes) const
    {
        return d_help(offset, bytes);
    }

    //! Takes one frame's part of a piece, which begins at cell \p from of \p cells.
    void add(const piece& part,
             const heard_cells& cells,
             std::size_t from,
             const executor& run);
    //! Takes a frame that was decoded elsewhere.
    void deliver(std::uint64_t offset, byte_vector bytes);
    //! Takes in what has been decoded since. Returns the bytes that are newly confirmed.
    std::uint64_t collect();
    //! \p held is what the queue of an earlier run still takes of its room.
    lane_report report(double snr_db, std::size_t held = 0) const;

    std::uint64_t confirmed() const { return d_confirmed; }
    std::size_t queued() const { return d_queue.size(); }
    byte_vector read(std::size_t most);
    //! Those that are whole.
    std::vector<byte_vector> take_messages();

    bool remembers(std::uint64_t offset, int bytes) const
    {
        return offset + d_history.size() >= d_confirmed && offset + bytes <= d_confirmed;
    }
    byte_vector recall(std::uint64_t offset, int bytes) const;
    //! For each try of a frame with side information, with its \p failures so far.
    void note_helped_try(std::uint64_t offset, bool has_decoded, int failures);
    side_trust& trust() { return d_trust; }

    double margin(const transmission_order& order) const
    {
        return d_margins[kind_of(order)].value();
    }
    //! So many frames wait for their decoder that no new ones should come.
    bool is_overloaded() const;
    double rounds() const { return d_rounds; }

private:
    struct job {
        heard_cells cells;
        expected_frame frame;
        int iterations = 0;
        std::atomic<bool> is_done = false;
    };
    struct open_frame {
        double information() const
        {
            return information_of(bytes, expected.side.entropy());
        }

        int bytes = 0, rounds = 0;
        expected_frame expected{};
        heard_cells cells{};
        int held = 0; //!< Cells with no hole before them.
        int failures = 0;
        double progress = 0, tried_at = 0; //!< Now, and at its last try.
        std::shared_ptr<job> decoding{};
    };

    static std::size_t kind_of(const transmission_order& order);
    void decode(open_frame& frame, const executor& run);
    void judge(open_frame& frame);
    int wanted_by(const open_frame& frame, double snr_db) const;

    lane_kind d_kind;
    std::map<std::uint64_t, open_frame> d_frames;
    std::deque<std::uint8_t> d_queue, d_history;
    std::uint64_t d_confirmed;
    helper d_help;
    side_trust d_trust;
    //! For each constellation, without side information and with it.
    std::array<margin_learner, 8> d_margins{ 1.14, 1.12, 1.11, 1.09,
                                             1.16, 1.14, 1.13, 1.11 };
    int d_jobs = 0;
    double d_rounds = 1;
};

} // namespace gr::jscc::link

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/rateless/planning.h"
#include "link/member.h"

namespace gr::jscc::link {

//! What is expected of some stations that would send at once.
struct group_model {
    //! In the order of \p addresses, at their present SNRs.
    group_model(const member_map& members,
                const std::vector<int>& addresses,
                int antennas);

    //! Of the cells of a long burst, over those of a station alone.
    double efficiency() const;
    //! The cells of a frame of each user that has some \p information.
    double cells_for(const std::vector<double>& information, double margin) const;
    //! Their goodput at once, over that in turns.
    double gain() const;

    std::vector<transmission_order> orders;
    rateless::set_function rates;
    std::vector<double> entropies; //!< Of each one's usual frame.
    //! What a bit of information is worth in cells of a turn, by the stations' equal
    //! shares of time.
    std::vector<double> worth;
};

/*!
 * Stations whose streams are sent at once. A joint frame has a full frame of each that
 * has one ready, all in the same cells, and one decoder takes them together.
 */
class superposed_group
{
public:
    //! Where a burst's cells belong.
    struct part {
        std::uint64_t frame;
        int symbols;
        rateless::user_set senders;
    };

    superposed_group(member_map& members, std::vector<int> addresses, int antennas);
    superposed_group(const superposed_group&) = delete;
    superposed_group& operator=(const superposed_group&) = delete;

    const std::vector<int>& addresses() const { return d_addresses; }
    int users() const { return int(d_addresses.size()); }

    //! Takes in what has been decoded. It ends at once if a station has gone.
    void update();
    //! It begins no more frames.
    void close();
    bool is_closed() const { return d_is_closed; }
    bool is_over() const { return d_is_closed && d_frames.empty(); }
    bool is_overloaded() const;
    //! As measured; nothing while it is too young.
    std::optional<double> gain() const;
    bool pays() const;

    //! In cells. It stops counting at \p most.
    std::int64_t demand(int most) const;
    //! Gives each user's pieces.
    std::vector<part> fill(std::vector<piece_list>& pieces, int cells);
    //! \p rows have the part's cells from \p first on.
    void add(const part& own,
             const std::vector<antenna_row>& rows,
             std::size_t first,
             const executor& run);

private:
    struct job {
        std::vector<antenna_row> rows;
        std::vector<expected_frame> users;
        int iterations = 0;
        std::atomic<bool> is_done = false;
    };
    struct joint_frame {
        std::shared_ptr<job> work = std::make_shared<job>();
        std::vector<double> information; //!< 0 for a user who is not open.
        margin_learner* margin = nullptr;
        rateless::set_function received;
        int granted = 0, wanted = 0, awaited = 0, failures = 0;
        double tried_at = 0, worth = 0;
        bool is_decoding = false;
    };

    //! Null if that run has ended.
    station_run* run_of(int user) const;
    //! Of each user's frame that so many more cuts would reach; 0 if it has none ready.
    std::vector<double> next_information(int ahead) const;
    margin_learner& margin_for(const std::vector<double>& information) const;
    std::optional<joint_frame> begin_frame();
    static double progress_of(const joint_frame& frame);
    void ask_for_more(joint_frame& frame) const;
    //! True if the frame has ended.
    bool judge(joint_frame& frame);
    void end(joint_frame& frame);

    member_map& d_members;
    std::vector<int> d_addresses;
    std::vector<session_id> d_sessions;
    int d_antennas;
    group_model d_model; // Its rates are measured ones, once there are any.
    //! By how many send, and how many of them have help.
    mutable std::map<std::pair<int, int>, margin_learner> d_margins;
    std::map<std::uint64_t, joint_frame> d_frames;
    std::uint64_t d_begun = 0, d_ended = 0, d_updates = 0;
    double d_worth = 0, d_cells = 0; // of the frames that ended lately
    bool d_is_closed = false;
};

} // namespace gr::jscc::link

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/lane_planner.h"
#include "link/link_end.h"

namespace gr::jscc::link {

//! The SNR for which a grant to a station that is not known to hear better is coded.
constexpr double lowest_control_db = -4;

//! What the hub has of one run of a station.
struct station_run {
    station_run(const join_request& request, std::uint64_t downlink_offset);

    //! It has answered one of its last few grants.
    bool is_present() const { return has_reported && misses < 3; }
    //! In cells. It stops counting at \p most.
    std::int64_t uplink_demand(std::uint64_t cycle, int most) const;
    //! For what is sent once. It leaves more room the more often that was lost.
    double control_snr_db(const snr_forecast& way, std::uint64_t cycle) const;

    session_id session;     //!< On the air.
    session_id own_session; //!< As the station and the hub's user know it.
    int latency;
    std::array<lane_receiver, 2> receivers;
    std::array<lane_planner, 2> uplink;
    lane_planner downlink;
    snr_forecast up, down;

    //! Its SNR in dB, but for small changes. Of related streams, the highest goes first.
    double rank = -INFINITY;
    double air = 0; //!< Samples that it has had. Whoever has had least goes first.
    double lag = 0; //!< By how many samples it is told to start early.
    double caution_db = 3;
    int misses = 0;
    bool has_reported = false;
    std::size_t reported_gaps = 0;
    //! The last cycles in which it was granted a burst, was due, and got data.
    std::uint64_t granted = 0, ended = 0, served = 0;
    std::uint64_t advanced = 0; //!< And in which more of its stream was confirmed.
};

//! What the hub has of one address.
struct member {
    //! Another station that wants the address.
    struct challenge {
        join_request request;
        double lag, snr_db;
        std::uint64_t cycle;
        int silent_polls = 0;
    };
    //! The unread stream of an earlier run.
    struct old_stream {
        session_id session;
        std::uint64_t offset;
        byte_vector bytes;
    };

    //! Keeps what an earlier run has delivered.
    void begin_run(const challenge& newcomer);
    void take_messages();
    //! Of the next byte to be read.
    hub::stream_place stream_place() const;
    bool is_lost(double seconds) const
    {
        return run->misses >= 3 && seconds - last_heard > lost_seconds;
    }
    bool is_contested(double seconds) const
    {
        return seconds < refused_at + contest_seconds;
    }
    //! Takes in what has been decoded, and lets the planners know.
    void update_uplink(std::uint64_t cycle, double seconds);

    std::optional<station_run> run;
    lane_sender sender{ message_lane };
    std::vector<byte_vector> messages;
    std::deque<old_stream> old_streams;
    std::optional<challenge> challenger;
    std::optional<session_id> refused; //!< It is still to be told.
    double refused_at = -INFINITY, last_heard = NAN;
    link_status status;
    rate_meter goodput;
};

using member_map = std::map<int, member>;

} // namespace gr::jscc::link

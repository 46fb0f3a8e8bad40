// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/format1/arq.h"
#include "sensors/format1/one_way_stream.h"
#include "transport/format1.h"

#include <deque>

namespace gr::jscc::sensors::format1 {

//! Reads and answers the sensors of release 0.2. A stored packet answers a request, so
//! this must go on asking exactly as that release did.
class receiver
{
public:
    explicit receiver(std::vector<delivery>& outputs);

    void receive(const packet& heard);
    std::vector<sensor_reply> requests();
    void flush();
    //! The sensor has begun a run in another format.
    void abandon(int sensor);

private:
    struct member {
        explicit member(delivery& out) : out(out) {}
        std::int64_t end() const { return two_way.past.end(); }

        delivery& out;
        arq two_way{};
        one_way_stream one_way{};
        transport::session_table<transport::format1::session_guess> salts{};
        transport::session_table<bool> first_frames{}; //!< By their CRCs.
        bool has_answered = false;
        int polls = 0;          //!< Its own, since those that it waits for were heard.
        bool is_absent = false; //!< Later sensors do not wait for it.
        bool is_left = false;   //!< Earlier sensors do not.
    };

    static bool may_be_a_repeat(member& own, const packet& first);
    std::optional<reply> take_numbered(member& own, const packet& heard);
    void send(int sensor, const reply& answer);
    bool has_arrived(int earlier, int sensor) const;
    bool waits_for(int sensor, int other) const;
    bool waits(int sensor) const;
    void count_waiting(const packet& heard);
    void note_progress(int sensor);
    void ask(int sensor);

    std::deque<member> d_members;
    std::vector<sensor_reply> d_replies;
    //! In bytes. New filters must keep the replies under a tenth of the packets.
    double d_reply_credit = 0;
};

} // namespace gr::jscc::sensors::format1

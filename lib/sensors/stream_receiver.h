// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/delivery.h"
#include "sensors/intra_codec.h"
#include "sensors/joint_frame.h"
#include "sensors/numbering.h"
#include "sensors/standing_orders.h"

namespace gr::jscc::sensors {

//! The receiver's end of one stream with feedback. It decodes frames in any order, and
//! delivers them in turn.
class stream_receiver
{
public:
    stream_receiver(const packet& first,
                    track& own,
                    joint_learner& learner,
                    delivery& out,
                    double packet_cost);

    const stream_header& stream() const { return d_stream; }
    //! It has met what its sensor cannot have sent, and needs a new stream.
    bool is_broken() const { return d_is_broken; }
    std::uint64_t next_serial() const { return d_packets.next(); }
    //! The sensor has asked for a confirmation, and waits.
    bool is_polled() const { return d_polled > d_confirmed; }

    //! False if it is not of this stream.
    bool take(const packet& heard);
    //! Does what the references and the user's queue now allow.
    void advance();
    //! What there is to say. The two hold back the confirmation that a poll asks for, and
    //! the one that comes unasked.
    std::optional<reply> take_reply(bool may_answer_poll, bool may_run_on);
    bool has_order() const { return d_orders.stands(); }

private:
    struct open_frame {
        std::uint64_t position;
        record about; //!< Once it has come alone, that.
        std::optional<joint_frame> joint{};
        std::optional<residual_vector> residuals{};
        double spent = 0; //!< Bytes, with the cost of its further packets.
        std::optional<std::uint64_t> asked_at{}; //!< In frames.

        bool is_undecoded() const
        {
            return joint && !residuals && about.kind == record::first_increment;
        }
    };

    std::uint64_t frames() const { return d_delivered + d_open.size(); }
    void take(const record& heard);
    void take_answer(const record& heard);
    void decode(open_frame& frame);
    bool deliver_next();
    void learn();
    std::vector<request> take_requests();

    stream_header d_stream;
    track& d_track;
    joint_learner& d_learner;
    delivery& d_out;
    double d_packet_cost;

    packet_gatherer d_packets;
    standing_orders d_orders;
    intra_codec d_codec;
    sample_vector d_past = sample_vector(filter_taps);
    std::deque<open_frame> d_open;
    std::uint64_t d_position; // behind the open frames
    std::uint64_t d_delivered = 0, d_confirmed = 0, d_polled = 0; // frames
    std::uint64_t d_confirmed_packets;
    bool d_has_last = false, d_is_broken = false;
    bool d_has_poll = false, d_is_repeated = false; // since the last reply
};

} // namespace gr::jscc::sensors

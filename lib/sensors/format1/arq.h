// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/delivery.h"
#include "sensors/format1/joint_planner.h"
#include "sensors/intra_codec.h"

namespace gr::jscc::sensors::format1 {

//! True if the first frame of a stream gives samples whose CRC holds.
bool is_intact(const packet& first);

//! The receiver's end for a sensor with feedback: it asks for one frame after another.
class arq
{
public:
    //! Begins the current run with its first frame, which is intact.
    reply begin(const packet& first, delivery& out);
    //! Leaves the stream, for another run.
    void abandon();
    //! For any packet but a numbered one.
    std::optional<reply> take(const packet& heard, delivery& out);
    //! For a sensor that has missed it.
    reply latest_reply() const { return d_request.value_or(stamped({})); }

    bool has_begun() const { return d_number > 0; }
    bool has_ended() const { return d_ended; }
    //! True if a frame has been verified, and ask() is yet to be called for the next.
    bool is_between_frames() const { return has_begun() && !d_ended && !d_request; }
    //! The arguments are those of joint_planner::plan.
    reply ask(const histories& available, bool may_renew);

    history past;

private:
    std::optional<reply> take_poll(const packet& heard);
    std::optional<reply> take_syndromes(const packet& heard, delivery& out);
    //! Nothing is to be said yet, unless the frame was the last.
    std::optional<reply>
    accept(const sample_vector& samples, const packet& frame, delivery& out);
    reply issue(reply request);
    reply stamped(reply made) const;

    stream_header d_stream;
    std::uint64_t d_number = 0, d_position = 0;
    std::uint32_t d_check = 0;
    bool d_ended = false;
    intra_codec d_codec;
    std::optional<joint_planner> d_planner;

    std::optional<reply> d_request;
    int d_serial = 0;
    int d_repeats = 0; //!< The serials before d_serial that stand for the same request.
    std::optional<plane_requests> d_planes;
    std::size_t d_spent = 0; //!< Bytes of this frame's answers.
};

} // namespace gr::jscc::sensors::format1

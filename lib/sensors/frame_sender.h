// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/intra_codec.h"
#include "sensors/order.h"
#include "sensors/packets.h"

#include <deque>

namespace gr::jscc::sensors {

//! The frames of one stream with feedback. It keeps each until it is confirmed.
class frame_sender
{
public:
    struct open_frame {
        std::uint64_t position;
        sample_vector samples; //!< They begin with the filter_taps before the frame.
        record intra;
        std::optional<sample_vector> filter{};   //!< If it went as syndromes.
        std::array<std::uint8_t, planes> sent{}; //!< Bytes of each plane's.
        int round = 0;
    };

    explicit frame_sender(const stream_header& stream)
        : d_stream(stream), d_position(stream.start)
    {
    }

    //! The next frame, as the standing order has it. \p about has its stamp.
    record add(const sample_vector& samples, record about);
    //! Nothing for a request that is late or repeated.
    std::optional<record> answer(const request& heard);
    void obey(const order& heard);
    void confirm(std::uint64_t frames);

    const stream_header& stream() const { return d_stream; }
    std::uint64_t frames() const { return d_confirmed + d_open.size(); }
    const std::deque<open_frame>& open() const { return d_open; }
    //! In its run's samples: where the open frames begin, and where they end.
    std::uint64_t confirmed() const
    {
        return d_open.empty() ? d_position : d_open[0].position;
    }
    std::uint64_t position() const { return d_position; }

private:
    std::optional<record> first_increment(open_frame& frame) const;
    record intra_of(const open_frame& frame) const;
    bool has_wild_sample() const;

    stream_header d_stream;
    intra_codec d_codec;
    order d_order;
    sample_vector d_filter, d_past = sample_vector(filter_taps);
    std::deque<open_frame> d_open;
    std::uint64_t d_position, d_confirmed = 0;
};

} // namespace gr::jscc::sensors

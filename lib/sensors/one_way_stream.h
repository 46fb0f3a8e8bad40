// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/delivery.h"
#include "sensors/intra_codec.h"

#include <deque>
#include <map>

namespace gr::jscc::sensors {

//! The receiver's end for a sensor with no feedback. After a loss it resumes at a key
//! frame.
class one_way_stream
{
public:
    void take(const packet& heard, delivery& out);
    //! Gives up on the frames that those which are waiting need.
    void flush(delivery& out);

private:
    void begin(const packet& heard, delivery& out);
    void decode_waiting(delivery& out);
    void skip_one(delivery& out);
    void report_gap(delivery& out);

    std::deque<std::uint16_t> d_salts; //!< The current stream's is the last.
    std::map<std::uint64_t, packet> d_waiting;
    std::map<std::uint64_t, std::uint32_t> d_recent_crcs;
    intra_codec d_codec;
    std::uint64_t d_next = 0;
    bool d_in_step = true;       //!< The codec has seen the frame before the next.
    std::uint64_t d_missing = 0; //!< Samples, not yet reported.
};

} // namespace gr::jscc::sensors

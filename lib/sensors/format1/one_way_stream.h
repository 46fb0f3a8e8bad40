// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/delivery.h"
#include "sensors/format1/packets.h"
#include "sensors/intra_codec.h"
#include "transport/sequence.h"

namespace gr::jscc::sensors::format1 {

//! The receiver's end for one run of a sensor with no feedback. After a loss it resumes
//! at a key frame.
class one_way_stream
{
public:
    void take(const packet& heard, delivery& out);
    //! Gives up on the frames that those which are waiting need.
    void flush(delivery& out);

private:
    void decode_waiting(std::size_t most_waiting, delivery& out);

    transport::sequence_window<packet> d_window;
    intra_codec d_codec;
    bool d_in_step = false;  //!< The codec has seen the frame before the next.
    std::uint64_t d_end = 0; //!< Of the last frame that left the window, in samples.
};

} // namespace gr::jscc::sensors::format1

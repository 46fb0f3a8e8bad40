// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/codeword.h"

#include <deque>

namespace gr::jscc::link {

//! What each end's queues hold. One station's add up to less than 16 MB.
constexpr std::array<std::size_t, 2> queue_bytes{ 1 << 20, 4 << 20 };
//! Of a stream, the hub keeps so many more for the others' sake.
constexpr std::size_t history_bytes = 3 << 20;

//! Keeps a lane's bytes until they are confirmed. A message follows its length, in 2
//! bytes.
class lane_sender
{
public:
    explicit lane_sender(lane_kind kind) : d_kind(kind) {}

    //! False if there is no room.
    bool send(const byte_vector& message, std::int64_t now);
    std::size_t write(const std::uint8_t* bytes, std::size_t count, std::int64_t now);
    void flush() { d_flushed = end(); }

    //! Up to here frames may be cut.
    std::uint64_t offered() const
    {
        return std::max(d_flushed, end() - end() % frame_bytes);
    }
    //! Where another receiver would begin: the first byte or message not wholly
    //! confirmed.
    std::uint64_t first() const { return d_first; }
    std::uint64_t backlog() const
    {
        return d_bytes.size() - (d_kind == message_lane ? 2 * d_marks.size() : 0);
    }
    //! Samples that the last confirmed bytes had waited.
    std::int64_t delay() const { return d_delay; }
    //! Returns the bytes that this frees.
    std::uint64_t confirm(std::uint64_t offset, std::int64_t now);

    //! Appends a piece's cells. A frame that it no longer has leaves them empty.
    void encode(const piece& wanted, sample_vector& cells, int user = 0) const;

private:
    std::uint64_t end() const { return d_first + d_bytes.size(); }

    lane_kind d_kind;
    std::deque<std::uint8_t> d_bytes;
    //! The end of each message, or of some writes, and when it came.
    std::deque<std::pair<std::uint64_t, std::int64_t>> d_marks;
    std::uint64_t d_first = 0, d_flushed = 0;
    std::int64_t d_delay = 0;
};

} // namespace gr::jscc::link

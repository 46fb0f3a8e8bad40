// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The two ends of the layer that carries a stream's messages whole, once and in order.
#include "sensors/packets.h"
#include "transport/sequence.h"

#include <deque>

namespace gr::jscc::sensors {

//! Cuts messages into packets, and keeps those until their frames are confirmed.
class packet_sender
{
public:
    packet_sender(int sensor, std::uint64_t first_serial)
        : d_sensor(sensor), d_first(first_serial)
    {
    }

    //! Serials run on, so that the last stream's packets are known as late.
    void begin(const stream_header& stream);
    //! \p message says nothing of the frames from \p frames on.
    void send(const bytes& message, std::uint64_t frames, std::vector<bytes>& out);
    void repeat(const reply::gap& gap, std::vector<bytes>& out) const;
    void confirm(std::uint64_t frames);
    bytes poll(bool is_repeated) const;

    //! True for the serial of a packet that it keeps, or of the next.
    bool may_have_sent(std::uint64_t serial) const
    {
        return index_of(serial) <= d_kept.size();
    }
    bool is_full() const { return d_kept.size() > packet_serials / 8; }

private:
    std::size_t index_of(std::uint64_t serial) const
    {
        return (serial - d_first) % packet_serials;
    }

    int d_sensor;
    stream_header d_stream;
    bool d_has_begun = false;
    std::uint64_t d_first; // the serial of the first that is kept
    std::deque<std::pair<std::uint64_t, bytes>> d_kept; // with their frames
};

//! Puts a stream's packets in order, and finds those that are missing.
class packet_gatherer
{
public:
    explicit packet_gatherer(std::uint64_t first_serial);

    //! False for a packet too far ahead to be of this stream.
    bool add(const packet& heard);
    //! The next whole one.
    std::optional<bytes> take_message();
    //! The sensor has sent all before that serial.
    void note_poll(std::uint64_t serial);
    //! Those that are news, and all of them again once much has come behind them.
    std::vector<reply::gap> take_gaps();

    std::uint64_t next() const { return d_window.next(); }

private:
    std::uint64_t number_of(std::uint64_t serial) const;

    transport::sequence_window<packet> d_window;
    bytes d_message;
    std::uint64_t d_end,
        d_reported; // of the packets that were sent, and that were looked at
    std::size_t d_bytes_behind = 0, d_patience = 0; // since a gap opened
};

} // namespace gr::jscc::sensors

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Messages in the payloads of frames, one way. docs/packets.md has the format, which
// recordings depend on.
#include "transport/sequence.h"
#include "transport/session.h"
#include "transport/wire.h"

#include <gnuradio/jscc/code.h>

#include <any>
#include <deque>

namespace gr::jscc::transport {

namespace format1 {
class message_reader;
}

constexpr int addresses = 256;

class message_sender
{
public:
    struct frame {
        std::uint64_t air_number;
        bit_vector payload;
        bool closes_burst;
    };

    //! A message waits at most \p delay seconds for its frame to fill.
    message_sender(const code& code,
                   int address,
                   double delay,
                   std::size_t queue_bytes,
                   session_id session = new_session());

    //! Throws for a message that is empty or too long, or finds the queue full.
    void add(const byte_vector& message, double now);
    //! When the next frame is due.
    double deadline() const;
    //! Nothing before the deadline. What the messages leave free is padding.
    std::optional<frame> next_frame(double now);

    //! The messages of which nothing waits any more.
    std::uint64_t sent() const { return d_added - d_messages.size(); }

private:
    struct waiting_message {
        std::uint64_t end; // in bytes since the first
        double deadline;
    };

    bit_vector d_whitening;
    int d_address;
    double d_delay;
    std::size_t d_body_bytes, d_queue_bytes;
    session_id d_session;
    std::deque<std::uint8_t> d_bytes;
    std::deque<waiting_message> d_messages;
    std::uint64_t d_taken = 0, d_added = 0, d_frames = 0;
    int d_burst_frames = 0;
    bool d_at_start = true; // of a message
};

struct message_frame {
    session_id session;
    std::uint64_t number;      //!< Its lowest 24 bits count.
    std::uint64_t first_start; //!< In the body, or past it if no message begins there.
    byte_vector body;
    std::any label{};
};

struct message {
    int address;
    session_id session;
    std::uint64_t number;
    byte_vector bytes;
    std::any label; //!< Of the frame that completed it.
};

//! Puts messages together again, each run of each sender on its own.
class message_receiver
{
public:
    //! A frame waits so many seconds for those before it, which may only be late.
    static constexpr double patience = 0.1;

    explicit message_receiver(const code& code);
    ~message_receiver();

    void
    add(std::uint64_t air_number, bit_vector payload, double now, std::any label = {});
    //! The verified messages that are due.
    std::vector<message> take(double now);
    double deadline() const { return d_early.empty() ? never : d_early.front().deadline; }

    //! The messages that the senders' numbers have skipped.
    std::uint64_t lost() const { return d_lost; }
    std::uint64_t restarts() const { return d_restarts; }

private:
    struct run {
        sequence_window<message_frame> window;
        std::uint64_t next_message = 0;
        byte_vector partial;
    };
    struct early_frame {
        double deadline;
        int address;
        session_id session;
        std::uint64_t number;
    };

    //! Waits no longer for the frames before \p end.
    void release(int address, run& own, std::uint64_t end);
    void take_whole(int address, run& own, const message_frame& frame);

    bit_vector d_whitening;
    std::unique_ptr<format1::message_reader> d_format1;
    std::vector<session_table<run>> d_senders{ addresses };
    std::deque<early_frame> d_early;
    std::vector<message> d_found;
    std::uint64_t d_lost = 0, d_restarts = 0;
};

} // namespace gr::jscc::transport

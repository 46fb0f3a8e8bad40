// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/radio.h>

#include <deque>

// Messages in the payloads of frames. docs/packets.md has the format, which recordings
// depend on.
namespace gr::jscc::transport {

constexpr std::size_t longest_message = 65535;
constexpr int addresses = 256;

//! An air frame's number holds the sender's address above its count of frames.
constexpr std::uint64_t frame_counts = 1 << 16;

//! The whole bytes of a frame's payload. Throws for a code that cannot carry messages.
std::size_t frame_bytes(const code& code);

//! Throws for one that is empty or too long.
void require_message(const byte_vector& message);

//! One sender's messages, cut into payloads.
class message_packer
{
public:
    message_packer(const code& code, int address);

    void add(const byte_vector& message);
    //! The bytes that wait, with their headers.
    std::size_t backlog() const { return d_waiting.size(); }
    bool fills_a_frame() const;
    //! The messages of which nothing waits any more.
    std::uint64_t sent() const { return d_added - d_ends.size(); }

    //! The next frame's number and payload. What the messages leave free is padding.
    std::pair<std::uint64_t, bit_vector> next_frame();

private:
    std::size_t d_bytes;
    bit_vector d_whitening;
    int d_address;
    std::deque<std::uint8_t> d_waiting;
    std::deque<std::uint64_t> d_ends; // of the waiting messages, in bytes since the first
    std::uint64_t d_taken = 0, d_added = 0, d_frames = 0;
    bool d_at_start = true; // of a message
};

struct message {
    int address;
    std::uint64_t number;
    byte_vector bytes;
};

//! Puts all senders' messages together again, each sender on its own.
class message_assembler
{
public:
    explicit message_assembler(const code& code);

    //! The verified messages that a frame completes.
    std::vector<message> add(std::uint64_t air_number, bit_vector payload);
    //! The messages that the senders' numbers have skipped.
    std::uint64_t lost() const { return d_lost; }

private:
    struct sender {
        std::optional<std::uint64_t> next_frame;
        std::uint64_t next_message = 0;
        byte_vector partial;
    };

    void take_whole(int address, std::vector<message>& found);

    std::size_t d_bytes;
    bit_vector d_whitening;
    std::vector<sender> d_senders{ addresses };
    std::uint64_t d_lost = 0;
};

} // namespace gr::jscc::transport

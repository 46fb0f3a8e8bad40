// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The packets of release 0.2, and the replies to them. docs/sensor-format.md gives their
// bytes.
#include "sensors/frame.h"

namespace gr::jscc::sensors::format1 {

constexpr int version = 1, serials = 64;
//! With no feedback, the predictor starts afresh at multiples of this.
constexpr std::uint64_t key_frame_period = 16;

//! What a sensor says once, in a numbered packet. Every frame's CRC covers it.
struct stream_header {
    bool feedback = true;
    std::uint16_t salt = 0;
    int max_error = 0;
};

struct packet {
    enum kinds { poll, intra, syndromes, numbered } kind = poll;
    int sensor = 0;
    int serial = 0; //!< Of the request that it answers; for a poll, of the last one.
    std::uint64_t number = 0; //!< Of a numbered packet's frame; for a poll, its low byte.
    bool is_ready = false;    //!< A poll: a frame is waiting.
    bool is_urgent = false;   //!< A poll: many are.
    stream_header stream;     //!< A numbered packet.
    std::uint32_t crc = 0;
    bool is_last = false;
    compressed_frame frame;
    bytes content; //!< Syndromes.
    std::size_t size = 0;
};

//! A part of the syndrome of one bit plane, in bytes.
struct plane_range {
    std::uint8_t plane, first, end;
};

struct reply {
    //! The first increment asks for the frame's CRC, raw planes, and the start of further
    //! ones.
    enum kinds { notice, intra, first_increment, more } kind = notice;
    //! What a notice has in place of a serial.
    enum notices { confirmed, take_another_salt, start_over };

    int serial = 0;
    //! The low bytes of the frame that is due, and of the CRC before it.
    std::uint8_t number = 0, check = 0;
    int raw_planes = 0;
    std::vector<plane_range> ranges{};
    std::optional<sample_vector> filter{}; //!< From this request on.
};

//! Throws std::invalid_argument for what is malformed.
packet read_packet(const bytes& received);
bytes write(int sensor, const reply& sent);

std::uint32_t frame_crc(const stream_header& stream,
                        std::uint64_t number,
                        bool is_last,
                        const sample_vector& samples);

} // namespace gr::jscc::sensors::format1

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The sensor link's packets and replies. docs/sensor-format.md gives their bytes.
#include "transport/session.h"
#include "transport/wire.h"

#include <gnuradio/jscc/sensor_link.h>

namespace gr::jscc::sensors {

using bytes = byte_vector;
using sample_vector = std::vector<std::int32_t>;

constexpr int format_version = 2;
constexpr std::size_t frame_samples = 1024;
//! Each sensor's frames end this many samples before those of the one before it, so that
//! the receiver can look ahead in that one.
constexpr std::size_t lookahead = 16;
//! With no feedback, the predictor starts afresh at multiples of this.
constexpr std::uint64_t key_frame_period = 16;
constexpr int serials = 64;
constexpr int most_error = (1 << 30) - 1;

constexpr int planes = 32;
constexpr std::size_t plane_crc_bytes = 2, raw_plane_bytes = frame_samples / 8;
constexpr std::size_t plane_bytes = plane_crc_bytes + raw_plane_bytes;
constexpr std::size_t filter_taps = 24;
constexpr int filter_shift = 14, largest_tap = 1 << 20;

struct compressed_frame {
    std::size_t count = 0;
    //! Whichever is shortest. The numbers are the frame's flags.
    enum codings { predicted = 0, packed = 2, levels = 8 } coding = predicted;
    bytes content;
};

//! What a sensor says once, in a numbered packet. Every frame's CRC covers it.
struct stream_header {
    bool feedback = true;
    transport::session_id session = 0;
    int max_error = 0;
    //! With feedback, a run begins a new stream for each receiver that has lost track of
    //! it.
    std::uint64_t stream = 0;
    std::uint64_t start = 0; //!< The samples of the run before this stream.
    std::optional<std::uint16_t> format1_salt{};
};

struct packet {
    enum kinds { poll, intra, syndromes, numbered } kind = poll;
    int sensor = 0;
    int serial = 0; //!< Of the request that it answers; for a poll, of the last one.
    std::uint64_t number = 0; //!< The frame of a numbered packet.
    bool is_ready = false;    //!< A poll: a frame is waiting.
    bool is_urgent = false;   //!< A poll: many are.
    stream_header stream;     //!< A numbered packet.
    std::uint32_t crc = 0;    //!< Of the frame; for a poll, of the last confirmed one.
    bool is_last = false;
    compressed_frame frame;
    bytes content; //!< Syndromes.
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
    enum notices { confirmed = 0, start_over = 2 };

    int sensor = 0;
    int serial = 0;
    std::uint32_t check = 0; //!< The CRC of the frame before the one that is due.
    int raw_planes = 0;
    std::vector<plane_range> ranges;
    std::optional<sample_vector> filter; //!< From this request on.
};

bytes write(const packet& sent);
bytes write(const reply& sent);
//! Both throw std::invalid_argument for what is malformed.
packet read_packet(const bytes& received);
reply read_reply(const bytes& received);

std::uint32_t frame_crc(const stream_header& stream,
                        std::uint64_t number,
                        bool is_last,
                        const sample_vector& samples);

} // namespace gr::jscc::sensors

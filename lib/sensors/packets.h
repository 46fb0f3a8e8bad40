// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The numbered packets that carry a sensor's messages, and the replies to them. Each
// parser throws std::invalid_argument for what is malformed.
#include "sensors/order.h"
#include "sensors/records.h"

namespace gr::jscc::sensors {

constexpr int format_version = 2;
constexpr std::uint64_t packet_serials = 1 << 13;
constexpr std::size_t least_max_packet = 50, reply_head_bytes = 6;

struct packet {
    enum kinds { data, poll, one_way } kind = data;
    int sensor = 0;
    std::uint64_t serial = 0; //!< For a poll, that of the next packet.
    //! Of a stream's first packet, and of each that is not data.
    std::optional<stream_header> stream{};
    bool ends_message = true;
    bool is_repeated = false; //!< A poll: it has had no answer.
    bool is_damaged = false;  //!< A first packet: its fields fail their check.
    bytes content{};
};

bytes write(const packet& sent);
packet read_packet(const bytes& received);

//! For more of a frame. With no lengths, for the frame alone.
struct request {
    static constexpr int most_rounds = 7;

    std::uint8_t number = 0; //!< The low byte of the frame's.
    int round = 0;           //!< From 1.
    bool may_wait = false;   //!< For the packet of the next frame.
    int first_plane = 0;
    bytes lengths{};
};

struct reply {
    struct gap {
        std::uint64_t serial;
        int packets;
    };

    int sensor = 0;
    //! The receiver does not know the stream of the packet with this serial. It says no
    //! more.
    std::optional<std::uint64_t> unknown{};
    std::uint64_t confirmed = 0; //!< Frames of the stream.
    std::vector<gap> gaps{};
    std::optional<order> ordered{};
    std::vector<request> requests{};
};

//! As several, if one would pass the stream's max_packet.
std::vector<bytes> write(const reply& sent, const stream_header& stream);
//! Nothing if it is of another stream. That has had so many \p frames.
std::optional<reply>
read_reply(const bytes& received, const stream_header& stream, std::uint64_t frames);
//! Of a reply that has only this.
std::size_t reply_bytes(const order& sent);

} // namespace gr::jscc::sensors

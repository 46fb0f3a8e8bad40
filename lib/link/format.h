// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The air format's fields, as docs/link-format.md has them. Each parser throws
// std::invalid_argument for bytes that are none of its.
#include "transport/session.h"
#include "transport/wire.h"

#include <gnuradio/jscc/rateless_ldpc.h>

#include <array>

namespace gr::jscc::link {

using transport::session_id;

constexpr int format_version = 1;
constexpr int cells_per_symbol = 106; //!< For data, in a symbol of OFDM.
constexpr int frame_bytes = 1020;     //!< The most in a codeword.
constexpr int most_frame_symbols = 1 << 19;
constexpr std::uint64_t cycle_numbers = 1 << 24;
//! Every so many cycles end in a slot for joining.
constexpr int cycles_per_join = 4;

//! A lane is a run of bytes in one direction. Only stations have a stream.
enum lane_kind { message_lane, stream_lane };

//! The same symbols of \p count frames that follow each other. With no bytes it is
//! silence.
struct piece {
    int lane;
    std::uint64_t offset;
    int bytes, count;
    transmission_order order; //!< Its slice starts at 0.
    int first, symbols;
};
using piece_list = std::vector<piece>;

int cells_in(const piece_list& pieces);
//! True if \p next can be one more frame of the last piece.
bool continues(const piece_list& pieces, const piece& next);
void append(piece_list& pieces, const piece& next);

//! A station's part in a burst of several at once.
struct shared_burst {
    static constexpr int most_users = 8, least_symbols = 8, symbols_step = 4,
                         most_symbols = 256;

    int start = 0, users = 0, user = 0;
    int frames = 0, symbols = 0; //!< Of OFDM, and of data in each.
    piece_list pieces{};

    int cells() const { return frames * symbols * (cells_per_symbol + 2 - 2 * users); }
};

//! One codeword that is sent only once.
struct control_shape {
    int bytes = 0, bits_per_symbol = 2, cells = 0;
};

struct beacon_head {
    static constexpr int bytes = 18, symbols = 5;

    session_id session;
    std::uint64_t cycle;
    int period; //!< Of the cycles, in samples.
    int body_bytes, body_bits_per_symbol, body_symbols;
    int join_slots, join_lead; //!< There are so many slots, so many cycles on.

    byte_vector encode() const;
    static beacon_head decode(const byte_vector& bytes);
};

//! What a beacon tells one station.
struct grant {
    int address;
    session_id session;
    bool is_refused = false, is_contested = false;
    std::array<std::uint64_t, 2> confirmed{}; //!< Of its lanes.
    std::uint64_t downlink_offset = 0;        //!< What the hub knows that it has.

    int start = 0;   //!< Of its burst, in samples from the beacon's.
    int symbols = 0; //!< Of data in its burst; 0 for no burst.
    control_shape report{};
    piece_list uplink{};

    int first_cell = 0; //!< Of its data behind this beacon.
    piece_list downlink{};

    shared_burst shared{};   //!< With no users, there is none.
    bool is_unheard = false; //!< The hub has lost the station.
};

struct beacon_body {
    int data_symbols = 0;
    std::vector<grant> grants;

    byte_vector encode() const;
    static beacon_body decode(const byte_vector& bytes);
};

//! What a lane's receiver has, and what it lacks.
struct lane_report {
    struct gap {
        std::uint64_t offset, bytes;
        int held = 0;   //!< Symbols, if this is one frame.
        int wanted = 0; //!< More of them; with 0 it is being decoded.
    };

    std::uint64_t confirmed = 0,
                  room = 0;    //!< All before the first; none from the second on.
    std::uint64_t horizon = 0; //!< All before it is decoded, but for the gaps.
    bool is_whole = true;      //!< It has nothing beyond that.
    double margin = 1;
    std::vector<gap> gaps;
};

//! The start of each burst of a station.
struct station_report {
    static constexpr int least_bytes = 30, gap_bytes = 9;

    std::uint64_t cycle; //!< It has heard all that it will of this one.
    std::array<std::uint64_t, 2> offered;
    std::uint64_t backlog;
    double snr_db, carrier_offset; //!< Of a cell, and in cycles a sample.
    lane_report downlink;

    //! As the grant has it. Gaps that do not fit are left out.
    byte_vector encode(const grant& answered) const;
    static station_report decode(const byte_vector& bytes, const grant& answered);
};

struct join_request {
    static constexpr int bytes = 22, symbols = 6;

    int address;
    session_id session; //!< On the air: that of the station's run, plus its rejoins.
    int latency;        //!< In samples.
    std::array<std::uint64_t, 2> offsets; //!< At which its lanes go on.
    std::uint8_t rejoins = 0;

    byte_vector encode() const;
    static join_request decode(const byte_vector& bytes);
};

} // namespace gr::jscc::link

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What every format of the sensor link shares.
#include "transport/session.h"
#include "transport/wire.h"

#include <gnuradio/jscc/sensor_link.h>

namespace gr::jscc::sensors {

using bytes = byte_vector;
using sample_vector = std::vector<std::int32_t>;

constexpr std::size_t frame_samples = 1024;
//! The receiver looks so far ahead in other sensors.
constexpr std::size_t lookahead = 16;
constexpr int most_error = (1 << 30) - 1;

constexpr int planes = 32;
constexpr std::size_t plane_crc_bytes = 2, raw_plane_bytes = frame_samples / 8;
constexpr std::size_t plane_bytes = plane_crc_bytes + raw_plane_bytes;
constexpr std::size_t filter_taps = 24;
constexpr int filter_shift = 14, largest_tap = 1 << 20;

struct compressed_frame {
    std::size_t count = 0;
    enum codings { predicted, packed, levels } coding = predicted; //!< The shortest.
    bytes content;
};

//! Taps in units of \p step, as zigzag varints behind their number.
inline void put_filter(bytes& out, const sample_vector& taps, int step)
{
    put_varint(out, taps.size());
    for (const std::int32_t tap : taps)
        put_varint(out, tap >= 0 ? 2 * (tap / step) : -2 * (tap / step) - 1);
}

} // namespace gr::jscc::sensors

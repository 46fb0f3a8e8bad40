// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// With no feedback each packet stands by itself, so that a loss costs no other.
#include "sensors/delivery.h"
#include "sensors/packets.h"

#include <map>

namespace gr::jscc::sensors {

//! Samples from some position of a run on, with the stamps among them.
struct sample_run {
    sample_vector samples;
    std::vector<sensor_time> stamps; //!< Their positions count in the run.
    bool is_last = false;
};

//! The first of \p stamps within a frame, counted from its start.
template <typename Stamps>
std::optional<sensor_time>
stamp_of(const Stamps& stamps, std::uint64_t position, std::size_t count)
{
    for (const sensor_time& each : stamps)
        if (each.position >= position)
            return each.position < position + count
                       ? std::optional(
                             sensor_time{ each.position - position, each.seconds })
                       : std::nullopt;
    return std::nullopt;
}

//! The packet of the samples from stream.start on. \p part loses those at its end that do
//! not fit.
bytes write_one_way(int sensor, const stream_header& stream, sample_run& part);

struct decoded_frame {
    record about;
    sample_vector samples;
};
//! Empty if a CRC does not hold.
std::vector<decoded_frame> read_one_way(const packet& heard);

//! Puts one run's packets in order, and waits a little for those that are missing.
class one_way_receiver
{
public:
    void
    take(const stream_header& stream, std::vector<decoded_frame> frames, delivery& out);
    void flush(delivery& out) { deliver(0, out); }

private:
    void deliver(std::size_t most_waiting, delivery& out);

    std::map<std::uint64_t, std::vector<decoded_frame>> d_waiting; // by position
    int d_max_error = 0;
};

} // namespace gr::jscc::sensors

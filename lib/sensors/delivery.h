// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/residuals.h"

namespace gr::jscc::sensors {

//! What the receiver has for its user about one sensor: each run's samples once, in
//! order.
struct delivery {
    struct run {
        std::uint64_t next = 0; //!< Its first sample that is neither delivered nor lost.
        std::uint64_t streams = 0; //!< With feedback, those that have begun.
        bool ended = false;
    };

    void turn_to(transport::session_id session)
    {
        if (runs.current() != nullptr) {
            gaps.push_back({ status.samples, std::nullopt });
            ++status.restarts;
        }
        runs.make_current(session);
        status.ended = false;
    }

    void skip_to(std::uint64_t position)
    {
        std::uint64_t& next = runs.current()->next;
        if (position <= next)
            return;
        gaps.push_back({ status.samples, position - next });
        status.lost_samples += position - next;
        next = position;
    }

    void
    add(std::uint64_t position, const sample_vector& indices, const stream_header& stream)
    {
        skip_to(position);
        for (std::uint64_t& next = runs.current()->next; next < position + indices.size();
             ++next) {
            samples.push_back(dequantise(indices[next - position], stream.max_error));
            ++status.samples;
        }
        ++status.frames;
        status.max_error = stream.max_error;
    }

    void end() { status.ended = runs.current()->ended = true; }

    transport::session_table<run> runs;
    sample_vector samples;
    std::vector<sensor_gap> gaps;
    sensor_status status;
};

} // namespace gr::jscc::sensors

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/residuals.h"

namespace gr::jscc::sensors {

//! What the receiver has for its user about one sensor.
struct delivery {
    void add(const sample_vector& indices, const stream_header& stream, bool is_last)
    {
        for (const std::int32_t index : indices)
            samples.push_back(dequantise(index, stream.max_error));
        status.samples += indices.size();
        ++status.frames;
        status.max_error = stream.max_error;
        status.ended = is_last;
    }

    void add_gap(std::optional<std::uint64_t> missing)
    {
        gaps.push_back({ status.samples, missing });
    }

    sample_vector samples;
    std::vector<sensor_gap> gaps;
    sensor_status status;
};

//! How many streams of a sensor are remembered, so that their late packets do no harm.
constexpr std::size_t remembered_streams = 8;

} // namespace gr::jscc::sensors

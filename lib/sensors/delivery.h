// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/records.h"

namespace gr::jscc::sensors {

//! What the receiver has for its user about one sensor: each run's samples once, in
//! order.
struct delivery {
    static constexpr std::size_t most_times = 1 << 16; //!< For a user who never asks.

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

    void add(std::uint64_t position, const sample_vector& indices, int max_error)
    {
        skip_to(position);
        for (std::uint64_t& next = runs.current()->next; next < position + indices.size();
             ++next) {
            samples.push_back(dequantise(indices[next - position], max_error));
            ++status.samples;
        }
        ++status.frames;
        status.max_error = max_error;
    }

    //! \p about has the frame as it is alone.
    void add_frame(std::uint64_t position,
                   const record& about,
                   const sample_vector& indices,
                   int max_error)
    {
        skip_to(position);
        const std::uint64_t had = runs.current()->next - position;
        if (about.stamp && about.stamp->position >= had)
            times.push_back(
                { status.samples + about.stamp->position - had, about.stamp->seconds });
        if (times.size() > most_times)
            times.erase(times.begin(), times.begin() + most_times / 2);
        status.intra_bytes += indices.size() > had ? about.frame.content.size() + 2 : 0;
        add(position, indices, max_error);
        if (about.is_last)
            end();
    }

    //! A sensor with no feedback cannot be held back, so it gets more room before it
    //! loses any.
    bool is_full(bool feedback = true) const
    {
        return samples.size() >=
               std::max(capacity, feedback ? 0 : std::size_t{ 1 } << 24);
    }

    void end() { status.ended = runs.current()->ended = true; }

    transport::session_table<run> runs;
    sample_vector samples;
    std::vector<sensor_gap> gaps;
    std::vector<sensor_time> times;
    sensor_status status;
    std::size_t capacity = SIZE_MAX;
};

} // namespace gr::jscc::sensors

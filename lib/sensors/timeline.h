// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/history.h"

namespace gr::jscc::sensors {

//! What one sensor's stream can tell of the others'. Positions count in its run.
struct track {
    history past;
    std::int64_t announced = 0; //!< Its frames have come this far, decoded or not.
    std::uint64_t messages = 0;
    bool is_running = false; //!< With feedback, and not yet ended.
    int epoch = 0;           //!< Counts the breaks in its past.

    //! Its position 0 on the common timeline. That is a guess, but for the sensors of one
    //! group, which have been found to repeat each other.
    std::int64_t origin = 0;
    int group = 0;
};

class timeline
{
public:
    explicit timeline(int sensors) : d_tracks(sensors)
    {
        for (track& each : d_tracks)
            each.group = ++d_groups;
    }

    track& operator[](int sensor) { return d_tracks[sensor]; }
    const track& operator[](int sensor) const { return d_tracks[sensor]; }
    int sensors() const { return int(d_tracks.size()); }

    std::int64_t lag(int sensor, int other) const
    {
        return d_tracks[sensor].origin - d_tracks[other].origin;
    }
    bool are_tied(int sensor, int other) const
    {
        return d_tracks[sensor].group == d_tracks[other].group;
    }

    //! Whoever is tied to the one is then tied to the other too.
    void tie(int sensor, int other, std::int64_t found_lag)
    {
        if (are_tied(sensor, other))
            d_tracks[sensor].group = ++d_groups;
        const std::int64_t change = found_lag - lag(sensor, other);
        const int group = d_tracks[sensor].group;
        for (track& each : d_tracks) {
            if (each.group != group)
                continue;
            each.origin += std::abs(change) > tolerance ? change : 0;
            each.group = d_tracks[other].group;
        }
    }

    //! Its past is void. A new run is taken to begin where the last one ended.
    void restart(int sensor, std::int64_t position, bool is_new_run)
    {
        track& own = d_tracks[sensor];
        if (is_new_run) {
            own.origin += own.past.end();
            own.group = ++d_groups;
        }
        own.past = {};
        own.past.go_on_at(position);
        ++own.epoch;
    }

    //! A regression takes up so many samples of lag by itself.
    static constexpr std::int64_t tolerance = 3;

private:
    std::vector<track> d_tracks;
    int d_groups = 0;
};

} // namespace gr::jscc::sensors

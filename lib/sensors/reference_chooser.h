// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/joint_model.h"
#include "sensors/timeline.h"

#include <map>

namespace gr::jscc::sensors {

//! Finds the earlier sensors that one sensor can be decoded with, and their clocks.
class reference_chooser
{
public:
    using reference_list = std::vector<joint_model::reference>;
    static constexpr std::size_t most_references = 8;

    reference_chooser(timeline& all, int sensor)
        : d_all(all), d_sensor(sensor), d_partners(sensor)
    {
    }

    //! After each frame. While joint coding \p pays, the lags that it has stand.
    void search(bool pays);
    //! The sensor has sent so many more messages, or polled as long.
    void note_waiting(int messages);

    //! False once it has restarted, fallen silent or ended before \p needed.
    bool can_serve(const joint_model::reference& other,
                   std::int64_t needed,
                   int round_trip) const;
    //! The best of those that can serve the sensor's \p latest frame. An order counts on
    //! \p kept.
    reference_list choose(span latest, int round_trip, const reference_list& kept);

private:
    struct partner {
        std::shared_ptr<clock_tracker> clock;
        std::pair<int, std::int64_t>
            basis; //!< Its epoch and its lag, when that was made.
        std::uint64_t messages = 0;
        int silence = 0; //!< Own messages that have waited for its next.
    };

    std::pair<int, std::int64_t> basis_of(int other) const
    {
        return { d_all[other].epoch, d_all.lag(d_sensor, other) };
    }
    std::int64_t lag_of(int other) const;

    timeline& d_all;
    int d_sensor;
    std::vector<partner> d_partners;
    int d_frames = 0, d_next_searched = 0;
};

} // namespace gr::jscc::sensors

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Sensors start when they like, and their crystals differ. All of this is the receiver's.
#include "sensors/history.h"

#include <Eigen/Core>

namespace gr::jscc::sensors {

//! The lag at which \p other repeats \p own's latest samples, if one stands out.
std::optional<std::int64_t> find_lag(const history& own, const history& other);

//! Follows another sensor's clock: a Kalman filter on the lag and on its drift.
class clock_tracker
{
public:
    clock_tracker(std::int64_t lag, std::int64_t time);

    //! Own sample \p time is the other's at time + lag.
    double lag_at(std::int64_t time) const;
    //! A regression has taken up the lag of that time. Only a tracker that knows nothing
    //! minds.
    void anchor(std::int64_t time) { d_time = d_state[1] == 0 ? time : d_time; }
    void note(std::int64_t time, double lag, double variance);

    //! What resample() reads behind its last time.
    static constexpr std::int64_t reach = 16;
    //! Appends the other's samples to \p aligned, up to \p end of the own times.
    void resample(const history& other, std::int64_t end, history& aligned) const;

private:
    double d_first_lag;
    std::int64_t d_time;
    Eigen::Vector2d d_state; // the lag at that time, and its growth in a frame
    Eigen::Matrix2d d_covariance;
    bool d_is_moving =
        false; // Until then it is not interpolated, which keeps copies exact.
};

} // namespace gr::jscc::sensors

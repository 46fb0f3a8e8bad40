// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/frame.h"

namespace gr::jscc::sensors {

//! Some of the receiver's timeline, in samples.
struct span {
    std::int64_t begin = 0, end = 0;
    std::int64_t size() const { return end - begin; }
};

//! A sensor's latest samples, and their errors under its own predictor. On another
//! sensor's clock they are no integers.
class history
{
public:
    static constexpr std::int64_t most_frames = 128;

    std::int64_t begin() const { return d_begin; }
    std::int64_t end() const { return d_begin + std::int64_t(d_samples.size()); }

    // Outside what is held, both give the nearest.
    double sample(std::int64_t time) const { return d_samples[index_of(time)]; }
    float innovation(std::int64_t time) const { return d_innovations[index_of(time)]; }

    template <typename Sample>
    void append(const std::vector<Sample>& samples, const std::vector<float>& innovations)
    {
        d_samples.insert(d_samples.end(), samples.begin(), samples.end());
        d_innovations.insert(d_innovations.end(), innovations.begin(), innovations.end());
    }

    //! What it holds stays only if it ends at \p time.
    void go_on_at(std::int64_t time)
    {
        if (time == end())
            return;
        *this = {};
        d_begin = time;
    }

    //! Drops what lies well before \p time, and whatever is over most_frames old.
    void forget_before(std::int64_t time)
    {
        constexpr auto frame = std::int64_t(frame_samples);
        const std::int64_t count =
            std::clamp(time, end() - most_frames * frame, end()) - 2 * frame - d_begin;
        if (count < 4 * frame)
            return;
        d_samples.erase(d_samples.begin(), d_samples.begin() + count);
        d_innovations.erase(d_innovations.begin(), d_innovations.begin() + count);
        d_begin += count;
    }

private:
    std::size_t index_of(std::int64_t time) const
    {
        return std::clamp(time, d_begin, end() - 1) - d_begin;
    }

    std::int64_t d_begin = 0;
    std::vector<double> d_samples;
    std::vector<float> d_innovations;
};

//! How well the signs of two sensors' innovations agree, at the best of a few lags around
//! \p usual_lag.
inline int agreement(const history& one,
                     const history& other,
                     span frame,
                     std::int64_t usual_lag = 0)
{
    int best = 0;
    for (auto lag = usual_lag - 2; lag <= usual_lag + 2; ++lag) {
        int sum = 0;
        for (std::int64_t time = frame.begin; time < frame.end; ++time)
            sum +=
                (one.innovation(time) > 0) == (other.innovation(time + lag) > 0) ? 1 : -1;
        best = std::max(best, std::abs(sum));
    }
    return best;
}

using histories = std::vector<const history*>;

} // namespace gr::jscc::sensors

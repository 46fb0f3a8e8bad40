// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/packets.h"

namespace gr::jscc::sensors {

//! Some of the receiver's timeline, in samples.
struct span {
    std::int64_t begin = 0, end = 0;
    std::int64_t size() const { return end - begin; }
};

//! A sensor's latest samples, and their errors under its own predictor.
class history
{
public:
    static constexpr std::int64_t most_frames = 128;

    std::int64_t begin() const { return d_begin; }
    std::int64_t end() const { return d_begin + std::int64_t(d_samples.size()); }

    // Outside what is held, both give the nearest.
    std::int32_t sample(std::int64_t time) const { return d_samples[index_of(time)]; }
    float innovation(std::int64_t time) const { return d_innovations[index_of(time)]; }

    void append(const sample_vector& samples, const std::vector<float>& innovations)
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
    sample_vector d_samples;
    std::vector<float> d_innovations;
};

using histories = std::vector<const history*>;

} // namespace gr::jscc::sensors

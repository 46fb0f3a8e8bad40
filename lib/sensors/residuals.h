// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What both ends do to a frame that is coded jointly. All sums wrap at 32 bits.
#include "sensors/frame.h"
#include "sensors/polar_code.h"

namespace gr::jscc::sensors {

inline const polar_code& plane_code()
{
    static const polar_code code(frame_samples, 8 * plane_crc_bytes);
    return code;
}

//! round(sum_j a_j x[t - 1 - j] / 2^14), where \p next points at x[t].
inline std::uint32_t filter_output(const sample_vector& taps, const std::int32_t* next)
{
    std::int64_t sum = 1 << (filter_shift - 1);
    for (const std::int64_t tap : taps)
        sum += tap * *--next;
    return std::uint32_t(sum >> filter_shift);
}

using residual_vector = std::vector<std::uint32_t>;

//! \p samples begin with the filter_taps before the frame.
inline residual_vector residuals_of(const sample_vector& samples,
                                    const sample_vector& taps)
{
    residual_vector residuals(samples.size() - filter_taps);
    for (std::size_t i = filter_taps; i < samples.size(); ++i)
        residuals[i - filter_taps] =
            std::uint32_t(samples[i]) - filter_output(taps, &samples[i]);
    return residuals;
}

//! \p samples are the filter_taps before the frame.
inline sample_vector samples_of(const residual_vector& residuals,
                                const sample_vector& taps,
                                sample_vector samples)
{
    for (const std::uint32_t residual : residuals)
        samples.push_back(std::int32_t(
            residual + filter_output(taps, samples.data() + samples.size())));
    return { samples.begin() + filter_taps, samples.end() };
}

//! The sample that has this place in a plane's word. Spreading a burst of doubtful bits
//! over the word cuts the code's excess by a third.
inline std::size_t shuffled(std::size_t place)
{
    for (int round = 0; round < 2; ++round) {
        place = (place * 621 + 317) % frame_samples;
        place ^= place >> 5;
    }
    return place;
}

inline bit_vector plane_word(const residual_vector& residuals, int plane)
{
    bit_vector word(frame_samples);
    std::uint8_t* bits = word.data();
    const std::uint32_t* values = residuals.data();
    for (std::size_t place = 0; place < frame_samples; ++place)
        bits[place] = values[shuffled(place)] >> plane & 1;
    return word;
}

//! The number of the nearest multiple of 2 max_error + 1.
inline std::int32_t quantise(std::int32_t sample, int max_error)
{
    if (sample == INT32_MIN) // A gap must arrive as one, and dequantise clamps it back.
        return sample;
    const std::int64_t step = 2 * max_error + 1;
    const std::int64_t magnitude = (std::abs(std::int64_t(sample)) + max_error) / step;
    return std::int32_t(sample < 0 ? -magnitude : magnitude);
}

inline std::int32_t dequantise(std::int64_t index, int max_error)
{
    return std::int32_t(
        std::clamp<std::int64_t>(index * (2 * max_error + 1), INT32_MIN, INT32_MAX));
}

} // namespace gr::jscc::sensors

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What both ends do to a frame that is coded jointly. All sums wrap at 32 bits.
#include "sensors/packets.h"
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

//! The number of the nearest multiple of 2 max_error + 1.
inline std::int32_t quantise(std::int32_t sample, int max_error)
{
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

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <volk/volk_alloc.hh>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>

namespace gr::jscc {

//! ln P(1)/P(0) in fixed point: a factor of two in the odds is 128 steps.
using soft = std::int16_t;
using soft_vector = volk::vector<soft>;
using float_vector = volk::vector<float>;

constexpr float steps_per_nat = 184.665F;

//! The same in 8 bits, where a factor of two is 4 steps.
using fixed8 = std::int8_t;
using fixed8_vector = volk::vector<fixed8>;
constexpr int fixed8_shift = 5;

//! A prior in 8 bits is at most this, which leaves room for the checks' word.
constexpr int largest_fixed8_prior = 100;

//! A bit that is known. Half the range, so that a posterior has room around it.
constexpr soft certain = 16384;

//! No single sample or source prior counts for more than this many nats.
constexpr float evidence_limit = 20;

//! A prior or a factor's message of this many nats stands for a sure bit.
constexpr float sure_llr = 80;

//! \p value cut to +-limit, with NaN as 0.
inline float limited(float value, float limit)
{
    return std::isnan(value) ? 0 : std::min(std::max(value, -limit), limit);
}

inline soft to_soft(float nats)
{
    return static_cast<soft>(limited(nats, sure_llr) * steps_per_nat);
}
inline float to_nats(int steps) { return float(steps) * (1 / steps_per_nat); }

//! ln(e^one + e^other)
inline float log_add(float one, float other)
{
    return std::max(one, other) + std::log1p(std::exp(-std::abs(one - other)));
}

//! Arrays are laid out and padded for this many lanes, whatever the instruction set.
constexpr std::size_t widest_vector = 32;

//! Floats are summed in runs of this many, and those in doubles, so that any length is
//! exact enough.
constexpr std::size_t float_run = 2048;

constexpr std::size_t whole_vectors(std::size_t count)
{
    return (count + widest_vector - 1) / widest_vector * widest_vector;
}

//! The position at \p index when each lane holds a stretch of \p length, in whole
//! vectors.
constexpr std::size_t position_by_lane(std::size_t index, std::size_t length)
{
    return index % widest_vector * (length / widest_vector) + index / widest_vector;
}

//! Where \p position is when \p rows arrays are stored interleaved, a vector of each.
constexpr std::size_t interleaved(std::size_t position, std::size_t rows)
{
    return position / widest_vector * widest_vector * rows + position % widest_vector;
}

} // namespace gr::jscc

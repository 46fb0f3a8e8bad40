// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/air_plan.h"

namespace gr::jscc::radio {

//! With none of the operator's care for infinities, which keeps a loop from vectors.
inline sample product(sample one, sample other)
{
    return { one.real() * other.real() - one.imag() * other.imag(),
             one.real() * other.imag() + one.imag() * other.real() };
}

//! samples[n] *= exp(j (phase + frequency n)), in radians.
void rotate(sample* samples, std::size_t count, double frequency, double phase = 0);

sample mean_of(const sample* samples, std::size_t count);

//! A sum of so many squares of complex noise, each of mean 1, passes this once in about
//! e^rarity times.
inline float threshold(float terms, float rarity)
{
    return terms + std::sqrt(2 * rarity * terms) + 0.8F * rarity;
}

//! Where a parabola through three logarithms of powers peaks, from the middle one.
inline double peak_between(float before, float middle, float after)
{
    const double left = std::log(before / middle + 1e-9),
                 right = std::log(after / middle + 1e-9);
    return left + right < 0 ? (left - right) / (left + right) / 2 : 0;
}

} // namespace gr::jscc::radio

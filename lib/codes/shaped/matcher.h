// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::jscc::shaped {

//! How often each amplitude occurs in a frame, from the smallest on.
using composition = std::vector<int>;

constexpr int max_amplitudes = 64;

//! The most bits that match() maps one to one.
int matcher_capacity(const composition& counts);

//! The composition of least energy and of Maxwell-Boltzmann shape that holds \p bits, or
//! the uniform one if none does.
composition gaussian_composition(int amplitudes, int symbols, int bits);

//! Turns \p count bits into the indices of amplitudes, with exactly that composition.
void match(const composition& counts,
           const std::uint8_t* bits,
           int count,
           std::uint8_t* amplitudes);

//! The inverse. If the composition is another, it returns false and bits of no meaning.
bool dematch(const composition& counts,
             const std::uint8_t* amplitudes,
             std::uint8_t* bits,
             int count);

} // namespace gr::jscc::shaped

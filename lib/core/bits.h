// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::jscc {

//! Throws, naming the first byte that is neither 0 nor 1.
void require_bits(const std::uint8_t* bits, std::size_t count);

//! Most significant bit first; a last partial byte is filled with zeros.
void pack_bits(const std::uint8_t* bits, std::size_t count, std::uint8_t* bytes);
void unpack_bits(const std::uint8_t* bytes, std::size_t count, std::uint8_t* bits);

//! target ^= source
void add_bits(std::uint8_t* target, const std::uint8_t* source, std::size_t count);

//! 0 becomes -1 and 1 becomes +1.
void modulate(const std::uint8_t* bits, std::size_t count, float* symbols);

//! The number of bits in which two arrays differ, be they packed or not.
std::int64_t
hamming_distance(const std::uint8_t* one, const std::uint8_t* other, std::size_t bytes);

} // namespace gr::jscc

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/require.h"

#include <cstdint>
#include <vector>

namespace gr::jscc {

//! Appends the lowest \p bytes of \p value, the least significant first.
inline void put_field(std::vector<std::uint8_t>& to, std::uint64_t value, int bytes)
{
    for (int index = 0; index < bytes; ++index)
        to.push_back(std::uint8_t(value >> 8 * index));
}

//! The lowest \p bits of \p value, in two's complement.
constexpr std::int64_t sign_extended(std::uint64_t value, int bits)
{
    return std::int64_t(value << (64 - bits)) >> (64 - bits);
}

//! Reads in turn what put_field wrote.
class field_reader
{
public:
    field_reader(const std::uint8_t* bytes, std::size_t size)
        : d_next(bytes), d_left(size)
    {
    }

    std::uint64_t take(int bytes)
    {
        require(d_left >= std::size_t(bytes), "it is cut short");
        std::uint64_t value = 0;
        for (int index = 0; index < bytes; ++index)
            value |= std::uint64_t{ *d_next++ } << 8 * index;
        d_left -= bytes;
        return value;
    }
    std::int64_t take_signed(int bytes) { return sign_extended(take(bytes), 8 * bytes); }

private:
    const std::uint8_t* d_next;
    std::size_t d_left;
};

} // namespace gr::jscc

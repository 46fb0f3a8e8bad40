// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The fields of every format. Integers are little-endian. A varint has seven bits a byte,
// the lowest first, and the top bit set where more follow.
#include "core/require.h"

#include <boost/crc.hpp>

namespace gr::jscc {

using byte_vector = std::vector<std::uint8_t>;

//! Appends the lowest \p bytes of \p value.
inline void put_field(byte_vector& to, std::uint64_t value, int bytes)
{
    for (int index = 0; index < bytes; ++index)
        to.push_back(std::uint8_t(value >> 8 * index));
}

inline void put_varint(byte_vector& to, std::uint64_t value)
{
    for (; value >= 128; value >>= 7)
        to.push_back(std::uint8_t(value | 128));
    to.push_back(std::uint8_t(value));
}

inline void put_bytes(byte_vector& to, const byte_vector& bytes)
{
    to.insert(to.end(), bytes.begin(), bytes.end());
}

template <typename Crc = boost::crc_32_type>
std::uint32_t crc_of(const byte_vector& bytes)
{
    Crc crc;
    crc.process_bytes(bytes.data(), bytes.size());
    return crc.checksum();
}

//! The lowest \p bits of \p value, in two's complement.
constexpr std::int64_t sign_extended(std::uint64_t value, int bits)
{
    return std::int64_t(value << (64 - bits)) >> (64 - bits);
}

//! Reads fields in turn, from bytes that must outlive it. Its refusals call them \p name.
class field_reader
{
public:
    field_reader(const byte_vector& bytes, const char* name)
        : d_next(bytes.data()), d_left(bytes.size()), d_name(name)
    {
    }

    std::size_t left() const { return d_left; }

    std::uint64_t take(int bytes)
    {
        const std::uint8_t* first = advance(bytes);
        std::uint64_t value = 0;
        for (int index = 0; index < bytes; ++index)
            value |= std::uint64_t{ first[index] } << 8 * index;
        return value;
    }
    std::int64_t take_signed(int bytes) { return sign_extended(take(bytes), 8 * bytes); }

    std::uint64_t take_varint(const char* field, std::uint64_t most)
    {
        std::uint64_t value = 0, part = 128;
        for (int shift = 0; part >= 128 && shift < 56; shift += 7) {
            part = take(1);
            value |= (part & 127) << shift;
        }
        require(part < 128 && value <= most, "the {} of {} is over {}", field, d_name,
                most);
        return value;
    }

    byte_vector take_bytes(std::size_t count)
    {
        const std::uint8_t* first = advance(count);
        return { first, first + count };
    }
    byte_vector take_rest() { return take_bytes(d_left); }

private:
    const std::uint8_t* advance(std::size_t count)
    {
        require(count <= d_left, "{} is cut short", d_name);
        d_left -= count;
        return std::exchange(d_next, d_next + count);
    }

    const std::uint8_t* d_next;
    std::size_t d_left;
    const char* d_name;
};

} // namespace gr::jscc

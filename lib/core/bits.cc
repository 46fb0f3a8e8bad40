// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/bits.h"
#include "core/require.h"

#include <boost/endian/conversion.hpp>
#include <volk/volk.h>

#include <algorithm>
#include <array>
#include <bitset>
#include <cstring>

namespace gr::jscc {

void require_bits(const std::uint8_t* bits, std::size_t count)
{
    std::uint8_t seen = 0;
    for (std::size_t i = 0; i < count; ++i)
        seen |= bits[i];
    if (seen <= 1)
        return;
    const auto* bad = std::find_if(bits, bits + count, [](auto bit) { return bit > 1; });
    refuse("bits must be 0 or 1, but position {} holds {} (are the bytes packed?)",
           bad - bits, *bad);
}

void pack_bits(const std::uint8_t* bits, std::size_t count, std::uint8_t* bytes)
{
    // The product gathers the low bit of each of eight bytes in the top byte.
    const auto pack = [](const std::uint8_t* eight) {
        return (boost::endian::load_little_u64(eight) * 0x8040201008040201U) >> 56;
    };
    for (std::size_t i = 0; i < count / 8; ++i)
        bytes[i] = pack(bits + 8 * i);
    if (const std::size_t rest = count % 8; rest != 0) {
        std::array<std::uint8_t, 8> last{};
        std::copy_n(bits + count - rest, rest, last.begin());
        bytes[count / 8] = pack(last.data());
    }
}

void unpack_bits(const std::uint8_t* bytes, std::size_t count, std::uint8_t* bits)
{
    // The product has a copy of the byte at every ninth bit.
    for (std::size_t i = 0; i < count / 8; ++i)
        boost::endian::store_little_u64(
            bits + 8 * i, bytes[i] * 0x8040201008040201U >> 7 & 0x0101010101010101U);
    for (std::size_t i = count / 8 * 8; i < count; ++i)
        bits[i] = (bytes[i / 8] >> (7 - i % 8)) & 1;
}

void add_bits(std::uint8_t* target, const std::uint8_t* source, std::size_t count)
{
    for (std::size_t i = 0; i < count; ++i)
        target[i] ^= source[i];
}

void modulate(const std::uint8_t* bits, std::size_t count, float* symbols)
{
    std::array<std::int8_t, 4096> levels;
    for (std::size_t done = 0; done < count; done += levels.size()) {
        const std::size_t size = std::min(levels.size(), count - done);
        for (std::size_t i = 0; i < size; ++i)
            levels[i] = static_cast<std::int8_t>(2 * bits[done + i] - 1);
        volk_8i_s32f_convert_32f(symbols + done, levels.data(), 1.0F, size);
    }
}

std::int64_t
hamming_distance(const std::uint8_t* one, const std::uint8_t* other, std::size_t bytes)
{
    if (bytes == 0 || std::memcmp(one, other, bytes) == 0)
        return 0;
    std::size_t distance = 0;
    for (std::size_t i = 0; i < bytes; ++i)
        distance += std::bitset<8>(one[i] ^ other[i]).count();
    return static_cast<std::int64_t>(distance);
}

} // namespace gr::jscc

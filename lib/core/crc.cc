// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/crc.h"
#include "core/bits.h"
#include "core/require.h"

#include <boost/crc.hpp>

#include <algorithm>
#include <array>

namespace gr::jscc {
namespace {

// Both start from all ones, so the all-zero word, which meets every check, fails them.
template <typename Crc>
std::uint32_t checksum(const std::uint8_t* bits, int count)
{
    constexpr int chunk_bits = 8192;
    std::array<std::uint8_t, chunk_bits / 8> bytes;
    Crc crc;
    for (int done = 0; done < count; done += chunk_bits) {
        const int size = std::min(chunk_bits, count - done);
        pack_bits(bits + done, size, bytes.data());
        crc.process_bytes(bytes.data(), (size + 7) / 8);
    }
    return crc.checksum();
}

void write_crc(const std::uint8_t* bits, int count, int crc_bits, std::uint8_t* out)
{
    if (crc_bits == 0)
        return;
    const std::uint32_t value = crc_bits == 32
                                    ? checksum<boost::crc_32_type>(bits, count)
                                    : checksum<boost::crc_ccitt_false_t>(bits, count);
    for (int i = 0; i < crc_bits; ++i)
        out[i] = (value >> (crc_bits - 1 - i)) & 1;
}

} // namespace

int choose_crc_bits(std::optional<int> wanted, std::int64_t payload_bits)
{
    const int bits = wanted.value_or(default_crc_bits(payload_bits));
    require(bits == 0 || bits == 16 || bits == 32,
            "crc_bits is {}, but must be 0, 16 or 32", bits);
    return bits;
}

void append_crc(std::uint8_t* bits, int payload_bits, int crc_bits)
{
    write_crc(bits, payload_bits, crc_bits, bits + payload_bits);
}

bool crc_holds(const std::uint8_t* bits, int payload_bits, int crc_bits)
{
    std::array<std::uint8_t, 32> expected{};
    write_crc(bits, payload_bits, crc_bits, expected.data());
    return std::equal(expected.begin(), expected.begin() + crc_bits, bits + payload_bits);
}

} // namespace gr::jscc

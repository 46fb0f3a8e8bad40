// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <optional>

namespace gr::jscc {

constexpr int default_crc_bits(std::int64_t payload_bits)
{
    return payload_bits < 5000 ? 16 : 32;
}

//! The CRC's length: \p wanted if it is a legal one, or the default for this payload.
int choose_crc_bits(std::optional<int> wanted, std::int64_t payload_bits);

//! Writes the CRC behind the payload, one bit to a byte.
void append_crc(std::uint8_t* bits, int payload_bits, int crc_bits);

bool crc_holds(const std::uint8_t* bits, int payload_bits, int crc_bits);

} // namespace gr::jscc

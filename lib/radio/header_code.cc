// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/header_code.h"
#include "core/random.h"

#include <boost/crc.hpp>

#include <array>

namespace gr::jscc::radio {
namespace {

using header_bytes = std::array<std::uint8_t, 5>;

header_bytes bytes_of(std::uint64_t number)
{
    header_bytes bytes{ std::uint8_t(number >> 16), std::uint8_t(number >> 8),
                        std::uint8_t(number) };
    boost::crc_ccitt_false_t crc;
    crc.process_bytes(bytes.data(), 3);
    bytes[3] = crc.checksum() >> 8;
    bytes[4] = crc.checksum() & 0xff;
    return bytes;
}

} // namespace

header_code::header_code(std::size_t symbols)
    : d_words(256, std::vector<std::int8_t>(2 * symbols))
{
    generator random(0, purpose::header, 0);
    for (auto& word : d_words)
        for (auto& chip : word)
            chip = random() % 2 == 0 ? -1 : 1;
}

sample_vector header_code::encode(std::uint64_t number) const
{
    const header_bytes bytes = bytes_of(number);
    const auto chip = [&](std::size_t index) {
        return float(d_words[bytes[index % bytes.size()]][index]);
    };
    sample_vector symbols;
    for (std::size_t index = 0; index < d_words[0].size(); index += 2)
        symbols.emplace_back(chip(index), chip(index + 1));
    return symbols;
}

std::optional<std::uint64_t> header_code::decode(const sample_vector& matched) const
{
    const auto* chips = reinterpret_cast<const float*>(matched.data());
    header_bytes bytes{};
    for (std::size_t byte = 0; byte < bytes.size(); ++byte) {
        float best = 0;
        for (std::size_t value = 0; value < d_words.size(); ++value) {
            float sum = 0;
            for (std::size_t index = byte; index < 2 * matched.size();
                 index += bytes.size())
                sum += chips[index] * float(d_words[value][index]);
            if (sum > best) {
                best = sum;
                bytes[byte] = value;
            }
        }
    }
    const std::uint64_t number = bytes[0] << 16 | bytes[1] << 8 | bytes[2];
    return bytes_of(number) == bytes ? std::optional(number) : std::nullopt;
}

} // namespace gr::jscc::radio

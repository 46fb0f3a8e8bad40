// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/header_code.h"
#include "core/random.h"

#include <boost/crc.hpp>

namespace gr::jscc::radio {

byte_vector header_code::bytes_of(std::uint64_t number) const
{
    byte_vector bytes;
    for (int index = d_bytes - 1; index >= 0; --index)
        bytes.push_back(std::uint8_t(number >> 8 * index));
    boost::crc_ccitt_false_t crc;
    crc.process_bytes(bytes.data(), bytes.size());
    bytes.push_back(crc.checksum() >> 8);
    bytes.push_back(crc.checksum() & 0xff);
    return bytes;
}

header_code::header_code(std::size_t symbols, int bytes)
    : d_bytes(bytes), d_words(256, std::vector<std::int8_t>(2 * symbols))
{
    generator random(0, purpose::header, 0);
    for (auto& word : d_words)
        for (auto& chip : word)
            chip = random() % 2 == 0 ? -1 : 1;
}

sample_vector header_code::encode(std::uint64_t number) const
{
    const byte_vector bytes = bytes_of(number);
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
    byte_vector bytes(d_bytes + 2);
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
    std::uint64_t number = 0;
    for (int index = 0; index < d_bytes; ++index)
        number = number << 8 | bytes[index];
    return bytes_of(number) == bytes ? std::optional(number) : std::nullopt;
}

} // namespace gr::jscc::radio

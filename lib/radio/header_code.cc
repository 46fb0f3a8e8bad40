// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/header_code.h"
#include "core/random.h"
#include "transport/wire.h"

#include <algorithm>

namespace gr::jscc::radio {
namespace {

//! 256 words in which each chip stands \p repeats times, and that differ in at least \p
//! distance.
auto draw_words(std::size_t chips,
                std::size_t repeats,
                std::size_t distance,
                generator random)
{
    std::vector<std::vector<std::int8_t>> words;
    std::vector<std::int8_t> drawn(chips);
    const auto is_near = [&](const auto& other) {
        std::size_t differing = 0;
        for (std::size_t i = repeats - 1; i < chips && differing < distance; i += repeats)
            differing += drawn[i] != other[i] ? 1 : 0;
        return differing < distance;
    };
    while (words.size() < 256) {
        for (std::size_t i = 0; i < chips; ++i)
            drawn[i] = std::int8_t(i % repeats > 0     ? drawn[i - 1]
                                   : random() % 2 == 0 ? -1
                                                       : 1);
        if (std::none_of(words.begin(), words.end(), is_near))
            words.push_back(drawn);
    }
    return words;
}

} // namespace

byte_vector header_code::layout::bytes_of(std::uint64_t number) const
{
    byte_vector all;
    for (int index = bytes - 1; index >= 0; --index)
        all.push_back(std::uint8_t(number >> 8 * index));
    const std::uint32_t crc = crc_of<boost::crc_ccitt_false_t>(all);
    put_bytes(all, { std::uint8_t(crc >> 8), std::uint8_t(crc) });
    return all;
}

header_code::header_code(std::size_t symbols, int bytes, bool may_be_wide)
{
    const std::size_t chips = 2 * symbols, turns = bytes + 5;
    d_layouts.push_back({ bytes, draw_words(chips, 1, 0, { 0, purpose::header, 0 }) });
    // Words as short as these would lie too close if they were left to chance.
    if (may_be_wide)
        d_layouts.push_back({ bytes + 3, draw_words(chips, turns, chips / turns / 4,
                                                    { 0, purpose::header, 1 }) });
    for (layout& own : d_layouts)
        for (std::size_t chip = 0; chip < chips; ++chip)
            for (const word& each : own.words)
                own.signs.push_back(each[chip] > 0 ? 0 : -1);
}

sample_vector header_code::encode(std::uint64_t number) const
{
    const layout& own =
        number >> 8 * d_layouts[0].bytes == 0 ? d_layouts[0] : d_layouts.back();
    const byte_vector bytes = own.bytes_of(number);
    const auto chip = [&](std::size_t index) {
        return float(own.words[bytes[index % bytes.size()]][index]);
    };
    sample_vector symbols;
    for (std::size_t index = 0; index < own.words[0].size(); index += 2)
        symbols.emplace_back(chip(index), chip(index + 1));
    return symbols;
}

// Each word's correlation with the chips, in 16 bits: no byte's chips add up to more.
std::optional<std::uint64_t> header_code::decode(const sample_vector& matched) const
{
    const auto* chips = reinterpret_cast<const float*>(matched.data());
    const std::size_t count = 2 * matched.size();
    std::optional<std::uint64_t> found;
    float best_fit = 0;
    for (const layout& own : d_layouts) {
        byte_vector bytes(own.bytes + 2);
        float fit = 0;
        for (std::size_t byte = 0; byte < bytes.size(); ++byte) {
            float whole = 1e-30F;
            for (std::size_t index = byte; index < count; index += bytes.size())
                whole += std::abs(chips[index]);
            if (!std::isfinite(whole))
                return std::nullopt;
            const float scale = 32000 / whole;
            std::array<std::int16_t, 256> sums{};
            for (std::size_t index = byte; index < count; index += bytes.size()) {
                const auto chip = std::int16_t(chips[index] * scale);
                const std::int16_t* signs = &own.signs[index * sums.size()];
                for (std::size_t value = 0; value < sums.size(); ++value)
                    sums[value] =
                        std::int16_t(sums[value] + (chip ^ signs[value]) - signs[value]);
            }
            std::int16_t best = 0;
            for (const std::int16_t sum : sums)
                best = std::max(best, sum);
            bytes[byte] = std::find(sums.begin(), sums.end(), best) - sums.begin();
            fit += float(best) / scale;
        }
        std::uint64_t number = 0;
        for (int index = 0; index < own.bytes; ++index)
            number = number << 8 | bytes[index];
        if (own.bytes_of(number) == bytes && fit > best_fit) {
            found = number;
            best_fit = fit;
        }
    }
    return found;
}

} // namespace gr::jscc::radio

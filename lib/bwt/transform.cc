// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/require.h"
#include <gnuradio/jscc/bwt.h>

#include <divsufsort.h>

#include <algorithm>
#include <array>
#include <numeric>

namespace gr::jscc {

// The library's mark sorts first. Complemented symbols give our order, upside down.
bwt_block bwt(const std::vector<std::uint8_t>& symbols)
{
    require_range("the length", symbols.size(), 0U, bwt_block::max_length);
    bwt_block block{ symbols };
    if (symbols.empty())
        return block;
    auto& column = block.symbols;
    const auto complement = [&] {
        std::transform(column.begin(), column.end(), column.begin(),
                       std::bit_not<std::uint8_t>());
    };
    complement();
    const auto length = static_cast<saidx_t>(column.size());
    const saidx_t mark = divbwt(column.data(), column.data(), nullptr, length);
    if (mark < 0)
        throw std::bad_alloc();
    complement();
    std::reverse(column.begin(), column.end());
    block.index = length - mark + 1;
    return block;
}

// The library's own inverse cannot tell a damaged block, and reads out of bounds on one.
std::optional<std::vector<std::uint8_t>> inverse_bwt(const bwt_block& block)
{
    const auto& column = block.symbols;
    const std::size_t length = column.size();
    require_range("the length", length, 0U, bwt_block::max_length);
    if (block.index < 1 || std::size_t(block.index) > std::max<std::size_t>(length, 1))
        return std::nullopt;

    std::array<std::uint32_t, 256> next_row{};
    for (const auto symbol : column)
        ++next_row[symbol];
    std::exclusive_scan(next_row.begin(), next_row.end(), next_row.begin(), 0U);
    // For each row, the one that starts with its last symbol.
    std::vector<std::uint32_t> earlier(length);
    for (std::size_t i = 0; i < length; ++i)
        earlier[i] = next_row[column[i]]++;

    const std::size_t mark = block.index - 1;
    std::vector<std::uint8_t> symbols(length);
    std::size_t row = length;
    for (std::size_t left = length; left-- > 0;) {
        if (row == mark)
            return std::nullopt;
        row -= row > mark ? 1 : 0;
        symbols[left] = column[row];
        row = earlier[row];
    }
    return symbols;
}

} // namespace gr::jscc

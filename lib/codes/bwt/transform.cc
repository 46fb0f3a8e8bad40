// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/bwt/suffix_array.h"
#include "core/require.h"
#include <gnuradio/jscc/bwt.h>

#ifdef HAVE_DIVSUFSORT
#include <divsufsort.h>
#endif

#include <algorithm>
#include <array>
#include <numeric>

namespace gr::jscc {
namespace {

//! The transform with a mark that sorts first. Returns the mark's row, from 0.
std::int64_t transform_in_place(std::vector<std::uint8_t>& text)
{
#ifdef HAVE_DIVSUFSORT
    const saidx_t mark = divbwt(text.data(), text.data(), nullptr, saidx_t(text.size()));
    if (mark < 0)
        throw std::bad_alloc();
    return mark;
#else
    std::vector<std::uint8_t> column{ text.back() };
    column.reserve(text.size());
    std::int64_t mark = 0;
    for (const std::int32_t start : suffix_array(text)) {
        if (start == 0)
            mark = std::int64_t(column.size());
        else
            column.push_back(text[start - 1]);
    }
    text = std::move(column);
    return mark;
#endif
}

} // namespace

// Our mark sorts last. Complemented symbols give our order, upside down.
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
    const std::int64_t mark = transform_in_place(column);
    complement();
    std::reverse(column.begin(), column.end());
    block.index = std::int64_t(column.size()) - mark + 1;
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

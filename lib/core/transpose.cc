// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/transpose.h"

#include <algorithm>
#include <array>
#include <cstring>

namespace gr::jscc {
namespace {

constexpr std::size_t side = 16;
using tile = std::array<std::int8_t, side * side>;

//! A perfect shuffle rotates the 8 bits of each index by one, so four transpose a tile.
tile shuffled(const tile& in)
{
    tile out;
    for (std::size_t i = 0; i < in.size() / 2; ++i) {
        out[2 * i] = in[i];
        out[2 * i + 1] = in[in.size() / 2 + i];
    }
    return out;
}

void transpose_tile(const std::int8_t* from,
                    std::size_t rows,
                    std::size_t columns,
                    std::int8_t* to)
{
    tile values;
    for (std::size_t row = 0; row < side; ++row)
        std::memcpy(&values[row * side], from + row * columns, side);
    values = shuffled(shuffled(shuffled(shuffled(values))));
    for (std::size_t column = 0; column < side; ++column)
        std::memcpy(to + column * rows, &values[column * side], side);
}

} // namespace

void transpose(const std::int8_t* from,
               std::size_t rows,
               std::size_t columns,
               std::int8_t* to)
{
    if (rows < side || columns < side) {
        for (std::size_t row = 0; row < rows; ++row)
            for (std::size_t column = 0; column < columns; ++column)
                to[column * rows + row] = from[row * columns + column];
        return;
    }
    // The last tiles overlap those before them.
    for (std::size_t top = 0; top < rows; top += side) {
        for (std::size_t left = 0; left < columns; left += side) {
            const std::size_t row = std::min(top, rows - side);
            const std::size_t column = std::min(left, columns - side);
            transpose_tile(from + row * columns + column, rows, columns,
                           to + column * rows + row);
        }
    }
}

} // namespace gr::jscc

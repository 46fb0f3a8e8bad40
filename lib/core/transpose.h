// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::jscc {

//! to[column * rows + row] = from[row * columns + column]
void transpose(const std::int8_t* from,
               std::size_t rows,
               std::size_t columns,
               std::int8_t* to);

} // namespace gr::jscc

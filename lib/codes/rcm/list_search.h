// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/rcm/list_sweep.h"

#include <array>

namespace gr::jscc::rcm {

//! A list holds the pairs of points whose squared distance is under this, in nats.
constexpr float list_depth = 14;

//! The values of one row, as points in the plane.
struct point_set {
    static constexpr std::size_t most = 243;
    //! The search repeats the points behind their end.
    static constexpr std::size_t room = 2 * most + 2 * widest_vector;

    std::size_t count;
    std::array<float, room> real, imaginary;
    std::array<std::uint32_t, room> value;
};

//! Writes an entry for each near pair, and returns their number. \p entries needs room
//! for all pairs and a whole vector more.
std::size_t find_near_pairs(point_set& first, point_set& second, list_entry* entries);

} // namespace gr::jscc::rcm

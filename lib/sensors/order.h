// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/frame.h"

#include <array>

namespace gr::jscc::sensors {

/*!
 * A standing order: how much of each bit plane a sensor sends. Plane p gets 128 Phi(z(p))
 * bytes. A frame that would be longer alone has its doubt in higher planes, so it takes
 * z(p - shift), which is linear between the planes.
 */
struct order {
    static constexpr int z_steps = 40, most_z = 3 * z_steps; //!< z is in 40ths.
    static constexpr int shift_steps = 16, most_shift = 31;  //!< A shift is in 16ths.
    static constexpr int slope_steps = 4, least_slope = 2, most_slope = 9;
    static constexpr int tap_step = 4;

    int number = 0;
    int intra_bytes = 0;     //!< Of the frame for which it is made.
    int slope = slope_steps; //!< Bytes more for each byte more alone, in quarters.
    int first_plane =
        0; //!< Those below it have the largest z, and those above \p z the least.
    std::vector<int> z{};                  //!< With none, the sensor goes alone.
    std::optional<sample_vector> filter{}; //!< With none, the last one stands.

    //! For a frame of that size alone.
    int shift_for(std::size_t size) const;
    //! The size for which that is the shift.
    int size_for(int shift) const;
    int z_at(int plane, int shift) const;
    //! A length of raw_plane_bytes is the plane itself.
    std::array<std::size_t, planes> lengths(int shift) const;
};

//! 128 Phi(z), but 0 where a syndrome would be shorter than its CRC, and 128 where it
//! would save nothing.
std::size_t plane_length(int z);

} // namespace gr::jscc::sensors

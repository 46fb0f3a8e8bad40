// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/order.h"

#include <algorithm>
#include <cmath>

namespace gr::jscc::sensors {

namespace {

// One more plane of doubt is one more bit for each sample.
constexpr int divisor = int(raw_plane_bytes) / order::shift_steps * order::slope_steps;

} // namespace

std::size_t plane_length(int z)
{
    static const auto table = [] {
        std::array<std::uint8_t, 2 * order::most_z + 1> lengths{};
        for (int each = -order::most_z; each <= order::most_z; ++each) {
            const long size =
                std::lround(64 * std::erfc(-M_SQRT1_2 * each / order::z_steps));
            lengths[each + order::most_z] = size < long{ plane_crc_bytes } ? 0
                                            : size > 125 ? raw_plane_bytes
                                                         : size;
        }
        return lengths;
    }();
    return table[z + order::most_z];
}

int order::shift_for(std::size_t size) const
{
    return int(std::floor((double(size) - intra_bytes) * slope / divisor + 0.5));
}

int order::size_for(int shift) const { return intra_bytes + shift * divisor / slope; }

int order::z_at(int plane, int shift) const
{
    const auto of_plane = [this](int index) {
        return index < 0 ? most_z : index < int(z.size()) ? z[index] : -most_z;
    };
    const int place = (plane - first_plane) * shift_steps - shift;
    const auto below = int(std::floor(double(place) / shift_steps));
    const int rest = place - below * shift_steps;
    const int sum = of_plane(below) * (shift_steps - rest) + of_plane(below + 1) * rest;
    return int(std::floor(double(sum) / shift_steps + 0.5));
}

std::array<std::size_t, planes> order::lengths(int shift) const
{
    std::array<std::size_t, planes> all{};
    for (int plane = 0; plane < planes; ++plane)
        all[plane] = plane_length(z_at(plane, shift));
    return all;
}

} // namespace gr::jscc::sensors

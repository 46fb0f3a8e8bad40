// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/ofdm/carrier_noise.h"
#include "radio/signal_math.h"

#include <algorithm>

namespace gr::jscc::radio::ofdm {

// A subcarrier has few known cells, so its own mean stands only where it passes a test.
std::optional<noise_profile> find_noisy_carriers(const std::vector<cell_residual>& cells)
{
    noise_profile sums{}, counts{}, means{};
    for (const cell_residual& each : cells) {
        sums[each.carrier] += std::norm(each.value);
        ++counts[each.carrier];
    }
    std::transform(sums.begin(), sums.end(), counts.begin(), means.begin(),
                   std::divides<>());
    std::nth_element(means.begin(), means.begin() + carriers / 2, means.end());
    // The median of a mean of n squares lies at about 1 - 1 / (3 n).
    const float usual =
        means[carriers / 2] / (1 - carriers / (3 * float(cells.size()))) + 1e-30F;

    noise_profile profile;
    profile.fill(1);
    bool is_even = true;
    for (const int width : { 1, 3, 7 }) {
        for (int first = 0; first + width <= carriers; ++first) {
            const float sum =
                std::accumulate(&sums[first], &sums[first] + width, 0.0F) / usual;
            const float count =
                std::accumulate(&counts[first], &counts[first] + width, 0.0F);
            if (sum < std::max(threshold(count, 12), 2 * count))
                continue;
            is_even = false;
            for (int carrier = first; carrier < first + width; ++carrier)
                profile[carrier] =
                    std::max(sums[carrier] / counts[carrier] / usual, 1.5F);
        }
    }
    return is_even ? std::nullopt : std::optional(profile);
}

} // namespace gr::jscc::radio::ofdm

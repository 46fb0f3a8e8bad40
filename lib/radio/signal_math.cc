// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/signal_math.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::jscc::radio {

// Two tables in place of a sine for each sample.
void rotate(sample* samples, std::size_t count, double frequency, double phase)
{
    std::array<sample, 128> fine, turns;
    const auto step = std::polar(1.0, frequency);
    std::complex<double> stride = 1, coarse = std::polar(1.0, phase);
    for (sample& each : fine) {
        each = stride;
        stride *= step;
    }
    for (std::size_t first = 0; first < count; first += fine.size(), coarse *= stride) {
        const sample own(coarse);
        for (std::size_t i = 0; i < fine.size(); ++i)
            turns[i] = product(own, fine[i]);
        volk_32fc_x2_multiply_32fc(samples + first, samples + first, turns.data(),
                                   std::min(fine.size(), count - first));
    }
}

sample mean_of(const sample* samples, std::size_t count)
{
    constexpr std::size_t run = 256; // Short enough for sums in floats.
    std::complex<double> sum;
    for (std::size_t first = 0; first < count; first += run) {
        sample part;
        volk_32fc_accumulator_s32fc(&part, samples + first, std::min(run, count - first));
        sum += part;
    }
    return sample(sum / double(count));
}

} // namespace gr::jscc::radio

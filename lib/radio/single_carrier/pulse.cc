// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/single_carrier/pulse.h"

#include <gnuradio/filter/firdes.h>
#include <volk/volk.h>

#include <algorithm>
#include <numeric>

namespace gr::jscc::radio {
namespace {

constexpr int fractions = 64;

sample dot(const sample* values, const volk::vector<float>& taps)
{
    sample sum;
    volk_32fc_32f_dot_prod_32fc_u(&sum, values, taps.data(), taps.size());
    return sum;
}

} // namespace

pulse::pulse(int samples_per_symbol) : d_rate(samples_per_symbol)
{
    const int fine = fractions * d_rate, middle = reach * fine;
    const auto taps =
        filter::firdes::root_raised_cosine(1, fine, 1, roll_off, 2 * middle + 1);
    const double scale = std::sqrt(
        fractions / std::inner_product(taps.begin(), taps.end(), taps.begin(), 0.0));
    const auto row = [&](int stride, int lag) {
        volk::vector<float> values;
        for (int place = stride - lag; place + lag <= 2 * middle; place += stride)
            values.push_back(float(scale * taps[place]));
        return values;
    };
    for (int phase = 0; phase < d_rate; ++phase)
        d_shaping.push_back(row(fine, phase * fractions));
    for (int fraction = 0; fraction <= fractions; ++fraction)
        d_matching.push_back(row(fractions, fraction));
}

float pulse::peak() const
{
    float most = 0;
    for (const auto& taps : d_shaping)
        most = std::max(most, std::accumulate(taps.begin(), taps.end(), 0.0F,
                                              [](float sum, float tap) {
                                                  return sum + std::abs(tap);
                                              }));
    return most;
}

float pulse::dc_gain() const
{
    const auto& taps = d_matching[fractions / 2];
    return std::accumulate(taps.begin(), taps.end(), 0.0F);
}

void pulse::shape(const sample* symbols, std::size_t count, sample* out) const
{
    for (const sample* end = symbols + count; symbols != end; ++symbols)
        for (const auto& taps : d_shaping)
            *out++ = dot(symbols + 1 - reach, taps);
}

sample pulse::match(const sample* samples, double position) const
{
    const auto whole = static_cast<std::ptrdiff_t>(position);
    const auto fraction =
        static_cast<std::size_t>((position - double(whole)) * 2 * fractions + 1) / 2;
    return dot(samples + whole + 1 - reach * d_rate, d_matching[fraction]);
}

} // namespace gr::jscc::radio

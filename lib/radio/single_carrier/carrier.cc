// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/single_carrier/carrier.h"

#include <algorithm>
#include <numeric>

namespace gr::jscc::radio {
namespace {

using complex = std::complex<double>;

std::vector<complex> turned_back(const gain_series& series, double frequency_offset)
{
    std::vector<complex> values(series.values.size());
    for (std::size_t i = 0; i < values.size(); ++i)
        values[i] =
            series.values[i] * std::polar(1.0, -frequency_offset * series.times[i]);
    return values;
}

} // namespace

// A grid finds the main lobe, and Newton's method its top.
double strongest_frequency_offset(const std::vector<gain_series>& series,
                                  double centre,
                                  double range)
{
    const double step = turn / 4 / (series[0].times.back() - series[0].times.front() + 1);
    const int half = static_cast<int>(range / step);
    std::vector<double> powers(2 * half + 1);
    for (const auto& each : series) {
        auto values = turned_back(each, centre - half * step);
        const auto steps =
            turned_back({ each.times, std::vector<complex>(values.size(), 1) }, step);
        for (double& power : powers) {
            power += std::norm(std::accumulate(values.begin(), values.end(), complex()));
            std::transform(values.begin(), values.end(), steps.begin(), values.begin(),
                           std::multiplies<>());
        }
    }
    double frequency_offset =
        centre + step * double(std::max_element(powers.begin(), powers.end()) -
                               powers.begin() - half);
    for (int round = 0; round < 3; ++round) {
        double slope = 0, bend = 0;
        for (const auto& each : series) {
            const auto values = turned_back(each, frequency_offset);
            complex sum, first_moment, second_moment;
            for (std::size_t i = 0; i < values.size(); ++i) {
                sum += values[i];
                first_moment += values[i] * each.times[i];
                second_moment += values[i] * each.times[i] * each.times[i];
            }
            slope += std::imag(first_moment * std::conj(sum));
            bend += std::real(second_moment * std::conj(sum)) - std::norm(first_moment);
        }
        if (bend > 0)
            frequency_offset += std::clamp(slope / bend, -step, step);
    }
    return frequency_offset;
}

void carrier::fit(const gain_series& series)
{
    const auto values = turned_back(series, frequency_offset);
    gain =
        std::accumulate(values.begin(), values.end(), complex()) / double(values.size());
    wander = {};
}

void carrier::follow(const gain_series& series, std::size_t first, double variance)
{
    auto values = turned_back(series, frequency_offset);
    values.erase(values.begin(), values.begin() + first);
    const auto count = static_cast<int>(values.size());
    std::vector<complex> sums(count + 1);
    std::partial_sum(values.begin(), values.end(), sums.begin() + 1);
    double least = -10 * variance;
    for (const auto value : values)
        least += std::norm(value - gain);

    for (int reach = count / 4; reach >= 1; reach /= 2) {
        std::vector<complex> means(count);
        double error = 0; // with each value left out of its own mean
        for (int i = 0; i < count; ++i) {
            const int low = std::max(i - reach, 0), high = std::min(i + reach + 1, count);
            means[i] = (sums[high] - sums[low]) / double(high - low);
            error += std::norm((values[i] - means[i]) * (high - low + 0.0) /
                               (high - low - 1.0));
        }
        if (error < least) {
            least = error;
            wander = { { series.times.begin() + first, series.times.end() },
                       std::move(means) };
        }
    }
}

sample_vector carrier::at(const std::vector<int>& places) const
{
    // Two tables in place of a sine for each place.
    constexpr int stride = 256;
    sample_vector fine(stride), coarse(places.back() / stride + 1), gains(places.size());
    for (std::size_t i = 0; i < fine.size(); ++i)
        fine[i] = std::polar(1.0, frequency_offset * double(i));
    for (std::size_t i = 0; i < coarse.size(); ++i)
        coarse[i] = (wander.times.empty() ? gain : 1.0) *
                    std::polar(1.0, frequency_offset * double(i) * stride);
    for (std::size_t i = 0; i < places.size(); ++i)
        gains[i] = coarse[places[i] / stride] * fine[places[i] % stride];

    const auto& [times, values] = wander;
    for (std::size_t i = 0, later = 1; i < places.size() && !times.empty(); ++i) {
        while (later + 1 < times.size() && times[later] < places[i])
            ++later;
        const double share = std::clamp(
            (places[i] - times[later - 1]) / (times[later] - times[later - 1]), 0.0, 1.0);
        gains[i] *= sample(values[later - 1] * (1 - share) + values[later] * share);
    }
    return gains;
}

} // namespace gr::jscc::radio

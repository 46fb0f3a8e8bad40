// SPDX-License-Identifier: GPL-3.0-or-later
// The spectrum is a running mean of periodograms under a Hann window, each scaled to a
// mean of 1 so that no burst outweighs the rest. A tone is a bin that stands out of both
// sides.
#include "radio/front_end/monitor.h"

#include <volk/volk.h>
#include <volk/volk_alloc.hh>

#include <algorithm>
#include <numeric>

namespace gr::jscc::radio {
namespace {

constexpr int memory = 24, settled = 16; // in looks
constexpr int main_lobe = 2, side_bins = 10;
//! A tone's amplitude may change by a slope within so many samples, and freely beyond.
constexpr std::size_t piece = 4096;

float sum_of(const float* values, std::size_t count)
{
    float sum = 0;
    volk_32f_accumulator_s32f(&sum, values, count);
    return sum;
}

//! a + b t, for t from -1 to 1.
struct line {
    sample level, slope;
};

line fit_line(const sample* values, const volk::vector<float>& times)
{
    sample moment;
    volk_32fc_32f_dot_prod_32fc(&moment, values, times.data(), times.size());
    return { mean_of(values, times.size()), 3.0F * moment / float(times.size()) };
}

} // namespace

monitor::monitor(int period)
    : d_window(block), d_powers(block), d_spectrum(block),
      d_least_prominence(std::max(8.0F * block / float(period), 3.0F))
{
    for (int i = 0; i < block; ++i)
        d_window[i] = float(1 - std::cos(turn * i / block));
}

void monitor::observe(const sample* samples)
{
    if (++d_blocks % 2 == 0 && d_looks >= settled)
        return;
    d_looks = std::min(d_looks + 1, memory);
    const sample mean = mean_of(samples, block);
    d_dc += (mean - d_dc) / float(d_looks);
    note_clipping(samples);

    sample* input = d_transform.get_inbuf();
    for (int i = 0; i < block; ++i)
        input[i] = (samples[i] - mean) * (d_window[i] / block);
    d_transform.execute();
    volk_32fc_magnitude_squared_32f(d_powers.data(), d_transform.get_outbuf(), block);
    const float total = sum_of(d_powers.data(), block);
    constexpr double window_power = 1.5;
    d_power += (total / window_power - d_power) / d_looks;
    if (!(total > 1e-30F))
        return;
    d_spectra = std::min(d_spectra + 1, memory);
    const float scale = block / total, weight = 1 / float(d_spectra);
    for (int bin = 0; bin < block; ++bin)
        d_spectrum[bin] += (d_powers[bin] * scale - d_spectrum[bin]) * weight;
    find_tones();
}

// A converter that clips gives its largest value again and again.
void monitor::note_clipping(const sample* samples)
{
    const auto* values = reinterpret_cast<const float*>(samples);
    std::array<float, 16> largest{};
    for (std::size_t first = 0; first < 2 * std::size_t{ block }; first += largest.size())
        for (std::size_t lane = 0; lane < largest.size(); ++lane)
            largest[lane] = std::max(std::abs(values[first + lane]), largest[lane]);
    const float top = *std::max_element(largest.begin(), largest.end());
    int at_top = 0, high = 0;
    for (int i = 0; i < 2 * block; ++i) {
        at_top += std::abs(values[i]) == top ? 1 : 0;
        high += std::abs(values[i]) > top / 2 ? 1 : 0;
    }
    const bool clips = top > 0 && at_top >= 8 && 40 * at_top > high;
    d_clipped += ((clips ? at_top / (2.0 * block) : 0) - d_clipped) / d_looks;
}

void monitor::find_tones()
{
    const auto looks = float(d_spectra);
    const float least = std::max(threshold(looks, 18) / looks, d_least_prominence);
    const auto at = [&](int bin) { return d_spectrum[(bin + block) % block]; };
    d_tones.clear();
    for (int bin = main_lobe; bin <= block - main_lobe; ++bin) {
        const float own = d_spectrum[bin];
        if (own < 2 || own < at(bin - 1) || own <= at(bin + 1))
            continue;
        float below = 0, above = 0;
        for (int step = main_lobe + 1; step <= main_lobe + side_bins; ++step) {
            below += at(bin - step) / side_bins;
            above += at(bin + step) / side_bins;
        }
        const float floor = std::max(below, above);
        if (own <= least * floor)
            continue;
        const double place = bin + peak_between(at(bin - 1), own, at(bin + 1));
        const double share = (at(bin - 1) + own + at(bin + 1) - 3 * floor) / block;
        d_tones.push_back({ std::remainder(place / block, 1.0), share });
    }
    std::sort(d_tones.begin(), d_tones.end(),
              [](const auto& one, const auto& other) { return one.share > other.share; });
    d_tones.resize(std::min(d_tones.size(), most_tones));
}

void monitor::describe(radio_status& status) const
{
    status.power = d_power;
    status.clipped = d_clipped;
    status.tones = d_tones;

    // Of 128 bands, those nearer in dB to the strong ones than to the weak.
    constexpr std::size_t width = block / 128;
    std::vector<float> bands;
    for (std::size_t first = 0; first < block; first += width)
        bands.push_back(sum_of(&d_spectrum[first], width));
    std::sort(bands.begin(), bands.end());
    const float weak = bands[8], strong = bands[bands.size() - 6];
    const float edge = std::max(std::sqrt(weak * strong), strong / 4);
    const auto filled = bands.end() - std::upper_bound(bands.begin(), bands.end(), edge);
    const bool is_flat = strong < (1.3F + 2 / std::sqrt(float(d_spectra) + 0.1F)) * weak;
    status.occupied = is_flat ? 0 : double(filled) / double(bands.size());
}

// Least squares, piece by piece. The slopes show what is wrong with the frequency.
void cancel_tone(sample* samples,
                 std::size_t count,
                 double frequency,
                 int samples_per_symbol)
{
    const std::size_t pieces = std::max<std::size_t>(count / piece, 1),
                      size = count / pieces;
    const auto time_of = [&](std::size_t i) {
        return (2 * float(i) + 1) / float(size) - 1;
    };
    volk::vector<float> times(size); // VOLK 2.5 needs these aligned.
    for (std::size_t i = 0; i < size; ++i)
        times[i] = time_of(i);
    sample energy;
    volk_32fc_x2_conjugate_dot_prod_32fc(&energy, samples, samples, count);

    sample_vector still(samples, samples + count);
    std::vector<line> lines(pieces);
    double radians = 0, error = turn * frequency, found = 0;
    for (int round = 0; round < 3; ++round) {
        rotate(still.data(), count, -error);
        radians += error;
        double turning = 0;
        found = 1e-30;
        for (std::size_t index = 0; index < pieces; ++index) {
            const auto [level, slope] = lines[index] =
                fit_line(&still[index * size], times);
            turning += std::imag(slope * std::conj(level));
            found += std::norm(level);
        }
        error = std::clamp(turning / found, -1.0, 1.0) * 2 / double(size);
    }
    // The fit takes as much as this from any signal.
    const double chance =
        energy.real() / double(count) * samples_per_symbol / double(size);
    if (found / double(pieces) < 4 * chance)
        return;
    for (std::size_t index = 0; index < pieces; ++index) {
        const auto [level, slope] = lines[index];
        const std::size_t first = index * size,
                          end = index + 1 < pieces ? first + size : count;
        for (std::size_t i = first; i < end; ++i)
            still[i] = level + slope * time_of(i - first);
    }
    rotate(still.data(), count, radians);
    std::transform(samples, samples + count, still.begin(), samples, std::minus<>());
}

} // namespace gr::jscc::radio

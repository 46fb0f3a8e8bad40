// SPDX-License-Identifier: GPL-3.0-or-later
// Binary segmentation. Cutting n samples of mean power P into n1 and n2, of the powers P1
// and P2, gains the likelihood  n ln P - n1 ln P1 - n2 ln P2. A statistic with no
// logarithms first finds the place roughly.
#include "radio/front_end/gain_steps.h"

#include <algorithm>

namespace gr::jscc::radio {
namespace {

constexpr int block = 16, deepest = 2;
constexpr double least_gain = 14, least_ratio = 1.35;

class segmentation
{
public:
    segmentation(const sample* samples, sample dc, int count, int samples_per_symbol)
        : d_samples(samples), d_dc(dc), d_rate(samples_per_symbol),
          d_sums(count / block + 1)
    {
        for (std::size_t index = 1; index < d_sums.size(); ++index)
            d_sums[index] = d_sums[index - 1] + energy_of(int(index - 1) * block, block);
    }

    void cut(int first, int end, int depth, std::vector<int>& places) const
    {
        const int shortest = block * d_rate;
        const int rough = rough_place(first, end, shortest);
        if (rough == 0 || gain_at(first, rough, end) < least_gain / 2)
            return;
        int best = rough;
        double most = 0;
        for (int place = std::max(rough - 3 * shortest, first + shortest);
             place <= std::min(rough + 3 * shortest, end - shortest); ++place)
            if (const double gain = gain_at(first, place, end); gain > most) {
                most = gain;
                best = place;
            }
        const double ratio = power(best, end) / power(first, best);
        if (most < least_gain || std::max(ratio, 1 / ratio) < least_ratio)
            return;
        if (depth < deepest)
            cut(first, best, depth + 1, places);
        places.push_back(best);
        if (depth < deepest)
            cut(best, end, depth + 1, places);
    }

    double power(int first, int end) const
    {
        return (energy_before(end) - energy_before(first)) / (end - first) + 1e-30;
    }

private:
    float energy_of(int first, int count) const
    {
        std::array<float, block> powers{};
        for (int i = 0; i < count; ++i)
            powers[i] = std::norm(d_samples[first + i] - d_dc);
        for (int half = block / 2; half > 0; half /= 2)
            for (int i = 0; i < half; ++i)
                powers[i] += powers[i + half];
        return powers[0];
    }

    double energy_before(int place) const
    {
        return d_sums[place / block] + energy_of(place - place % block, place % block);
    }

    double gain_at(int first, int place, int end) const
    {
        const auto cost = [&](int from, int to) {
            return (to - from) * std::log(power(from, to));
        };
        return (cost(first, end) - cost(first, place) - cost(place, end)) / d_rate;
    }

    //! 0 if there is no room.
    int rough_place(int first, int end, int shortest) const
    {
        const double start = energy_before(first), mean = power(first, end);
        int best = 0;
        double most = -1;
        for (int index = (first + shortest + block - 1) / block;
             index * block <= end - shortest; ++index) {
            const int place = index * block;
            const double excess = d_sums[index] - start - mean * (place - first);
            const double weight = double(place - first) * (end - place);
            if (excess * excess > most * weight) {
                most = excess * excess / weight;
                best = place;
            }
        }
        return best;
    }

    const sample* d_samples;
    sample d_dc;
    int d_rate;
    std::vector<double> d_sums; // before each block
};

} // namespace

void find_gain_steps(const sample* samples,
                     sample dc,
                     int first,
                     int end,
                     int samples_per_symbol,
                     std::vector<gain_step>& steps)
{
    const segmentation parts(samples + first, dc, end - first, samples_per_symbol);
    std::vector<int> places{ 0 };
    parts.cut(0, end - first, 1, places);
    places.push_back(end - first);
    for (std::size_t index = 1; index + 1 < places.size(); ++index) {
        const double before = parts.power(places[index - 1], places[index]);
        const double after = parts.power(places[index], places[index + 1]);
        // Silence is no gain.
        steps.push_back(
            { first + places[index], float(std::clamp(after / before, 1e-3, 1e3)) });
    }
}

void undo_gain_steps(const std::vector<gain_step>& steps, sample* samples)
{
    for (const auto [place, ratio] : steps)
        std::transform(samples, samples + place, samples,
                       [gain = std::sqrt(ratio)](sample value) { return value * gain; });
}

} // namespace gr::jscc::radio

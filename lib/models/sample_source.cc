// SPDX-License-Identifier: GPL-3.0-or-later
#include "models/sample_source.h"
#include "core/require.h"
#include "models/laws.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::jscc {

void sample_differences::check() const
{
    require(sample_bits == 8 || sample_bits == 16,
            "sample_bits is {}, but must be 8 or 16", sample_bits);
    require_range("first", first, -65536, 65535);
    require_range("the number of differences", law.size(), 1U,
                  std::min(max_window, std::size_t{ 1 } << sample_bits));
    for (const double probability : law)
        require_range("the probability of a difference", probability, 0, 1);
    const double sum = std::accumulate(law.begin(), law.end(), 0.0);
    require(std::abs(sum - 1) < 1e-6, "differences sums to {:.7g}, but must sum to 1",
            sum);
    require_range("outliers", outliers, 1e-6, 1);
    require(changes.empty() || changes.size() == std::size_t(sample_bits),
            "changes has {} entries, but a sample has {} bits", changes.size(),
            sample_bits);
    for (const double change : changes)
        require_range("the probability of a change", change, 0, 1);
}

double sample_differences::entropy() const
{
    std::vector<double> all(std::size_t{ 1 } << sample_bits,
                            std::ldexp(outliers, -sample_bits));
    for (std::size_t index = 0; index < law.size(); ++index)
        all[index] += (1 - outliers) * law[index];
    return entropy_of(all);
}

double sample_differences::leader_entropy() const
{
    double sum = changes.empty() ? sample_bits : 0;
    for (const double change : changes)
        sum += entropy_of({ change, 1 - change });
    return sum;
}

void lead_samples(const sample_differences& model, generator& random, bit_vector& bits)
{
    for (std::size_t place = model.sample_bits;
         place < bits.size() && !model.changes.empty(); ++place) {
        // The order of a sample's bits is its own inverse.
        const double change =
            model.changes[sample_differences::place_of(int(place % model.sample_bits))];
        bits[place] =
            bits[place - model.sample_bits] ^ (random.fraction() < change ? 1 : 0);
    }
}

void follow_samples(const sample_differences& model,
                    const bit_vector& leader,
                    generator& random,
                    bit_vector& bits)
{
    std::vector<double> below(model.law.size());
    std::partial_sum(model.law.begin(), model.law.end(), below.begin());
    for (std::size_t first = 0; first + model.sample_bits <= bits.size();
         first += model.sample_bits) {
        if (random.fraction() < model.outliers)
            continue;
        unsigned value = model.first + (std::upper_bound(below.begin(), below.end() - 1,
                                                         random.fraction()) -
                                        below.begin());
        for (int power = 0; power < model.sample_bits; ++power, value >>= 1) {
            const std::size_t place = first + sample_differences::place_of(power);
            bits[place] = (value += leader[place]) & 1;
        }
    }
}

} // namespace gr::jscc

// SPDX-License-Identifier: GPL-3.0-or-later
// Multistage decoding. Given the planes below b, a residual is r + k 2^b for some k, and
//     LLR = ln sum_{k odd} t(r + k 2^b) / sum_{k even} t(r + k 2^b),
//     t(e) = (1 + (e - mean)^2 / (v scale^2))^-((v + 1) / 2),   for v degrees, in floats.
#include "sensors/plane_decoder.h"
#include "core/bits.h"

#include <cmath>

namespace gr::jscc::sensors {

float llr_of_odd(float offset, float scale, int degrees)
{
    constexpr int terms = 12;
    const float precision = 1 / (float(degrees) * scale * scale);
    std::array<float, terms> bases, powers;
    for (int index = 0; index < terms; ++index) {
        const int step = index + 1 - terms / 2;
        const float distance = float(step) - offset;
        powers[index] = bases[index] = 1 / (1 + distance * distance * precision);
    }
    // The floor keeps it from slow subnormals.
    for (int reached = 2; reached < degrees; reached = 2 * reached + 2)
        for (int index = 0; index < terms; ++index)
            powers[index] =
                std::max(powers[index] * powers[index] * bases[index], 1e-15F);
    std::array<float, 2> sums{ 1e-30F, 1e-30F };
    for (int index = 0; index < terms; ++index)
        sums[(index + 1 - terms / 2) & 1] += powers[index] * std::sqrt(bases[index]);
    return std::log(sums[1] / sums[0]);
}

double entropy_of_llr(float llr)
{
    const float odds = std::exp(-std::abs(llr));
    return (std::log1p(odds) + std::abs(llr) * odds / (1 + odds)) / std::log(2.0);
}

double total_entropy(const llr_vector& llrs)
{
    double sum = 0;
    for (const float llr : llrs)
        sum += entropy_of_llr(llr);
    return sum;
}

llr_vector plane_decoder::priors() const
{
    const double inverse_step = std::ldexp(1, -d_plane);
    llr_vector llrs(frame_samples);
    for (std::size_t place = 0; place < frame_samples; ++place) {
        const std::size_t i = sample_at(place);
        if (law.scales[i] * inverse_step > widest_scale)
            continue;
        const double steps = (law.means[i] - d_known[i]) * inverse_step;
        const double below = std::floor(steps);
        const float llr = llr_of_odd(float(steps - below),
                                     float(law.scales[i] * inverse_step), law.degrees);
        // Real errors have longer tails than the law.
        const float limited = std::clamp(llr, -12.0F, 12.0F);
        llrs[place] = std::int64_t(below) % 2 == 0 ? limited : -limited;
    }
    return llrs;
}

residual_vector plane_decoder::completed() const
{
    const double step = std::ldexp(1, d_plane);
    residual_vector residuals = d_known;
    for (std::size_t i = 0; i < frame_samples; ++i)
        residuals[i] += std::uint32_t(
            std::int64_t(std::round((law.means[i] - d_known[i]) / step) * step));
    return residuals;
}

void plane_decoder::add_plane(const bit_vector& word)
{
    for (std::size_t place = 0; place < frame_samples; ++place)
        d_known[sample_at(place)] |= std::uint32_t(word[place]) << d_plane;
    ++d_plane;
}

void plane_decoder::append(int plane, const bytes& part)
{
    bit_vector& bits = d_syndromes[plane];
    bits.resize(bits.size() + 8 * part.size());
    unpack_bits(part.data(), 8 * part.size(),
                bits.data() + bits.size() - 8 * part.size());
}

bool plane_decoder::decode_plane(const llr_vector& priors, bool is_thorough)
{
    const auto word = plane_code().decode(d_syndromes[d_plane], priors, is_thorough);
    if (word)
        add_plane(*word);
    return word.has_value();
}

} // namespace gr::jscc::sensors

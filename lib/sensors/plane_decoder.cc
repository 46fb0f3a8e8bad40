// SPDX-License-Identifier: GPL-3.0-or-later
// Multistage decoding. Given the planes below b, a residual is r + k 2^b for some k, and
//     LLR = ln sum_{k odd} t(r + k 2^b) / sum_{k even} t(r + k 2^b),
//     t(e) = (1 + (e - mean)^2 / (6 scale^2))^-3.5,   in floats.
#include "sensors/plane_decoder.h"
#include "core/bits.h"
#include "sensors/residuals.h"

#include <cmath>

namespace gr::jscc::sensors {
namespace {

constexpr int most_answers = 7; // An eighth packet is then the frame alone.
//! In steps of a plane. With a wider law the bit is all but uniform.
constexpr double widest_scale = 1.25;

//! \p offset is where the mean lies between an even k and the next, in steps of the
//! plane.
float llr_of_odd(float offset, float scale)
{
    constexpr int terms = 12;
    const float precision = 1 / (6 * scale * scale);
    std::array<float, 2> sums{ 1e-30F, 1e-30F };
    for (int index = 0; index < terms; ++index) {
        const int k = index + 1 - terms / 2;
        const float distance = float(k) - offset;
        const float base = 1 / (1 + distance * distance * precision);
        sums[k & 1] += base * base * base * std::sqrt(base);
    }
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

//! Of one bit, before the planes below it are known, for a scale of 2^octaves steps.
double expected_entropy(double octaves)
{
    constexpr int per_octave = 32, lowest = -10, points = 64;
    static const auto table = [] {
        std::array<double, (1 - lowest) * per_octave + 1> entropies{};
        for (std::size_t index = 0; index < entropies.size(); ++index) {
            const float scale = std::exp2(lowest + float(index) / per_octave);
            // Offsets are drawn towards 0 as the law is, in proportion to their odds.
            double total = 0;
            for (int point = 0; point < points; ++point) {
                const float offset = (float(point) + 0.5F) / (2 * points);
                double weight = 0;
                for (int k = -6; k <= 6; ++k)
                    weight +=
                        std::pow(1 + std::pow((float(k) - offset) / scale, 2) / 6, -3.5);
                entropies[index] += weight * entropy_of_llr(llr_of_odd(offset, scale));
                total += weight;
            }
            entropies[index] = scale > widest_scale ? 1 : entropies[index] / total;
        }
        return entropies;
    }();
    return table[std::lround((std::clamp<double>(octaves, lowest, 1) - lowest) *
                             per_octave)];
}

//! What to ask for first, for a plane of this entropy in bits.
std::size_t usual_bytes(double entropy)
{
    const double spread = std::sqrt(entropy * (1.1 - entropy / frame_samples));
    return std::min(plane_crc_bytes + std::size_t((entropy + 1.8 * spread) / 8),
                    plane_bytes);
}

} // namespace

plane_decoder::plane_decoder(std::vector<double> means, std::vector<double> scales)
    : d_means(std::move(means)), d_scales(std::move(scales)), d_known(frame_samples)
{
    std::vector<double> octaves(frame_samples);
    std::transform(d_scales.begin(), d_scales.end(), octaves.begin(),
                   [](double scale) { return std::log2(scale); });
    d_request.kind = reply::first_increment;
    for (int plane = 0; plane < planes; ++plane) {
        double entropy = 0;
        for (const double each : octaves)
            entropy += expected_entropy(each - plane);
        const std::size_t size =
            usual_bytes(plane == 0 ? total_entropy(priors()) : entropy);
        if (size + 2 >= raw_plane_bytes && d_request.ranges.empty())
            ++d_request.raw_planes;
        else if (entropy > 6 || plane == 0)
            d_request.ranges.push_back({ std::uint8_t(plane), 0, std::uint8_t(size) });
        else
            break;
    }
}

llr_vector plane_decoder::priors() const
{
    const double inverse_step = std::ldexp(1, -d_plane);
    llr_vector llrs(frame_samples);
    for (std::size_t i = 0; i < frame_samples; ++i) {
        if (d_scales[i] * inverse_step > widest_scale)
            continue;
        const double steps = (d_means[i] - d_known[i]) * inverse_step;
        const double below = std::floor(steps);
        const float llr =
            llr_of_odd(float(steps - below), float(d_scales[i] * inverse_step));
        // Real errors have longer tails than the law.
        const float limited = std::clamp(llr, -12.0F, 12.0F);
        llrs[i] = std::int64_t(below) % 2 == 0 ? limited : -limited;
    }
    return llrs;
}

plane_decoder::residual_vector plane_decoder::completed() const
{
    const double step = std::ldexp(1, d_plane);
    residual_vector residuals = d_known;
    for (std::size_t i = 0; i < frame_samples; ++i)
        residuals[i] += std::uint32_t(
            std::int64_t(std::round((d_means[i] - d_known[i]) / step) * step));
    return residuals;
}

void plane_decoder::add_plane(const bit_vector& bits)
{
    for (std::size_t i = 0; i < frame_samples; ++i)
        d_known[i] |= std::uint32_t(bits[i]) << d_plane;
    ++d_plane;
}

plane_decoder::outcome plane_decoder::take(const bytes& answer, const verifier& verify)
{
    const bool is_first_increment = d_request.kind == reply::first_increment;
    std::size_t expected =
        (is_first_increment ? 4 : 0) + d_request.raw_planes * raw_plane_bytes;
    for (const plane_range& range : d_request.ranges)
        expected += range.end - range.first;
    if (answer.size() != expected)
        return outcome::malformed;

    field_reader fields(answer, "a packet");
    const auto append = [&](std::size_t size, bit_vector& bits) {
        bits.resize(bits.size() + 8 * size);
        unpack_bits(fields.take_bytes(size).data(), 8 * size,
                    bits.data() + bits.size() - 8 * size);
    };
    if (is_first_increment)
        d_crc = fields.take(4);
    while (d_plane < d_request.raw_planes) {
        bit_vector bits;
        append(raw_plane_bytes, bits);
        add_plane(bits);
    }
    for (const plane_range& range : d_request.ranges)
        append(range.end - range.first, d_syndromes[range.plane]);
    ++d_answers;

    // While two more planes are expected, the frame can hardly be complete.
    const auto may_be_complete = [&] {
        return d_plane + 1 >= planes || bytes_of(d_plane + 1) == 0 || d_answers > 3;
    };
    while (!may_be_complete() || !verify(completed(), d_crc)) {
        if (d_plane == planes)
            return outcome::given_up;
        const llr_vector llrs = priors();
        if (const auto bits = plane_code().decode(d_syndromes[d_plane], llrs)) {
            add_plane(*bits);
            continue;
        }
        if (d_answers == most_answers || bytes_of(d_plane) == plane_bytes)
            return outcome::given_up;
        ask_for_more(total_entropy(llrs));
        return outcome::needs_more;
    }
    return outcome::verified;
}

// Small steps waste few bits, but the packets are limited. So the steps grow, and the
// later ones serve the planes above as well.
void plane_decoder::ask_for_more(double entropy)
{
    constexpr std::array<std::size_t, most_answers> steps{ 0, 4, 5, 6, 9, 16, 48 };
    const std::size_t step = steps[d_answers];
    d_request = {};
    d_request.kind = reply::more;
    const auto ask = [&](int plane, std::size_t end) {
        d_request.ranges.push_back({ std::uint8_t(plane), std::uint8_t(bytes_of(plane)),
                                     std::uint8_t(std::min(end, plane_bytes)) });
    };
    const std::size_t has = bytes_of(d_plane);
    ask(d_plane,
        std::max(has + step + (has == 0 ? plane_crc_bytes : 0), usual_bytes(entropy)));
    for (int plane = d_plane + 1; plane < std::min(d_plane + d_answers - 2, planes);
         ++plane)
        ask(plane, std::max(bytes_of(plane), plane_crc_bytes) + step / 2);
}

} // namespace gr::jscc::sensors

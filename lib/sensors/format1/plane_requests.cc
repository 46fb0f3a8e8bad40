// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/format1/plane_requests.h"

#include <cmath>

namespace gr::jscc::sensors::format1 {
namespace {

constexpr int most_answers = 7; // An eighth packet is then the frame alone.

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

plane_requests::plane_requests(residual_law law)
{
    std::vector<double> octaves(frame_samples);
    std::transform(law.scales.begin(), law.scales.end(), octaves.begin(),
                   [](double scale) { return std::log2(scale); });
    d_planes.law = std::move(law);
    d_request.kind = reply::first_increment;
    for (int plane = 0; plane < planes; ++plane) {
        double entropy = 0;
        for (const double each : octaves)
            entropy += expected_entropy(each - plane);
        const std::size_t size =
            usual_bytes(plane == 0 ? total_entropy(d_planes.priors()) : entropy);
        if (size + 2 >= raw_plane_bytes && d_request.ranges.empty())
            ++d_request.raw_planes;
        else if (entropy > 6 || plane == 0)
            d_request.ranges.push_back({ std::uint8_t(plane), 0, std::uint8_t(size) });
        else
            break;
    }
}

plane_requests::outcome plane_requests::take(const bytes& answer, const verifier& verify)
{
    const bool is_first_increment = d_request.kind == reply::first_increment;
    std::size_t expected =
        (is_first_increment ? 4 : 0) + d_request.raw_planes * raw_plane_bytes;
    for (const plane_range& range : d_request.ranges)
        expected += range.end - range.first;
    if (answer.size() != expected)
        return outcome::malformed;

    field_reader fields(answer, "a packet");
    if (is_first_increment)
        d_crc = fields.take(4);
    for (int plane = 0; plane < d_request.raw_planes; ++plane) {
        d_planes.append(plane, fields.take_bytes(raw_plane_bytes));
        d_planes.take_raw_plane();
    }
    for (const plane_range& range : d_request.ranges)
        d_planes.append(range.plane, fields.take_bytes(range.end - range.first));
    ++d_answers;

    // While two more planes are expected, the frame can hardly be complete.
    const auto may_be_complete = [&] {
        return d_planes.plane() + 1 >= planes || bytes_of(d_planes.plane() + 1) == 0 ||
               d_answers > 3;
    };
    while (!may_be_complete() || !verify(d_planes.completed(), d_crc)) {
        if (d_planes.plane() == planes)
            return outcome::given_up;
        const llr_vector llrs = d_planes.priors();
        if (d_planes.decode_plane(llrs))
            continue;
        if (d_answers == most_answers || bytes_of(d_planes.plane()) == plane_bytes)
            return outcome::given_up;
        ask_for_more(total_entropy(llrs));
        return outcome::needs_more;
    }
    return outcome::verified;
}

// Small steps waste few bits, but the packets are limited. So the steps grow, and the
// later ones serve the planes above as well.
void plane_requests::ask_for_more(double entropy)
{
    constexpr std::array<std::size_t, most_answers> steps{ 0, 4, 5, 6, 9, 16, 48 };
    const std::size_t step = steps[d_answers];
    d_request = {};
    d_request.kind = reply::more;
    const auto ask = [&](int plane, std::size_t end) {
        d_request.ranges.push_back({ std::uint8_t(plane), std::uint8_t(bytes_of(plane)),
                                     std::uint8_t(std::min(end, plane_bytes)) });
    };
    const std::size_t has = bytes_of(d_planes.plane());
    ask(d_planes.plane(),
        std::max(has + step + (has == 0 ? plane_crc_bytes : 0), usual_bytes(entropy)));
    for (int plane = d_planes.plane() + 1;
         plane < std::min(d_planes.plane() + d_answers - 2, planes); ++plane)
        ask(plane, std::max(bytes_of(plane), plane_crc_bytes) + step / 2);
}

} // namespace gr::jscc::sensors::format1

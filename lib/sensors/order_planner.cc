// SPDX-License-Identifier: GPL-3.0-or-later
// A plane's bits have the mean surprise s = -log2 P(bit) under their priors. The polar
// code then needs about 128 s + 1 + 0.25 (1 - s) sqrt(1024 s (1 - s)) bytes. Each plane
// gets the length that minimises its bytes, plus the cost of a round times the chance
// that it is too short.
#include "sensors/order_planner.h"

#include <Eigen/Core>

#include <cmath>
#include <numeric>

namespace gr::jscc::sensors {
namespace {

constexpr std::size_t remembered_frames = 16;
constexpr double forgetting = 0.85;
//! How fast z falls from one plane to the next.
constexpr double z_a_plane = 1.5 * order::z_steps;
//! What a round is taken to cost beside its packets. It is less than its headers, since
//! each plane counts a round that several share.
constexpr double round_bytes = 12;

double surprise_of(const llr_vector& priors, const bit_vector& word)
{
    double sum = 0;
    for (std::size_t place = 0; place < word.size(); ++place) {
        const float against = word[place] != 0 ? -priors[place] : priors[place];
        sum += against == 0 ? 1 : std::log2(1 + std::exp(against));
    }
    return std::min(sum / double(word.size()), 1.0);
}

double smooth_length(int z) { return 64 * std::erfc(-M_SQRT1_2 * z / order::z_steps); }

int z_for(double surprise)
{
    const double length =
        raw_plane_bytes * surprise + 1 +
        0.25 * (1 - surprise) * std::sqrt(frame_samples * surprise * (1 - surprise));
    int z = 0;
    for (int step = 64; step > 0; step /= 2)
        z += smooth_length(z) < std::max<double>(length, plane_crc_bytes) ? step : -step;
    return std::clamp(z, -order::most_z, order::most_z);
}

//! Leaves out the planes that say nothing.
order trimmed(order own)
{
    while (own.z.size() > 1 && own.z.back() == -order::most_z)
        own.z.pop_back();
    for (; own.z.size() > 1 && own.z.front() == order::most_z; ++own.first_plane)
        own.z.erase(own.z.begin());
    return own;
}

} // namespace

order_planner::order_planner(double packet_cost)
    : d_packet_cost(packet_cost),
      d_round_cost(round_bytes + packet_cost * (answers_wait() ? 1 : 2))
{
}

void order_planner::note(const residual_law& law,
                         const residual_vector& residuals,
                         std::size_t intra_bytes)
{
    order need{ 0, int(intra_bytes), order::slope_steps, 0, { -order::most_z } };
    plane_decoder decoder(true);
    decoder.law = law;
    while (decoder.plane() < planes && decoder.completed() != residuals) {
        const bit_vector word = plane_word(residuals, decoder.plane());
        need.z.insert(need.z.end() - 1, z_for(surprise_of(decoder.priors(), word)));
        decoder.add_plane(word);
    }
    d_needs.push_front(trimmed(need));
    d_needs.resize(std::min(d_needs.size(), remembered_frames));
}

template <typename Visit>
void order_planner::for_each_need(Visit visit) const
{
    double weight = (1 - forgetting) / (1 - std::pow(forgetting, d_needs.size()));
    for (const order& need : d_needs) {
        visit(need, weight);
        weight *= forgetting;
    }
}

double order_planner::intra_bytes() const
{
    double mean = 0;
    for_each_need(
        [&](const order& need, double weight) { mean += weight * need.intra_bytes; });
    return mean;
}

// The next frames will differ from the last, and a few tell little.
double order_planner::chance_of_shortfall(int z, int needed) const
{
    const std::size_t length = plane_length(z);
    if (length == raw_plane_bytes || needed == -order::most_z)
        return 0;
    if (length == 0)
        return 1;
    constexpr double steady = 0.04, early = 0.09; // in planes
    const double blur =
        z_a_plane * std::sqrt(steady * steady + early * early / double(frames()));
    const double lead = (z - needed) / blur;
    return lead > 4 ? 0 : lead < -4 ? 1 : std::erfc(M_SQRT1_2 * lead) / 2;
}

// Least squares over all remembered frames, drawn towards 1 while they say little.
int order_planner::slope() const
{
    constexpr double prior_weight = 1500; // in squared bytes
    Eigen::ArrayXd alone(frames()), needed(frames());
    for (Eigen::Index index = 0; index < alone.size(); ++index) {
        const auto lengths = d_needs[index].lengths(0);
        alone[index] = d_needs[index].intra_bytes;
        needed[index] = std::accumulate(lengths.begin(), lengths.end(), 0.0);
    }
    alone -= alone.mean();
    const double slope =
        ((alone * needed).sum() + prior_weight) / (alone.square().sum() + prior_weight);
    return std::clamp(int(std::lround(slope * order::slope_steps)), order::least_slope,
                      order::most_slope);
}

order order_planner::plan() const
{
    order own{ 0, d_needs[0].intra_bytes, slope() };
    for (int plane = 0; plane < planes - 1; ++plane) {
        std::vector<std::pair<int, double>> needs;
        for_each_need([&](const order& need, double weight) {
            needs.emplace_back(need.z_at(plane, -own.shift_for(need.intra_bytes)),
                               weight);
        });
        const int least = std::min_element(needs.begin(), needs.end())->first;
        std::pair<double, int> best{ INFINITY, 0 };
        for (int z = least; z <= order::most_z && smooth_length(z) < best.first; ++z) {
            double cost = smooth_length(z);
            for (const auto& [needed, weight] : needs)
                cost +=
                    weight * (chance_of_shortfall(z, needed) * d_round_cost +
                              std::max(smooth_length(needed) - smooth_length(z), 0.0));
            best = std::min(best, { cost, z });
        }
        own.z.push_back(best.second);
    }
    return trimmed(own);
}

double order_planner::gain_of(const order& given) const
{
    double gain = 0;
    for_each_need([&](const order& need, double weight) {
        const int shift = given.shift_for(need.intra_bytes);
        double sent = 1, lacking = 0, chance = 0;
        for (int plane = 0; plane < planes; ++plane) {
            const int z = given.z_at(plane, shift), needed = need.z_at(plane, 0);
            sent += double(plane_length(z));
            lacking +=
                std::max(double(plane_length(needed)) - double(plane_length(z)), 0.0);
            chance = std::max(chance, chance_of_shortfall(z, needed));
        }
        // Otherwise the sensor would have gone alone.
        if (sent < need.intra_bytes && shift <= order::most_shift)
            gain += weight * (need.intra_bytes - sent - lacking - chance * d_round_cost);
    });
    return gain;
}

} // namespace gr::jscc::sensors

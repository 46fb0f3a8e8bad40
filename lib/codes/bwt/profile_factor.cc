// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/bwt/profile_factor.h"
#include "codes/rcm/graph_parameters.h"
#include "codes/rcm/sum_checks.h"

#include <gnuradio/jscc/bwt.h>

#include <cmath>
#include <numeric>

namespace gr::jscc {
namespace {

//! The first bit of a part; bit i lies in part i * parts / bits.
std::size_t start_of(std::size_t part, std::size_t parts, std::size_t bits)
{
    return (part * bits + parts - 1) / parts;
}

float llr_of(double one)
{
    const double kept = std::clamp(one, 1.0 / rcm::mean_unit, 1 - 1.0 / rcm::mean_unit);
    return float(std::log(kept / (1 - kept)));
}

class profile_factor final : public bit_factor
{
public:
    profile_factor(const bwt_segment& segment,
                   int blocks,
                   std::vector<double> profile,
                   bool learn)
        : d_stored(stored_profile(segment)), d_assumed(std::move(profile)),
          d_bits(segment.bits), d_blocks(blocks), d_learn(learn),
          d_posteriors(whole_vectors(d_bits * blocks) + widest_vector)
    {
    }

    void update(const std::vector<llr_vector>& evidence,
                std::vector<llr_vector>& messages) override
    {
        std::transform(evidence[0].begin(),
                       evidence[0].begin() + std::ptrdiff_t(d_bits * d_blocks),
                       messages[0].begin(), d_posteriors.begin(), std::plus<>());
        const std::size_t parts = d_stored.size();
        for (std::size_t part = 0; part < parts; ++part) {
            const std::size_t first = start_of(part, parts, d_bits);
            const std::size_t count = start_of(part + 1, parts, d_bits) - first;
            const double one =
                d_learn && d_begun ? learnt(part, first, count) : d_assumed[part];
            const float change =
                llr_of(one) - llr_of(double(d_stored[part]) / rcm::mean_unit);
            for (std::size_t block = 0; block < d_blocks; ++block)
                std::fill_n(&messages[0][block * d_bits + first], count, change);
        }
        d_begun = true;
    }

private:
    //! A part has few bits, so the assumed value counts as some more.
    double learnt(std::size_t part, std::size_t first, std::size_t count) const
    {
        constexpr double worth = 100;
        double ones = worth * d_assumed[part];
        for (std::size_t block = 0; block < d_blocks; ++block)
            ones += rcm::expected_ones(&d_posteriors[block * d_bits + first], count);
        return ones / (worth + double(count * d_blocks));
    }

    std::vector<int> d_stored;
    std::vector<double> d_assumed;
    std::size_t d_bits, d_blocks;
    bool d_learn, d_begun = false;
    llr_vector d_posteriors;
};

} // namespace

std::vector<int> stored_profile(const bwt_segment& segment)
{
    std::vector<int> stored(segment.profile.size());
    std::transform(segment.profile.begin(), segment.profile.end(), stored.begin(),
                   [](double one) {
                       return std::clamp(int(std::lround(one * rcm::mean_unit)), 1,
                                         rcm::mean_unit - 1);
                   });
    return stored;
}

std::vector<std::vector<double>> profiles_for(const source_model& source,
                                              const std::vector<bwt_segment>& segments)
{
    std::int64_t length = 0;
    for (const auto& segment : segments)
        length += segment.bits;
    const std::int64_t blocks = std::clamp<std::int64_t>((1 << 20) / length, 2, 200);
    const auto mean = bwt_profile(source.generate(blocks * length, 0)[0], length);
    std::vector<std::vector<double>> profiles;
    const double* own = mean.data();
    for (const auto& segment : segments) {
        auto& profile = profiles.emplace_back(segment.profile.size());
        for (std::size_t part = 0; part < profile.size(); ++part) {
            const double* first = own + start_of(part, profile.size(), segment.bits);
            const double* end = own + start_of(part + 1, profile.size(), segment.bits);
            profile[part] = std::accumulate(first, end, 0.0) / double(end - first);
        }
        own += segment.bits;
    }
    return profiles;
}

std::unique_ptr<bit_factor> make_profile_factor(const bwt_segment& segment,
                                                int blocks,
                                                const std::vector<double>& profile,
                                                bool learn)
{
    return std::make_unique<profile_factor>(segment, blocks, profile, learn);
}

} // namespace gr::jscc

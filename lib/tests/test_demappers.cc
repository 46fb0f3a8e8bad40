// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/rateless/demapper.h"
#include "codes/rateless/qam.h"
#include "core/random.h"
#include "tests/testing.h"

#include <numeric>

namespace gr::jscc::rateless {
namespace {

constexpr std::size_t symbols = 37;
constexpr float variance = 0.3F;

//! Random gains, samples and priors, with the LLRs from their definition.
struct problem {
    problem(std::vector<int> sizes, int antennas, bool has_priors)
        : sizes(std::move(sizes)), rows(antennas), priors(this->sizes.size())
    {
        generator random(antennas, purpose::noise, 0);
        const auto draw = [&] { return float(2 * random.fraction() - 1); };
        for (auto& [received, gains] : rows) {
            received = { std::vector<float>(2 * symbols), { variance }, true };
            std::generate(received.samples.begin(), received.samples.end(), draw);
            gains.assign(priors.size(), gain_vector(symbols));
            for (gain_vector& own : gains)
                std::generate(own.begin(), own.end(), [&] {
                    return std::complex{ draw(), draw() };
                });
        }
        for (std::size_t user = 0; user < priors.size(); ++user) {
            priors[user].clear(this->sizes[user], symbols);
            for (soft& llr : priors[user].llrs)
                llr = to_soft(has_priors ? 3 * draw() : 0);
        }
        llrs = priors;
        channel.sanitize(rows, double(priors.size()));
    }

    double log_weight(std::size_t t, int word) const
    {
        double sum = 0;
        std::vector<std::complex<float>> points;
        for (std::size_t user = 0; user < sizes.size(); word >>= sizes[user++]) {
            const int axis = sizes[user] / 2, label = word % (1 << sizes[user]);
            points.emplace_back(pam_level(axis, label >> axis),
                                pam_level(axis, label % (1 << axis)));
            for (int bit = 0; bit < sizes[user]; ++bit)
                if ((label >> (sizes[user] - 1 - bit) & 1) != 0)
                    sum += to_nats(priors[user][bit][t]);
        }
        for (const auto& [received, gains] : rows) {
            std::complex rest(received.samples[2 * t], received.samples[2 * t + 1]);
            for (std::size_t user = 0; user < sizes.size(); ++user)
                rest -= gains[user][t] * points[user];
            sum -= std::norm(rest) / (2 * variance);
        }
        return sum;
    }

    double llr(int user, int bit, std::size_t t) const
    {
        const int place = std::accumulate(&sizes[0], &sizes[user] + 1, 0) - 1 - bit;
        std::array<double, 2> sums{};
        for (int word = 0; word < 1 << std::accumulate(sizes.begin(), sizes.end(), 0);
             ++word)
            sums[word >> place & 1] += std::exp(log_weight(t, word));
        return std::log(sums[1] / sums[0]) - to_nats(priors[user][bit][t]);
    }

    void check(joint_demapper& demapper, double tolerance)
    {
        demapper.load(channel, variance);
        demapper.update(priors, llrs);
        for (int user = 0; user < int(sizes.size()); ++user)
            for (int bit = 0; bit < sizes[user]; ++bit)
                for (std::size_t t = 0; t < symbols; ++t)
                    expect(llr(user, bit, t), llrs[user][bit][t], tolerance);
    }

    static void expect(double wanted, soft got, double tolerance)
    {
        if (std::abs(wanted) < 12)
            CPPUNIT_ASSERT_DOUBLES_EQUAL(wanted, to_nats(got), tolerance);
        else
            CPPUNIT_ASSERT(to_nats(got) * (wanted > 0 ? 1 : -1) > 11);
    }

    std::vector<int> sizes;
    std::vector<antenna_row> rows;
    std::vector<bit_planes> priors, llrs;
    channel_observation channel;
};

} // namespace

TEST_ON_EACH_INSTRUCTION_SET(one_users_llrs_are_sums_over_its_constellation)
{
    for (const int size : { 2, 4, 6, 8 }) {
        for (const int antennas : { 1, 3 }) {
            problem own({ size }, antennas, false);
            demap_alone(own.channel, variance, size, own.llrs[0]);
            for (int bit = 0; bit < size; ++bit)
                for (std::size_t t = 0; t < symbols; ++t)
                    own.expect(own.llr(0, bit, t),
                               own.llrs[0][bit % (size / 2)][2 * t + bit / (size / 2)],
                               0.02);
        }
    }
}

TEST_ON_EACH_INSTRUCTION_SET(the_exact_demapper_sums_over_all_users_words)
{
    for (const auto& sizes :
         std::vector<std::vector<int>>{ { 2, 2 }, { 4, 2 }, { 2, 2, 2, 2 } })
        for (const int antennas : { 1, 2 })
            problem(sizes, antennas, true).check(*make_exact_demapper(sizes), 0.12);
}

TEST_ON_EACH_INSTRUCTION_SET(
    ep_is_exact_for_one_user_and_for_one_whose_partners_are_known)
{
    for (const int antennas : { 1, 2, 3, 4 }) {
        problem({ 6 }, antennas, true).check(*make_ep_demapper(), 0.03);

        problem own({ 4, 2, 2 }, antennas, true);
        for (const int partner : { 1, 2 })
            for (soft& llr : own.priors[partner].llrs)
                llr = to_soft(llr > 0 ? evidence_limit : -evidence_limit);
        for (auto& row : own.rows)
            for (const int partner : { 1, 2 })
                for (auto& gain : row.gains[partner])
                    gain *= 0.3F;
        own.channel.sanitize(own.rows, 3);
        const auto demapper = make_ep_demapper();
        demapper->load(own.channel, variance);
        demapper->update(own.priors, own.llrs);
        for (int bit = 0; bit < 4; ++bit)
            for (std::size_t t = 0; t < symbols; ++t)
                own.expect(own.llr(0, bit, t), own.llrs[0][bit][t], 0.05);
    }
}

} // namespace gr::jscc::rateless

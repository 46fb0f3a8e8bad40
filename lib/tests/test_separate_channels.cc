// SPDX-License-Identifier: GPL-3.0-or-later
#include "channels/separate_channels.h"
#include "core/random.h"
#include "sources/law_node.h"
#include "tests/testing.h"

#include <cmath>

using namespace gr::jscc;

namespace {

constexpr int bits = 77;

soft_vector random_softs(generator& random, int most)
{
    soft_vector values(bits + widest_vector);
    for (auto& value : values)
        value = static_cast<soft>(random.below(2 * most + 1) - most);
    return values;
}

//! Random evidence on several users, and a random law.
struct setting {
    explicit setting(int users) : law(1 << users)
    {
        generator random(1, purpose::source, users);
        for (auto& probability : law)
            probability = 1 + random.below(50);
        const double sum = std::accumulate(law.begin(), law.end(), 0.0);
        for (auto& probability : law)
            probability /= sum;
        for (int user = 0; user < users; ++user) {
            channels.push_back(random_softs(random, 500));
            checks.push_back(random_softs(random, 900));
            all.push_back({ channels.back().data(), checks.back().data() });
        }
    }

    bool is_one(std::size_t combination, std::size_t user) const
    {
        return (combination >> (all.size() - 1 - user) & 1) != 0;
    }

    //! The law times the evidence of all users but one.
    double weight(std::size_t combination, int position, std::size_t left_out) const
    {
        double product = law[combination];
        for (std::size_t user = 0; user < all.size(); ++user)
            if (user != left_out && is_one(combination, user))
                product *= std::exp((channels[user][position] + checks[user][position]) /
                                    steps_per_nat);
        return product;
    }

    std::vector<double> law;
    std::vector<soft_vector> channels, checks;
    evidence_list all;
};

} // namespace

TEST_ON_EACH_INSTRUCTION_SET(source_messages_follow_the_formula_for_any_number_of_users)
{
    for (int users = 1; users <= source_model::max_users; ++users) {
        const setting given(users);
        for (int user = 0; user < users; ++user) {
            soft_vector prior(bits + widest_vector);
            law_messages(given.law, given.all, user, bits, prior.data());
            for (int i = 0; i < bits; ++i) {
                double odds[2] = {};
                for (std::size_t each = 0; each < given.law.size(); ++each)
                    odds[given.is_one(each, user) ? 1 : 0] += given.weight(each, i, user);
                CPPUNIT_ASSERT_DOUBLES_EQUAL(std::log(odds[1] / odds[0]),
                                             (prior[i] - given.channels[user][i]) /
                                                 steps_per_nat,
                                             0.02 + 0.02 * users);
            }
        }
    }
}

TEST_ON_EACH_INSTRUCTION_SET(expected_combinations_follow_the_formula)
{
    for (const int users : { 1, 2, 3, 8 }) {
        const setting given(users);
        std::vector<double> expected(given.law.size());
        for (int i = 0; i < bits; ++i) {
            double total = 0;
            for (std::size_t each = 0; each < expected.size(); ++each)
                total += given.weight(each, i, users);
            for (std::size_t each = 0; each < expected.size(); ++each)
                expected[each] += given.weight(each, i, users) / total;
        }
        const auto counts = expected_combinations(given.law, given.all, bits);
        for (std::size_t each = 0; each < expected.size(); ++each)
            CPPUNIT_ASSERT_DOUBLES_EQUAL(expected[each], counts[each], 1e-3);
    }
}

TEST_ON_EACH_INSTRUCTION_SET(a_complex_gain_is_undone_and_repeated_bits_add)
{
    const gain_vector gain{ { 0.6F, -1.2F } };
    const reception received{ { 0.3F, -1.1F, 0.7F, 0.2F }, { 0.5F }, true };
    std::vector<channel_observation> channels(1);
    channels[0].sanitize(received, { &gain }, 1);
    const auto models = make_separate_channels({ { 4, { { 1, 3 }, { 1, 1 } } } }, 2);
    soft_vector prior(4 + widest_vector), extrinsic(prior.size());
    models->load(channels, { { 0.5 }, { 0.5, 0.5 } });
    models->update(0, { { prior.data(), extrinsic.data() } });

    const auto first = 4.0F * std::complex(0.3F, -1.1F) * std::conj(gain[0]);
    const auto second = 4.0F * std::complex(0.7F, 0.2F) * std::conj(gain[0]);
    const float expected[] = { 0, first.real() + second.imag(), first.imag(),
                               second.real() };
    for (int variable = 0; variable < 4; ++variable)
        CPPUNIT_ASSERT_DOUBLES_EQUAL(expected[variable], prior[variable] / steps_per_nat,
                                     0.01);
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/rcm/joint_sum_checks.h"
#include "codes/rcm/list_search.h"
#include "core/laws.h"
#include "core/random.h"
#include "sources/markov/bcjr.h"
#include "tests/plain_rcm_decoder.h"
#include "tests/testing.h"

#include <cmath>

using namespace gr::jscc;

namespace {

float uniform(generator& random, float most)
{
    return most * float(2 * random.fraction() - 1);
}

} // namespace

TEST_ON_EACH_INSTRUCTION_SET(joint_sum_checks_follow_the_formula)
{
    generator random(0, purpose::noise, 0);
    for (const auto& weights :
         std::vector<rcm::weight_matrix>{ { { 3, 4, 5, 8 }, { 5, 8, 3, 4 } },
                                          { { 2, 4, 6 }, { 4, 6, 2 }, { 6, 2, 4 } } }) {
        constexpr int count = 37;
        const int users = int(weights.size()), values = 1 << users;
        rcm::layer rows(weights, count);
        const int degree = int(rows.degree());
        rcm::layer_state state(rows);
        rcm::joint_totals totals(users, count * degree);
        state.arrived = count;
        std::vector<std::vector<double>> inputs(count);
        for (int row = 0; row < count; ++row) {
            state.samples[row] = uniform(random, 10);
            state.precision[row] = 0.2F;
            for (int edge = 0; edge < degree; ++edge) {
                rows.column(row, edge) = row * degree + edge;
                for (int value = 0; value < values; ++value)
                    inputs[row].push_back(totals.of(value)[row * degree + edge] =
                                              uniform(random, 2));
            }
        }
        rcm::tabulate_sums(state, false);
        rcm::sweep_joint_sums(state, totals, 0);

        std::vector<std::vector<int>> steps(degree, std::vector<int>(values));
        for (int edge = 0; edge < degree; ++edge)
            for (int value = 0; value < values; ++value)
                for (int user = 0; user < users; ++user)
                    steps[edge][value] +=
                        (bit_of(value, user, users) ^ edge % 2) * weights[user][edge / 2];
        for (int row = 0; row < count; ++row) {
            std::vector<double> likelihoods, expected;
            for (int sum = -rows.lattice.offset; sum <= rows.lattice.offset; ++sum)
                likelihoods.push_back(
                    std::exp(-0.2 * std::pow(state.samples[row] - float(sum), 2)));
            testing::plain_joint_sum_check(steps, likelihoods, inputs[row], expected);
            const auto message = [&](int index) {
                return state.messages[rcm::layer::place(row, index, degree * values)];
            };
            for (int index = 0; index < degree * values; ++index) {
                const int zero = index / values * values;
                CPPUNIT_ASSERT_DOUBLES_EQUAL(expected[index] - expected[zero],
                                             message(index) - message(zero), 0.015);
            }
        }
    }
}

TEST_ON_EACH_INSTRUCTION_SET(a_list_holds_each_near_pair_once)
{
    generator random(0, purpose::noise, 0);
    for (const auto& counts : { std::array{ 1, 81 }, { 27, 3 }, { 243, 243 } }) {
        rcm::point_set sets[2];
        for (const int side : { 0, 1 }) {
            sets[side].count = counts[side];
            for (int i = 0; i < counts[side]; ++i) {
                sets[side].real[i] = uniform(random, 4);
                sets[side].imaginary[i] = uniform(random, 4);
                sets[side].value[i] = i;
            }
        }
        std::vector<rcm::list_entry> entries(counts[0] * counts[1] + widest_vector);
        entries.resize(rcm::find_near_pairs(sets[0], sets[1], entries.data()));
        std::map<int, float> found;
        for (const rcm::list_entry entry : entries)
            std::memcpy(&found[int(entry & 0xffff)], &entry, sizeof entry);
        CPPUNIT_ASSERT_EQUAL(entries.size(), found.size());
        for (int one = 0; one < counts[0]; ++one) {
            for (int other = 0; other < counts[1]; ++other) {
                const double depth =
                    std::pow(sets[0].real[one] - sets[1].real[other], 2) +
                    std::pow(sets[0].imaginary[one] - sets[1].imaginary[other], 2);
                const auto entry = found.find(one + 256 * other);
                CPPUNIT_ASSERT_EQUAL(depth < rcm::list_depth, entry != found.end());
                if (entry != found.end())
                    CPPUNIT_ASSERT_DOUBLES_EQUAL(-depth, std::log(entry->second), 0.01);
            }
        }
    }
}

TEST_ON_EACH_INSTRUCTION_SET(the_trellis_follows_the_formula)
{
    generator random(0, purpose::noise, 0);
    for (const auto& chain : std::vector<markov_chain>{
             { { { 0.9, 0.1 }, { 0.3, 0.7 } }, { 0, 1 } },
             { { { 0.8, 0.2, 0 }, { 0.1, 0.6, 0.3 }, { 0.2, 0.1, 0.7 } },
               { 0.1, 0.5, 0.99 } } }) {
        for (const std::size_t length : { 1, 33, 1000 }) {
            std::vector<float> evidence(length), priors(length);
            for (float& llr : evidence)
                llr = uniform(random, 4);
            bcjr trellis;
            trellis.start(length);
            for (std::size_t pass = 0; pass < widest_vector; ++pass)
                trellis.smooth(chain, evidence.data(), priors.data());
            const auto expected =
                testing::plain_markov_priors(chain, { evidence.begin(), evidence.end() });
            for (std::size_t i = 0; i < length; ++i)
                CPPUNIT_ASSERT_DOUBLES_EQUAL(expected[i], priors[i], 0.005);
        }
    }
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "channels/state_nodes.h"
#include "core/random.h"
#include "tests/testing.h"

#include <array>
#include <cmath>

using namespace gr::jscc;

namespace {

constexpr int symbols = 202;
constexpr int source_bits = 101; // Odd, so that one complex symbol is half source.

//! A frame with random samples, gains and beliefs, and its exact posterior.
struct random_frame {
    explicit random_frame(bool complex_gains)
    {
        generator random(4, purpose::noise, 0);
        const auto uniform = [&](float size) {
            return size * float(random.below(2001) - 1000) / 1000;
        };
        received.is_complex = true;
        for (int i = 0; i < symbols; ++i) {
            received.samples.push_back(uniform(1.5));
            for (int user = 0; user < 2; ++user) {
                extrinsic[user][i] = static_cast<soft>(uniform(4 * steps_per_nat));
                if (i % 2 == 0)
                    gains[user].emplace_back(uniform(0.8),
                                             complex_gains ? uniform(0.6) : 0);
            }
        }
        channels[0].sanitize(received, { &gains[0], &gains[1] }, 2);
    }

    //! Calls visit(weight, state at i, squared noise at i), leaving out \p user's own
    //! belief.
    template <typename Visit>
    void each_hypothesis(int i, int user, Visit visit) const
    {
        const int first = i & ~1;
        for (int both = 0; both < 16; ++both) {
            const std::array<int, 2> states{ both / 4, both % 4 };
            std::complex<double> noise(received.samples[first],
                                       received.samples[first + 1]);
            double weight = 1;
            for (int sender = 0; sender < 2; ++sender) {
                const auto bit = [&](int part) {
                    return states[part] >> (1 - sender) & 1;
                };
                noise -= std::complex<double>(gains[sender][i / 2]) *
                         std::complex<double>(2 * bit(0) - 1, 2 * bit(1) - 1);
                for (int part = 0; part < 2; ++part)
                    if (sender != user || first + part != i)
                        weight *= std::exp(bit(part) * extrinsic[sender][first + part] /
                                           double(steps_per_nat));
            }
            for (int part = 0; part < 2; ++part)
                weight *= first + part < source_bits ? current.law[states[part]] : 1;
            weight *= std::exp(-std::norm(noise) / (2 * current.noise_variance[0]));
            visit(weight, states[i % 2],
                  std::pow(i % 2 == 0 ? noise.real() : noise.imag(), 2));
        }
    }

    reception received;
    std::array<gain_vector, 2> gains;
    std::vector<channel_observation> channels{ 1 };
    estimates current{ { 1.1 }, { 0.5, 0.05, 0.15, 0.3 } };
    std::array<std::array<soft, whole_vectors(symbols)>, 2> prior{}, extrinsic{};
    std::vector<beliefs> users{ { prior[0].data(), extrinsic[0].data() },
                                { prior[1].data(), extrinsic[1].data() } };
};

} // namespace

TEST_ON_EACH_INSTRUCTION_SET(state_nodes_give_the_exact_marginals)
{
    for (const bool complex_gains : { false, true }) {
        random_frame frame(complex_gains);
        const auto nodes = make_state_nodes(source_bits);
        nodes->load(frame.channels, frame.current);
        for (int user = 0; user < 2; ++user) {
            nodes->update(user, frame.users);
            for (int i = 0; i < symbols; ++i) {
                std::array<double, 2> odds{};
                frame.each_hypothesis(i, user, [&](double weight, int state, double) {
                    odds[state >> (1 - user) & 1] += weight;
                });
                CPPUNIT_ASSERT_DOUBLES_EQUAL(std::log(odds[1] / odds[0]),
                                             frame.prior[user][i] / steps_per_nat,
                                             complex_gains ? 0.08 : 0.04);
            }
            // Punctured parities lie behind the last symbol, and must hear nothing.
            for (std::size_t i = symbols; i < whole_vectors(symbols); ++i)
                CPPUNIT_ASSERT_EQUAL(soft{ 0 }, frame.prior[user][i]);
        }
    }
}

TEST_ON_EACH_INSTRUCTION_SET(state_nodes_give_the_exact_expectations)
{
    for (const bool complex_gains : { false, true }) {
        random_frame frame(complex_gains);
        double squared_noise = 0;
        std::array<double, 4> counts{};
        for (int i = 0; i < symbols; ++i) {
            double total = 0;
            frame.each_hypothesis(i, -1,
                                  [&](double weight, int, double) { total += weight; });
            frame.each_hypothesis(i, -1, [&](double weight, int state, double noise) {
                squared_noise += weight / total * noise;
                counts[state] += i < source_bits ? weight / total : 0;
            });
        }
        const auto sums = make_state_nodes(source_bits)
                              ->expect(frame.channels, frame.current, frame.users);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(squared_noise, sums.noise[0].squared, 0.01);
        for (int state = 0; state < 4; ++state)
            CPPUNIT_ASSERT_DOUBLES_EQUAL(counts[state], sums.combinations[state], 0.01);
    }
}

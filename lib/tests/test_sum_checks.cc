// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/random.h"
#include "tests/plain_decoder.h"
#include "tests/plain_rcm_decoder.h"
#include "tests/testing.h"

#include "codes/rcm/inspection.h"
#include "codes/rcm/int8_sum_checks.h"
#include "codes/rcm/sum_checks.h"
#include <gnuradio/jscc/rcm_ldgm.h>
#include <gnuradio/jscc/simulation.h>

#include <cmath>
#include <numeric>

using namespace gr::jscc;

TEST_ON_EACH_INSTRUCTION_SET(sum_checks_follow_the_formula)
{
    constexpr int rows = 45;
    generator random(0, purpose::noise, 0);
    const auto uniform = [&](float most) {
        return most * float(random.below(2001) - 1000) / 1000;
    };
    for (const auto& weights : std::vector<std::vector<int>>{
             { 3 }, { 2, 3, 4, 8 }, { 6, 4, 4, 10 }, std::vector<int>(10, 1) }) {
        std::vector<int> signed_weights;
        for (const int weight : weights)
            signed_weights.insert(signed_weights.end(), { weight, -weight });
        const int reach = std::accumulate(weights.begin(), weights.end(), 0);
        std::vector<float> samples, variances, inputs;
        for (int row = 0; row < rows; ++row) {
            samples.push_back(uniform(float(reach) / 3));
            variances.push_back(1.2F + uniform(1));
            for (std::size_t edge = 0; edge < signed_weights.size(); ++edge)
                inputs.push_back(uniform(3));
        }
        const auto messages = sum_check_messages(weights, samples, variances, inputs);
        for (std::size_t row = 0, first = 0; row < rows;
             ++row, first += signed_weights.size()) {
            std::vector<double> likelihoods, expected;
            for (int sum = -reach; sum <= reach; ++sum)
                likelihoods.push_back(std::exp(-std::pow(samples[row] - float(sum), 2) /
                                               2 / variances[row]));
            testing::plain_sum_check(
                signed_weights, likelihoods,
                { inputs.data() + first, inputs.data() + first + signed_weights.size() },
                expected);
            for (std::size_t edge = 0; edge < expected.size(); ++edge)
                if (std::abs(expected[edge]) <
                    10) // Beyond that, the kernel's floors act.
                    CPPUNIT_ASSERT_DOUBLES_EQUAL(expected[edge], messages[first + edge],
                                                 0.015);
        }
    }
}

TEST(with_a_twentieth_of_a_decibel_more_rcm_loses_no_more_frames_than_the_plain_decoder)
{
    rcm_ldgm_parameters parameters;
    parameters.source_bits = 7392;
    parameters.lifting = 32;
    parameters.symbols = 2000;
    parameters.weights = { { 2, 3, 4, 8 } };
    parameters.parities = 50;
    const auto code = rcm_ldgm(parameters);
    constexpr int frames = 40;
    scenario setting;
    setting.channels = { channel_model::awgn(23.9) };
    testing::plain_decoder plain(code);
    std::int64_t plain_errors = 0;
    for (int number = 0; number < frames; ++number) {
        const trial drawn = draw_trial(*code, setting, number);
        plain_errors += plain.decode(drawn.received).bits != drawn.bits ? 1 : 0;
    }
    CPPUNIT_ASSERT(plain_errors > frames / 8 && plain_errors < frames * 7 / 8);
    setting.channels = { channel_model::awgn(23.95) };
    for (const auto& name : instruction_sets()) {
        use_instruction_set(name);
        CPPUNIT_ASSERT_LESSEQUAL(plain_errors,
                                 count_errors(code, setting, {}, 0, frames).frame_errors);
    }
}

static void compare_8_bits_with_floats(bool is_lifted)
{
    constexpr int rows = 45, lanes = widest_vector;
    generator random(0, purpose::noise, 0);
    for (const auto& [weights, variance] :
         std::vector<std::pair<std::vector<int>, float>>{
             { { 3 }, 2 },
             { { 2, 3, 4, 8 }, 1 },
             { { 2, 3, 4, 8 }, 0.15 },
             { { 6, 4, 4, 10 }, 2 },
             { { 1, 7 }, 1 },
             { std::vector<int>(10, 1), 0.5 } }) {
        rcm::layer graph({ weights }, rows);
        const int blocks = 2 * int(graph.degree());
        for (int block = 0; block < blocks && is_lifted; ++block)
            graph.circulants.push_back(block * lanes + random.below(lanes));
        graph.columns.resize(is_lifted ? 0 : blocks * lanes);
        std::iota(graph.columns.rbegin(), graph.columns.rend(), 0);
        rcm::layer_state state(graph);
        state.arrived = rows;
        for (int row = 0; row < rows; ++row) {
            state.samples[row] = float((random.fraction() - 0.5) * graph.lattice.offset);
            state.precision[row] = 0.5F / variance;
        }
        rcm::padded_floats exact(std::size_t(blocks) * lanes);
        std::generate_n(exact.data(), blocks * lanes,
                        [&] { return float(6 * random.fraction() - 3); });
        rcm::padded_floats rough = exact;
        const rcm::padded_floats first = exact;
        rcm::tabulate_sums(state, false);
        rcm::tabulate_costs(state, false);
        rcm::sweep_sums(state, exact.data(), 0);
        rcm::sweep_int8_sums(state, rough.data(), false);

        double squares = 0;
        for (int bit = 0; bit < blocks * lanes; ++bit) {
            const float message = exact.data()[bit] - first.data()[bit];
            const float error = rough.data()[bit] - first.data()[bit] -
                                std::clamp(message, -9.45F, 9.45F);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(0, error, message == 0 ? 0 : 1);
            squares += error * error;
        }
        CPPUNIT_ASSERT_LESS(0.2, std::sqrt(squares / double(rows * graph.degree())));
    }
}

TEST_ON_EACH_INSTRUCTION_SET(sums_in_8_bits_follow_those_in_floats)
{
    compare_8_bits_with_floats(true);
    compare_8_bits_with_floats(false);
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/ldpc/circulant_search.h"
#include "codes/ldpc/int8_groups.h"
#include "codes/ldpc/int8_lifted.h"
#include "core/random.h"
#include "tests/testing.h"

#include <algorithm>

using namespace gr::jscc;

namespace {

double phi(double nats) { return -std::log(std::tanh(nats / 2)); }

//! The size of the message to one edge, from those of the other inputs.
int answer(const std::vector<int>& others, ldpc::check_rule rule)
{
    int least = 128;
    for (const int size : others)
        least = std::min(least, size);
    if (rule == ldpc::check_rule::min_sum)
        return std::clamp(least - 2, 0, 63);
    const double step = std::log(2) / 4;
    int sum = 0;
    for (const int size : others)
        sum += size == 0 ? 127 : int(std::lround(40 * phi(size * step)));
    const double resolved = sum < 16 ? sum : sum - sum % 8 + 3.5;
    const int by_phi = sum == 0     ? 63
                       : sum >= 128 ? 0
                                    : int(std::lround(phi(resolved / 40) / step));
    return std::min({ least, by_phi, 63 });
}

//! Returns how many checks were not met when their turn came.
std::size_t plain_sweep(const ldpc::check_list& checks,
                        ldpc::check_rule rule,
                        std::vector<int>& steps,
                        ldpc::check_list& messages)
{
    std::size_t unmet = 0;
    for (std::size_t row = 0; row < checks.size(); ++row) {
        std::vector<int> inputs, sizes;
        bool odd = false;
        for (std::size_t edge = 0; edge < checks[row].size(); ++edge) {
            inputs.push_back(
                std::clamp(steps[checks[row][edge]] - messages[row][edge], -128, 127));
            sizes.push_back(std::abs(inputs[edge]));
            odd ^= inputs[edge] >= 0;
        }
        unmet += odd ? 1 : 0;
        for (std::size_t edge = 0; edge < inputs.size(); ++edge) {
            auto others = sizes;
            others.erase(others.begin() + edge);
            const int sign = odd != (inputs[edge] >= 0) ? 1 : -1;
            int& posterior = steps[checks[row][edge]];
            const int rest = posterior - messages[row][edge];
            posterior = std::clamp(rest + sign * answer(others, rule), -128, 127);
            messages[row][edge] = posterior - rest;
        }
    }
    return unmet;
}

bool plain_checks_hold(const ldpc::check_list& checks, const std::vector<int>& steps)
{
    return std::all_of(checks.begin(), checks.end(), [&](const auto& check) {
        const auto is_one = [&](int bit) { return steps[bit] >= 0; };
        return std::count_if(check.begin(), check.end(), is_one) % 2 == 0;
    });
}

ldpc::lifted_graph random_graph(int lifting, int columns, generator& random)
{
    ldpc::lifted_graph graph{ lifting, columns, 0,
                              std::vector<std::vector<ldpc::circulant>>(3) };
    for (auto& layer : graph.layers)
        for (int column = 0; column < columns; ++column)
            layer.push_back({ column, random.below(lifting) });
    return graph;
}

//! The first two columns are all ones, and the noise falls with \p frame.
ldpc::int8_word noisy_word(const ldpc::lifted_graph& graph, int frame, generator& random)
{
    ldpc::int8_word word{ fixed8_vector(graph.variables() + widest_vector),
                          std::size_t(graph.variables()) };
    for (int bit = 0; bit < graph.variables(); ++bit)
        word.llrs[bit] = fixed8((bit < 2 * graph.lifting ? 1 : -1) * (2 + frame) +
                                random.below(31) + random.below(31) - 30);
    return word;
}

} // namespace

TEST_ON_EACH_INSTRUCTION_SET(the_8_bit_layers_follow_the_formula)
{
    generator random(1, purpose::noise, 0);
    int decoded = 0, frames = 0;
    for (const auto& [lifting, columns] :
         { std::pair(8, 5), { 17, 3 }, { 27, 6 }, { 32, 4 }, { 64, 7 }, { 90, 13 } }) {
        auto graph = random_graph(lifting, columns, random);
        graph.layers[1].push_back({ graph.columns++, 5 }); // A column of degree 1.
        const auto checks = graph.checks();
        ldpc::int8_layers layers(graph);
        for (int frame = 0; frame < 32; ++frame, ++frames) {
            auto word = noisy_word(graph, frame, random);
            std::vector<int> steps(word.llrs.begin(),
                                   word.llrs.begin() + graph.variables());
            auto messages = checks;
            for (auto& own : messages)
                std::fill(own.begin(), own.end(), 0);
            layers.clear_messages();
            layers.set_columns(0, graph.columns, word.llrs.data());
            for (int iteration = 0; iteration < 12; ++iteration) {
                const auto rule = ldpc::check_rule(random.below(2));
                CPPUNIT_ASSERT_EQUAL(plain_sweep(checks, rule, steps, messages),
                                     layers.sweep(rule));
                CPPUNIT_ASSERT_EQUAL(plain_checks_hold(checks, steps),
                                     layers.checks_hold());
                layers.get_columns(0, graph.columns, word.llrs.data());
                CPPUNIT_ASSERT(std::equal(steps.begin(), steps.end(), word.llrs.begin()));
            }
            decoded += layers.checks_hold() ? 1 : 0;
        }
    }
    CPPUNIT_ASSERT(decoded > 0 && decoded < frames);
}

TEST_ON_EACH_INSTRUCTION_SET(sweeps_in_8_bits_add_their_change_to_16_bit_values)
{
    generator random(4, purpose::noise, 0);
    const auto graph = random_graph(64, 5, random);
    soft_vector prior(graph.variables()), extrinsic(graph.variables());
    std::vector<int> before;
    for (int bit = 0; bit < graph.variables(); ++bit) {
        prior[bit] = soft(random.below(9000) - 4500);
        extrinsic[bit] = soft(32 * (random.below(40) - 20));
        before.push_back(std::clamp((prior[bit] + extrinsic[bit] + 16) >> 5, -128, 127));
    }
    const soft_vector earlier = extrinsic;
    ldpc::int8_layers layers(graph);
    fixed8_vector after(graph.variables() + widest_vector);
    layers.take({ prior.data(), extrinsic.data() }, graph.columns);
    layers.get_columns(0, graph.columns, after.data());
    CPPUNIT_ASSERT(std::equal(before.begin(), before.end(), after.begin()));

    layers.sweep(ldpc::check_rule::sum_product);
    layers.get_columns(0, graph.columns, after.data());
    layers.give({ prior.data(), extrinsic.data() }, 0, graph.columns);
    for (int bit = 0; bit < graph.variables(); ++bit)
        CPPUNIT_ASSERT_EQUAL(32 * (after[bit] - before[bit]),
                             extrinsic[bit] - earlier[bit]);
}

TEST_ON_EACH_INSTRUCTION_SET(a_batch_gives_what_each_frame_gives_alone)
{
    generator random(2, purpose::noise, 0);
    const auto graph = random_graph(50, 6, random);
    auto checks = graph.checks();
    for (std::size_t row = 0; row < checks.size(); row += 3)
        checks[row].pop_back();
    const ldpc::check_groups groups(graph.variables(), checks);
    const auto decoder = ldpc::make_int8_decoder(groups);
    std::vector<ldpc::int8_word> together;
    together.reserve(29);
    for (int frame = 0; frame < 29; ++frame)
        together.push_back(noisy_word(graph, frame, random));
    auto alone = together;
    decoder->decode(together.data(), together.size(), 25);
    for (std::size_t frame = 0; frame < alone.size(); ++frame) {
        decoder->decode(&alone[frame], 1, 25);
        CPPUNIT_ASSERT_EQUAL(alone[frame].iterations, together[frame].iterations);
        CPPUNIT_ASSERT(alone[frame].iterations == 0 ||
                       std::equal(alone[frame].llrs.begin(),
                                  alone[frame].llrs.begin() + graph.variables(),
                                  together[frame].llrs.begin()));
    }
    CPPUNIT_ASSERT(alone.front().iterations == 0 && alone.back().iterations > 0);
}

TEST_ON_EACH_INSTRUCTION_SET(an_interleaved_accumulator_is_found_and_decodes)
{
    // As in DVB-S2: bit i of a group goes to the checks address + layers * i.
    constexpr int lifting = 45, layers = 6, rows = lifting * layers,
                  information = 5 * lifting;
    generator random(3, purpose::graph, 0);
    ldpc::check_list checks(rows);
    for (int first = 0; first < information; first += lifting) {
        const auto addresses = random.permutation(rows);
        for (int edge = 0; edge < 5; ++edge)
            for (int lane = 0; lane < lifting; ++lane)
                checks[(addresses[edge] + layers * lane) % rows].push_back(first + lane);
    }
    std::vector<int> word(information);
    std::generate(word.begin(), word.end(), [&] { return random.below(2); });
    for (int row = 0; row < rows; ++row) {
        if (row > 0)
            checks[row].push_back(information + row - 1);
        word.push_back(
            std::accumulate(checks[row].begin(), checks[row].end(), 0,
                            [&](int sum, int bit) { return sum ^ word[bit]; }));
        checks[row].push_back(information + row);
    }

    const auto form = ldpc::find_circulants(checks, information + rows);
    CPPUNIT_ASSERT(form && form->graph.lifting == lifting && form->graph.hole);
    const auto decoder = ldpc::make_int8_decoder(form->graph, form->column_at);
    for (const int flipped : { 0, 1 }) {
        // The second word differs in the last parity alone, which is the hole's bit.
        ldpc::int8_word noisy{ fixed8_vector(word.size() + widest_vector), word.size() };
        for (std::size_t bit = 0; bit < word.size(); ++bit)
            noisy.llrs[bit] =
                fixed8((2 * word[bit] - 1) * (random.below(20) == 0 ? -8 : 16));
        noisy.llrs[word.size() - 1] = fixed8((2 * (word.back() ^ flipped) - 1) * 10);
        decoder->decode(&noisy, 1, 25);
        CPPUNIT_ASSERT(noisy.iterations > 0);
        for (std::size_t bit = 0; bit < word.size(); ++bit)
            CPPUNIT_ASSERT_EQUAL(word[bit], noisy.llrs[bit] > 0 ? 1 : 0);
    }
}

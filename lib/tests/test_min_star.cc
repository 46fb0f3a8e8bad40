// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/ldpc/circulant_search.h"
#include "codes/ldpc/coarse_groups.h"
#include "codes/ldpc/coarse_layers.h"
#include "core/random.h"
#include "tests/testing.h"

#include <algorithm>

using namespace gr::jscc;

namespace {

int box_plus(int a, int b)
{
    const auto correction = [](int steps) {
        return int(std::lround(4 * std::log2(1 + std::exp2(-steps / 4.0)) - 0.001));
    };
    return std::max(std::min(a, b) + correction(a + b) - correction(std::abs(a - b)), 0);
}

std::vector<int> answers(const std::vector<int>& sizes)
{
    const std::size_t degree = sizes.size();
    if (degree == 3)
        return { box_plus(sizes[1], sizes[2]), box_plus(sizes[0], sizes[2]),
                 box_plus(sizes[0], sizes[1]) };
    int least = std::min(sizes[0], sizes[1]), others = std::max(sizes[0], sizes[1]);
    for (std::size_t edge = 2; edge < degree; ++edge) {
        others = box_plus(others, std::max(least, sizes[edge]));
        least = std::min(least, sizes[edge]);
    }
    std::vector<int> result;
    result.reserve(degree);
    for (const int size : sizes)
        result.push_back(size == least ? others : box_plus(least, others));
    return result;
}

//! Returns the iterations, or 0, and leaves the posteriors in \p steps.
int plain_min_star(const ldpc::check_list& checks, std::vector<int>& steps, int most)
{
    auto messages = checks;
    for (auto& own : messages)
        std::fill(own.begin(), own.end(), 0);
    for (int iteration = 1; iteration <= most; ++iteration) {
        for (std::size_t row = 0; row < checks.size(); ++row) {
            std::vector<int> inputs, sizes;
            bool odd = false;
            for (std::size_t edge = 0; edge < checks[row].size(); ++edge) {
                inputs.push_back(std::clamp(
                    steps[checks[row][edge]] - messages[row][edge], -128, 127));
                sizes.push_back(std::abs(inputs[edge]));
                odd ^= inputs[edge] >= 0;
            }
            sizes = answers(sizes);
            for (std::size_t edge = 0; edge < inputs.size(); ++edge) {
                const int sign = odd != (inputs[edge] >= 0) ? 1 : -1;
                int& posterior = steps[checks[row][edge]];
                const int others = posterior - messages[row][edge];
                posterior =
                    std::clamp(others + sign * std::min(sizes[edge], 50), -128, 127);
                messages[row][edge] = posterior - others;
            }
        }
        const auto even = [&](const auto& check) {
            return std::count_if(check.begin(), check.end(),
                                 [&](int bit) { return steps[bit] >= 0; }) %
                       2 ==
                   0;
        };
        if (std::all_of(checks.begin(), checks.end(), even))
            return iteration;
    }
    return 0;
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
ldpc::coarse_word
noisy_word(const ldpc::lifted_graph& graph, int frame, generator& random)
{
    ldpc::coarse_word word{ coarse_vector(graph.variables() + widest_vector),
                            std::size_t(graph.variables()) };
    for (int bit = 0; bit < graph.variables(); ++bit)
        word.llrs[bit] = coarse((bit < 2 * graph.lifting ? 1 : -1) * (2 + frame) +
                                random.below(31) + random.below(31) - 30);
    return word;
}

} // namespace

TEST_ON_EACH_INSTRUCTION_SET(the_8_bit_layers_follow_the_formula)
{
    generator random(1, purpose::noise, 0);
    const std::vector<int> in_order;
    int decoded = 0, frames = 0;
    for (const auto& [lifting, columns] :
         { std::pair(17, 3), { 27, 6 }, { 64, 7 }, { 90, 13 } }) {
        const auto graph = random_graph(lifting, columns, random);
        const auto decoder = ldpc::make_coarse_decoder(graph, in_order);
        for (int frame = 0; frame < 32; ++frame, ++frames) {
            auto word = noisy_word(graph, frame, random);
            std::vector<int> steps(word.llrs.begin(), word.llrs.end());
            decoder->decode(&word, 1, 25);
            CPPUNIT_ASSERT_EQUAL(plain_min_star(graph.checks(), steps, 25),
                                 word.iterations);
            CPPUNIT_ASSERT(word.iterations == 0 ||
                           std::equal(steps.begin(), steps.end(), word.llrs.begin()));
            decoded += word.iterations > 0 ? 1 : 0;
        }
    }
    CPPUNIT_ASSERT(decoded > 0 && decoded < frames);
}

TEST_ON_EACH_INSTRUCTION_SET(a_batch_gives_what_each_frame_gives_alone)
{
    generator random(2, purpose::noise, 0);
    const auto graph = random_graph(50, 6, random);
    auto checks = graph.checks();
    for (std::size_t row = 0; row < checks.size(); row += 3)
        checks[row].pop_back();
    const ldpc::check_groups groups(graph.variables(), checks);
    const auto decoder = ldpc::make_coarse_decoder(groups);
    std::vector<ldpc::coarse_word> together;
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
    const auto decoder = ldpc::make_coarse_decoder(form->graph, form->column_at);
    for (const int flipped : { 0, 1 }) {
        // The second word differs in the last parity alone, which is the hole's bit.
        ldpc::coarse_word noisy{ coarse_vector(word.size() + widest_vector),
                                 word.size() };
        for (std::size_t bit = 0; bit < word.size(); ++bit)
            noisy.llrs[bit] =
                coarse((2 * word[bit] - 1) * (random.below(20) == 0 ? -8 : 16));
        noisy.llrs[word.size() - 1] = coarse((2 * (word.back() ^ flipped) - 1) * 10);
        decoder->decode(&noisy, 1, 25);
        CPPUNIT_ASSERT(noisy.iterations > 0);
        for (std::size_t bit = 0; bit < word.size(); ++bit)
            CPPUNIT_ASSERT_EQUAL(word[bit], noisy.llrs[bit] > 0 ? 1 : 0);
    }
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/ldpc/min_sum.h"
#include "core/random.h"
#include "tests/testing.h"

#include <algorithm>

using namespace gr::jscc;

namespace {

//! Returns the iterations, or 0, and leaves the posteriors in \p steps.
int plain_min_sum(const std::vector<std::vector<int>>& checks,
                  std::vector<int>& steps,
                  int most)
{
    std::vector<std::vector<int>> messages(checks.size(),
                                           std::vector<int>(checks[0].size()));
    for (int iteration = 1; iteration <= most; ++iteration) {
        for (std::size_t row = 0; row < checks.size(); ++row) {
            std::vector<int> inputs(checks[row].size());
            for (std::size_t edge = 0; edge < inputs.size(); ++edge)
                inputs[edge] =
                    std::clamp(steps[checks[row][edge]] - messages[row][edge], -127, 127);
            for (std::size_t edge = 0; edge < inputs.size(); ++edge) {
                int size = 32, sign = -1;
                for (std::size_t other = 0; other < inputs.size(); ++other) {
                    size = other == edge ? size : std::min(size, std::abs(inputs[other]));
                    sign *= other != edge && inputs[other] >= 0 ? -1 : 1;
                }
                messages[row][edge] = sign * std::max(size - 1, 0);
                steps[checks[row][edge]] =
                    std::clamp(inputs[edge] + messages[row][edge], -128, 127);
            }
        }
        const auto even = [&](const auto& check) {
            return std::count_if(check.begin(), check.end(),
                                 [&](int bit) { return steps[bit] > 0; }) %
                       2 ==
                   0;
        };
        if (std::count(steps.begin(), steps.end(), 0) == 0 &&
            std::all_of(checks.begin(), checks.end(), even))
            return iteration;
    }
    return 0;
}

} // namespace

TEST_ON_EACH_INSTRUCTION_SET(min_sum_follows_the_formula)
{
    generator random(0, purpose::noise, 0);
    ldpc::lifted_graph graph{ 128, 6, 0, std::vector<std::vector<ldpc::circulant>>(3) };
    for (auto& layer : graph.layers)
        for (int column = 0; column < graph.columns; ++column)
            layer.push_back({ column, random.below(graph.lifting) });
    ldpc::min_sum quick(graph);
    int decoded = 0;
    constexpr int frames = 30;
    for (int frame = 0; frame < frames; ++frame) {
        // Here a word is a codeword if an even number of its columns are all ones.
        std::vector<int> steps(graph.variables());
        soft_vector prior(steps.size()), extrinsic(steps.size());
        for (std::size_t bit = 0; bit < steps.size(); ++bit) {
            const int sign = (int(bit) / graph.lifting + frame) % 3 == 0 ? 1 : -1;
            steps[bit] =
                sign * (4 + frame / 4) + random.below(21) + random.below(21) - 20;
            prior[bit] = static_cast<soft>(64 * steps[bit]);
        }
        const int iterations = quick.decode({ prior.data(), extrinsic.data() }, 25);
        CPPUNIT_ASSERT_EQUAL(plain_min_sum(graph.checks(), steps, 25), iterations);
        for (std::size_t bit = 0; bit < steps.size(); ++bit)
            CPPUNIT_ASSERT_EQUAL(iterations == 0  ? 0
                                 : steps[bit] > 0 ? certain
                                                  : -certain,
                                 int{ extrinsic[bit] });
        decoded += iterations > 0 ? 1 : 0;
    }
    CPPUNIT_ASSERT(decoded > 0 && decoded < frames);
}

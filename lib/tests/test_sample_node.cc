// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/random.h"
#include "sources/samples/sample_factor.h"
#include "tests/testing.h"

#include <cmath>

using namespace gr::jscc;

TEST_ON_EACH_INSTRUCTION_SET(the_sample_node_is_the_sum_over_all_pairs_of_values)
{
    generator random(0, purpose::noise, 0);
    for (const sample_differences& model : std::vector<sample_differences>{
             { 8, -3, { 0.1, 0.2, 0.3, 0.25, 0.15 }, 0.01 },
             { 8, 77, { 1 }, 0.1 },
             { 8, 5, std::vector<double>(256, 1.0 / 256), 0.01 },
             { 16, -300, { 0.5, 0.2, 0.3 }, 0.01 } }) {
        const int bits = model.sample_bits, samples = bits == 8 ? 35 : 1,
                  values = 1 << bits;
        std::vector<float> given[2];
        for (auto& llrs : given)
            for (int bit = 0; bit < bits * samples; ++bit)
                llrs.push_back(float(4 * random.fraction() - 2));
        const graph_shape graph{ { bits * samples, bits * samples } };
        std::vector<llr_vector> messages(2, llr_vector(given[0].size()));
        make_sample_factor(model, graph, false)->update({ given[0], given[1] }, messages);

        for (int first = 0; first < bits * samples; first += bits) {
            const auto place = [&](int power) {
                return first + sample_differences::place_of(power);
            };
            std::vector<double> chances[2];
            for (const int side : { 0, 1 }) {
                for (int value = 0; value < values; ++value) {
                    double& chance = chances[side].emplace_back(1);
                    for (int power = 0; power < bits; ++power)
                        chance /= 1 + std::exp(given[side][place(power)] *
                                               ((value >> power & 1) != 0 ? -1.0 : 1.0));
                }
            }
            for (const int side : { 0, 1 }) {
                std::vector<double> sums(2 * bits);
                for (int value = 0; value < values; ++value) {
                    double fit = model.outliers / values;
                    for (int offset = 0; offset < int(model.law.size()); ++offset)
                        fit += (1 - model.outliers) * model.law[offset] *
                               chances[1 - side]
                                      [(value + (1 - 2 * side) * (model.first + offset)) &
                                       (values - 1)];
                    for (int power = 0; power < bits; ++power)
                        sums[2 * power + (value >> power & 1)] +=
                            chances[side][value] * fit;
                }
                for (int power = 0; power < bits; ++power)
                    CPPUNIT_ASSERT_DOUBLES_EQUAL(
                        std::log(sums[2 * power + 1] / sums[2 * power]),
                        given[side][place(power)] + messages[side][place(power)], 0.005);
            }
        }
    }
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/ldpc/quasi_cyclic_schedule.h"
#include "core/random.h"
#include "tests/plain_decoder.h"
#include "tests/testing.h"

#include <cmath>

using namespace gr::jscc;

namespace {

ldpc::lifted_graph one_layer(int degree, int lifting, generator& random)
{
    ldpc::lifted_graph graph{ lifting, degree, 0, { {} } };
    for (int column = 0; column < degree; ++column)
        graph.layers[0].push_back({ column, random.below(lifting) });
    return graph;
}

} // namespace

TEST_ON_EACH_INSTRUCTION_SET(check_messages_follow_the_tanh_rule)
{
    generator random(2, purpose::noise, 0);
    for (const int lifting : { 1, 7, 32, 100, 256 }) {
        for (const int degree : { 2, 3, 6, 11, 24 }) {
            const auto graph = one_layer(degree, lifting, random);
            const auto layered_schedule = ldpc::make_quasi_cyclic_schedule(graph);
            layered_schedule->reset();
            const auto [prior, extrinsic] = layered_schedule->values();
            for (int i = 0; i < graph.variables(); ++i)
                prior[i] = static_cast<soft>(random.below(3000) - 1500);
            layered_schedule->sweep();
            for (const auto& check : graph.checks()) {
                std::vector<float> inputs, exact;
                for (const int variable : check)
                    inputs.push_back(float(prior[variable]) / steps_per_nat);
                testing::plain_check(inputs, exact);
                for (int edge = 0; edge < degree; ++edge)
                    CPPUNIT_ASSERT_DOUBLES_EQUAL(exact[edge],
                                                 extrinsic[check[edge]] / steps_per_nat,
                                                 0.06 + 0.06 * std::abs(exact[edge]));
            }
        }
    }
}

TEST_ON_EACH_INSTRUCTION_SET(a_check_of_two_passes_on_what_it_gets_and_hardly_more)
{
    constexpr int lifting = 4096;
    const auto layered_schedule =
        ldpc::make_quasi_cyclic_schedule({ lifting, 2, 0, { { { 0, 0 }, { 1, 0 } } } });
    layered_schedule->reset();
    const auto [prior, extrinsic] = layered_schedule->values();
    for (int i = 0; i < lifting; ++i)
        prior[i] = static_cast<soft>(i < 4094 ? i : i == 4094 ? 32767 : -32768);
    layered_schedule->sweep();
    CPPUNIT_ASSERT_EQUAL(soft{ 0 }, extrinsic[lifting]);
    for (int i = 0; i < lifting - 1; ++i)
        CPPUNIT_ASSERT(extrinsic[lifting + i] <= prior[i] + 0.2 * steps_per_nat);
    CPPUNIT_ASSERT(extrinsic[2 * lifting - 2] >= 0);
    for (int i = 0; i < lifting; ++i)
        CPPUNIT_ASSERT_EQUAL(soft{ 0 }, extrinsic[i]);
}

TEST_ON_EACH_INSTRUCTION_SET(one_unmet_check_in_any_lane_is_noticed)
{
    generator random(3, purpose::noise, 0);
    for (const int degree : { 3, 4 }) {
        const auto graph = one_layer(degree, 37, random);
        const auto layered_schedule = ldpc::make_quasi_cyclic_schedule(graph);
        for (int wrong = -1; wrong < graph.variables(); ++wrong) {
            layered_schedule->reset();
            for (int i = 0; i < graph.variables(); ++i)
                layered_schedule->values().prior[i] =
                    i == wrong ? certain : soft{ -certain };
            CPPUNIT_ASSERT_EQUAL(wrong < 0, layered_schedule->sweep());
        }
    }
}

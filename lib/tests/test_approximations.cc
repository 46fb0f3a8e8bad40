// SPDX-License-Identifier: GPL-3.0-or-later
// Each fitted formula keeps the error that its comment states.
#include "tests/testing.h"

#include <cmath>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tests/test_approximations.cc"
#include <hwy/foreach_target.h>

#include "codes/ldpc/check_node-inl.h"
#include "core/fast_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

void check_float_formulas()
{
    for (int step = -8000; step <= 8000; ++step) {
        const float value = float(step) / 100;
        const float power = std::exp(value);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(1, hn::GetLane(fast_exp(all_floats(value))) / power,
                                     2e-4);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(value, hn::GetLane(fast_log(all_floats(power))),
                                     1e-3);
    }
}

void check_fixed_point_formulas()
{
    for (soft steps = 0; steps < 32767; ++steps) {
        const softs all = all_softs(steps);
        const double nats = to_nats(steps);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            std::log1p(std::exp(-nats)),
            to_nats(hn::GetLane(log_sum(all, all_softs(0))) - steps), 0.03);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(1 - std::tanh(nats / 2),
                                     hn::GetLane(one_minus_tanh(all)) / 32768.0, 0.05);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(2 * std::atanh(steps / 32767.0),
                                     to_nats(hn::GetLane(two_atanh(all))), 0.07);
    }
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {

HWY_EXPORT(check_float_formulas);
HWY_EXPORT(check_fixed_point_formulas);

TEST_ON_EACH_INSTRUCTION_SET(fitted_formulas_keep_their_stated_errors)
{
    HWY_DYNAMIC_DISPATCH(check_float_formulas)();
    HWY_DYNAMIC_DISPATCH(check_fixed_point_formulas)();
}

} // namespace gr::jscc
#endif

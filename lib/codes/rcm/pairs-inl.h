// SPDX-License-Identifier: GPL-3.0-or-later
// A pair of bits, of which one adds a weight and the other subtracts it, is one ternary
// digit. Highway includes this once per instruction set.
#if defined(JSCC_PAIRS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef JSCC_PAIRS_INL_H
#undef JSCC_PAIRS_INL_H
#else
#define JSCC_PAIRS_INL_H
#endif

#include "codes/rcm/rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

// A block of rows passes each of three steps whole, so that no step waits for the last.
// Between them, a pair of bits has these values in each lane.
enum pair_value { adds_none, adds_once, adds_twice, plus_one, minus_one, pair_values };

HWY_INLINE void weigh_pairs(std::size_t pairs,
                            const float* HWY_RESTRICT posteriors,
                            const float* HWY_RESTRICT messages,
                            float* HWY_RESTRICT out)
{
    for (std::size_t pair = 0; pair < pairs; ++pair, out += pair_values * widest_vector) {
        for (std::size_t lane = 0; lane < widest_vector; lane += float_lanes) {
            const auto odds_of_one = [&](int sign) {
                const std::size_t at = (2 * pair + sign) * widest_vector + lane;
                const floats llr = hn::Sub(load(posteriors + at), load(messages + at));
                return fast_exp(hn::Min(hn::Max(llr, all_floats(-input_limit)),
                                        all_floats(input_limit)));
            };
            const floats plus = odds_of_one(0), minus = odds_of_one(1);
            const floats equal = hn::MulAdd(plus, minus, all_floats(1));
            const floats scale =
                hn::Div(all_floats(1), hn::Add(equal, hn::Add(plus, minus)));
            put(hn::Mul(minus, scale), out + adds_none * widest_vector + lane);
            put(hn::Mul(equal, scale), out + adds_once * widest_vector + lane);
            put(hn::Mul(plus, scale), out + adds_twice * widest_vector + lane);
            put(plus, out + plus_one * widest_vector + lane);
            put(minus, out + minus_one * widest_vector + lane);
        }
    }
}

HWY_INLINE void answer_pairs(std::size_t pairs,
                             const float* HWY_RESTRICT values,
                             float damping,
                             float* HWY_RESTRICT messages,
                             float* HWY_RESTRICT changes)
{
    for (std::size_t pair = 0; pair < pairs;
         ++pair, values += pair_values * widest_vector) {
        for (std::size_t lane = 0; lane < widest_vector; lane += float_lanes) {
            const auto value = [&](pair_value which) {
                return load(values + which * widest_vector + lane);
            };
            const auto answer = [&](int sign, floats for_one, floats for_zero) {
                const std::size_t at = (2 * pair + sign) * widest_vector + lane;
                renew(fast_log(hn::Div(for_one, for_zero)), damping, messages + at,
                      changes + at);
            };
            const floats none = value(adds_none), once = value(adds_once),
                         twice = value(adds_twice);
            answer(0, hn::MulAdd(once, value(minus_one), twice),
                   hn::MulAdd(none, value(minus_one), once));
            answer(1, hn::MulAdd(once, value(plus_one), none),
                   hn::MulAdd(twice, value(plus_one), once));
        }
    }
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

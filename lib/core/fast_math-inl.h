// SPDX-License-Identifier: GPL-3.0-or-later
// Fast arithmetic on float LLRs. Highway includes this once per instruction set.
#if defined(JSCC_FAST_MATH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef JSCC_FAST_MATH_INL_H
#undef JSCC_FAST_MATH_INL_H
#else
#define JSCC_FAST_MATH_INL_H
#endif

#include "core/soft_value-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

HWY_INLINE void put(floats values, float* to) { hn::StoreU(values, float_tag(), to); }

//! e^value for values from -80 to 80, within 2e-4.
HWY_INLINE floats fast_exp(floats value)
{
    // Adding this rounds to a whole number, which then lies in the float's lowest bits.
    const floats rounder = all_floats(3 << 22), log2_e = all_floats(1.442695F);
    const floats whole = hn::MulAdd(value, log2_e, rounder);
    const floats rest = hn::MulAdd(value, log2_e, hn::Sub(rounder, whole));
    floats result = hn::MulAdd(rest, all_floats(0.0555F), all_floats(0.2422F));
    result =
        hn::MulAdd(hn::MulAdd(result, rest, all_floats(0.6931F)), rest, all_floats(1));
    const hn::RebindToSigned<float_tag> bits;
    return hn::BitCast(float_tag(), hn::Add(hn::BitCast(bits, result),
                                            hn::ShiftLeft<23>(hn::BitCast(bits, whole))));
}

//! ln(value), within 1e-3.
HWY_INLINE floats fast_log(floats value)
{
    const hn::RebindToSigned<float_tag> bits;
    const auto raw = hn::BitCast(bits, value);
    const auto exponent =
        hn::AndNot(hn::Set(bits, (1 << 23) - 1),
                   hn::Sub(raw, hn::Set(bits, 0x3f3504f3))); // sqrt(1/2)
    const floats rest =
        hn::Sub(hn::BitCast(float_tag(), hn::Sub(raw, exponent)), all_floats(1));
    const floats series =
        hn::MulAdd(hn::MulAdd(rest, all_floats(0.30783F), all_floats(-0.52128F)), rest,
                   all_floats(1.00088F));
    return hn::MulAdd(hn::ConvertTo(float_tag(), exponent),
                      all_floats(0.693147F / (1 << 23)), hn::Mul(series, rest));
}

//! The nearest integers, for values that fit. NearestInt also guards against the others.
HWY_INLINE auto whole_of(floats values)
{
#if HWY_TARGET == HWY_AVX2
    return hn::Vec<hn::RebindToSigned<float_tag>>{ _mm256_cvtps_epi32(values.raw) };
#else
    return hn::NearestInt(values);
#endif
}

// A float's bits are nearly its logarithm, in these steps a nat.
constexpr float float_bits_per_nat = 12102203;

//! e^value for values from -80 to 80, up to 6.2% too large. It is exact at 0.
HWY_INLINE floats rough_exp(floats value)
{
    const floats steps =
        hn::MulAdd(value, all_floats(float_bits_per_nat), all_floats(127 << 23));
    return hn::BitCast(float_tag(), whole_of(steps));
}

//! ln(one / other) for values of one sign, within 0.06.
HWY_INLINE floats rough_log_ratio(floats one, floats other)
{
    const hn::RebindToSigned<float_tag> bits;
    const auto steps = hn::Sub(hn::BitCast(bits, one), hn::BitCast(bits, other));
    return hn::Mul(hn::ConvertTo(float_tag(), steps), all_floats(1 / float_bits_per_nat));
}

//! The odds of 0 and of 1, scaled so that the larger is 1.
struct odds {
    floats zero, one;

    static HWY_INLINE odds of(floats llr, float limit)
    {
        const floats small = fast_exp(hn::Neg(hn::Min(hn::Abs(llr), all_floats(limit))));
        const auto is_one = hn::Gt(llr, all_floats(0));
        return { hn::IfThenElse(is_one, small, all_floats(1)),
                 hn::IfThenElse(is_one, all_floats(1), small) };
    }

    HWY_INLINE floats probability() const { return hn::Div(one, hn::Add(zero, one)); }
};

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

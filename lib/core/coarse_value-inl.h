// SPDX-License-Identifier: GPL-3.0-or-later
// Vector arithmetic on 8-bit LLRs and their magnitudes. Highway includes this once per
// instruction set.
#if defined(JSCC_COARSE_VALUE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef JSCC_COARSE_VALUE_INL_H
#undef JSCC_COARSE_VALUE_INL_H
#else
#define JSCC_COARSE_VALUE_INL_H
#endif

#include "core/soft_value-inl.h"

#include <cstring>

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128

// Where Highway has no target, as on ARM with no AES, the compiler's own vectors still
// become NEON or SSE2.
using coarses = std::int8_t __attribute__((vector_size(16)));
using magnitudes = std::uint8_t __attribute__((vector_size(16)));
constexpr std::size_t coarse_lanes = 16;

HWY_INLINE coarses all_coarses(int value) { return coarses{} + coarse(value); }
HWY_INLINE magnitudes all_magnitudes(int value)
{
    return magnitudes{} + std::uint8_t(value);
}
HWY_INLINE coarses load(const coarse* from)
{
    coarses values;
    std::memcpy(&values, from, sizeof values);
    return values;
}
HWY_INLINE void store(coarses values, coarse* to)
{
    std::memcpy(to, &values, sizeof values);
}

HWY_INLINE coarses wrapped_difference(coarses a, coarses b)
{
    return coarses(magnitudes(a) - magnitudes(b));
}
HWY_INLINE coarses sum(coarses a, coarses b)
{
    const auto wrapped = coarses(magnitudes(a) + magnitudes(b));
    return ((a ^ wrapped) & (b ^ wrapped)) < 0 ? coarses(a < 0) ^ 127 : wrapped;
}
HWY_INLINE coarses difference(coarses a, coarses b)
{
    const coarses wrapped = wrapped_difference(a, b);
    return ((a ^ b) & (a ^ wrapped)) < 0 ? coarses(a < 0) ^ 127 : wrapped;
}
HWY_INLINE coarses signs_of(coarses a, coarses b) { return a ^ b; }
HWY_INLINE coarses with_sign(magnitudes size, coarses sign)
{
    const coarses negative = sign < 0;
    return wrapped_difference(coarses(size) ^ negative, negative);
}
HWY_INLINE magnitudes magnitude(coarses value)
{
    return magnitudes(with_sign(magnitudes(value), value));
}
HWY_INLINE magnitudes smaller(magnitudes a, magnitudes b) { return a < b ? a : b; }
HWY_INLINE magnitudes larger(magnitudes a, magnitudes b) { return a > b ? a : b; }
HWY_INLINE magnitudes where_equal(magnitudes a,
                                  magnitudes b,
                                  magnitudes then,
                                  magnitudes other)
{
    return a == b ? then : other;
}

HWY_INLINE magnitudes box_plus(magnitudes a, magnitudes b)
{
    const magnitudes low = smaller(a, b), high = larger(a, b);
    const auto minus_correction = [](magnitudes x) {
        const auto cut = coarses(smaller(x, all_magnitudes(15)));
        return magnitudes((cut < 2) + (cut < 4) + (cut < 8) + (cut < 14));
    };
    const magnitudes total = smaller(low, all_magnitudes(15)) + high;
    const magnitudes loss = minus_correction(total) - minus_correction(high - low);
    return larger(low, loss) - loss;
}

//! Bit i is set if lane i is negative.
HWY_INLINE std::uint32_t negative_lanes(coarses values)
{
    std::uint64_t halves[2];
    std::memcpy(halves, &values, sizeof halves);
    const auto gather = [](std::uint64_t half) {
        return std::uint32_t((half & 0x8080808080808080) * 0x2040810204081 >> 56);
    };
    return gather(halves[0]) | gather(halves[1]) << 8;
}

#else

using coarse_tag = hn::CappedTag<coarse, widest_vector>;
using magnitude_tag = hn::RebindToUnsigned<coarse_tag>;
using coarses = hn::Vec<coarse_tag>;
using magnitudes = hn::Vec<magnitude_tag>;
constexpr std::size_t coarse_lanes = hn::MaxLanes(coarse_tag());

HWY_INLINE coarses all_coarses(int value) { return hn::Set(coarse_tag(), coarse(value)); }
HWY_INLINE magnitudes all_magnitudes(int value)
{
    return hn::Set(magnitude_tag(), std::uint8_t(value));
}
HWY_INLINE coarses load(const coarse* from) { return hn::LoadU(coarse_tag(), from); }
HWY_INLINE void store(coarses values, coarse* to)
{
    hn::StoreU(values, coarse_tag(), to);
}

HWY_INLINE coarses wrapped_difference(coarses a, coarses b) { return hn::Sub(a, b); }
//! These two saturate.
HWY_INLINE coarses sum(coarses a, coarses b) { return hn::SaturatedAdd(a, b); }
HWY_INLINE coarses difference(coarses a, coarses b) { return hn::SaturatedSub(a, b); }
//! Negative where exactly one of the two is.
HWY_INLINE coarses signs_of(coarses a, coarses b) { return hn::Xor(a, b); }
HWY_INLINE coarses with_sign(magnitudes size, coarses sign)
{
    const coarses positive = hn::BitCast(coarse_tag(), size);
    return hn::IfNegativeThenElse(sign, hn::Neg(positive), positive);
}
HWY_INLINE magnitudes magnitude(coarses value)
{
    return hn::BitCast(magnitude_tag(), hn::Abs(value));
}
HWY_INLINE magnitudes smaller(magnitudes a, magnitudes b) { return hn::Min(a, b); }
HWY_INLINE magnitudes larger(magnitudes a, magnitudes b) { return hn::Max(a, b); }
HWY_INLINE magnitudes where_equal(magnitudes a,
                                  magnitudes b,
                                  magnitudes then,
                                  magnitudes other)
{
    return hn::IfThenElse(hn::Eq(a, b), then, other);
}

//! min(a, b) + g(a + b) - g(|a - b|), where g(x) = ln(1 + e^-x) rounded to a step.
HWY_INLINE magnitudes box_plus(magnitudes a, magnitudes b)
{
    HWY_ALIGN static constexpr std::uint8_t table[16] = { 4, 4, 3, 3, 2, 2, 2, 2,
                                                          1, 1, 1, 1, 1, 1, 0, 0 };
    const auto correction = [](magnitudes x) {
        return hn::TableLookupBytes(hn::LoadDup128(magnitude_tag(), table),
                                    smaller(x, all_magnitudes(15)));
    };
    const magnitudes low = smaller(a, b), high = larger(a, b);
    return hn::SaturatedSub(hn::Add(low, correction(hn::SaturatedAdd(a, b))),
                            correction(hn::Sub(high, low)));
}

//! Bit i is set if lane i is negative.
HWY_INLINE std::uint32_t negative_lanes(coarses values)
{
    std::uint64_t lanes = 0;
    hn::StoreMaskBits(coarse_tag(), hn::Lt(values, all_coarses(0)),
                      reinterpret_cast<std::uint8_t*>(&lanes));
    return std::uint32_t(lanes);
}

#endif

//! A mask for the first \p count lanes.
HWY_INLINE std::uint32_t first_lanes(std::size_t count)
{
    return count >= 32 ? ~0U : (1U << count) - 1;
}

//! Rounded, and cut to \p limit.
HWY_INLINE soft coarse_steps(soft value, soft limit)
{
    const auto reach = soft(limit << coarse_shift);
    const soft cut = std::min(std::max(value, soft(-reach)), reach);
    return soft(soft(cut + (1 << (coarse_shift - 1))) >> coarse_shift);
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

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

// Where Highway has no target, the compiler's own vectors still become SSE2 or the like.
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
HWY_INLINE magnitudes as_magnitudes(coarses values) { return magnitudes(values); }
HWY_INLINE coarses as_coarses(magnitudes sizes) { return coarses(sizes); }
HWY_INLINE magnitudes wrapped_sum(magnitudes a, magnitudes b) { return a + b; }
HWY_INLINE magnitudes wrapped_difference(magnitudes a, magnitudes b) { return a - b; }
HWY_INLINE magnitudes sum(magnitudes a, magnitudes b) { return a + smaller(b, ~a); }
HWY_INLINE magnitudes difference(magnitudes a, magnitudes b) { return a - smaller(a, b); }
HWY_INLINE magnitudes eighth(magnitudes sizes) { return sizes >> 3; }

HWY_INLINE magnitudes look_up(const std::uint8_t* table, magnitudes index)
{
    magnitudes entries{};
    // With no shuffle of bytes, comparing with each index is quicker than fetching them.
    const magnitudes place = index & 15;
#pragma GCC unroll 16
    for (int each = 0; each < 16; ++each)
        entries |= magnitudes(place == all_magnitudes(each)) & table[each];
    return entries & magnitudes(coarses(index) >= 0);
}

HWY_INLINE coarses coarse_sum(const soft* one, const soft* other)
{
    coarses steps;
    for (std::size_t lane = 0; lane < coarse_lanes; ++lane) {
        const int total = one[lane] + other[lane] + (1 << (coarse_shift - 1));
        steps[lane] = coarse(std::min(std::max(total >> coarse_shift, -128), 127));
    }
    return steps;
}

HWY_INLINE void add_change(const coarse* after, const soft* prior, soft* extrinsic)
{
    const coarses before = coarse_sum(prior, extrinsic);
    for (std::size_t lane = 0; lane < coarse_lanes; ++lane) {
        const int moved =
            extrinsic[lane] + (after[lane] - before[lane]) * (1 << coarse_shift);
        extrinsic[lane] = soft(std::min(std::max(moved, -32768), 32767));
    }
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
HWY_INLINE magnitudes as_magnitudes(coarses values)
{
    return hn::BitCast(magnitude_tag(), values);
}
HWY_INLINE coarses as_coarses(magnitudes sizes)
{
    return hn::BitCast(coarse_tag(), sizes);
}
HWY_INLINE magnitudes wrapped_sum(magnitudes a, magnitudes b) { return hn::Add(a, b); }
HWY_INLINE magnitudes wrapped_difference(magnitudes a, magnitudes b)
{
    return hn::Sub(a, b);
}
HWY_INLINE magnitudes sum(magnitudes a, magnitudes b) { return hn::SaturatedAdd(a, b); }
HWY_INLINE magnitudes difference(magnitudes a, magnitudes b)
{
    return hn::SaturatedSub(a, b);
}
HWY_INLINE magnitudes eighth(magnitudes sizes) { return hn::ShiftRight<3>(sizes); }

//! table[index mod 16], or 0 from an index of 128 on.
HWY_INLINE magnitudes look_up(const std::uint8_t* table, magnitudes index)
{
#if !HWY_ARCH_X86 // Its shuffle ignores these bits by itself.
    index = hn::And(index, all_magnitudes(0x8f));
#endif
    return hn::TableLookupBytesOr0(hn::LoadDup128(magnitude_tag(), table), index);
}

//! As many 16-bit values as half a vector of coarse ones.
using half_tag = hn::Half<coarse_tag>;
using wide_tag = hn::Rebind<soft, half_tag>;

HWY_INLINE hn::Vec<wide_tag> steps_of_sum(const soft* one, const soft* other)
{
    const wide_tag wide;
    const auto total = hn::SaturatedAdd(hn::LoadU(wide, one), hn::LoadU(wide, other));
    return hn::MulFixedPoint15(total, hn::Set(wide, 1 << (15 - coarse_shift)));
}

//! The sum of two vectors of 16-bit LLRs, rounded and saturated.
HWY_INLINE coarses coarse_sum(const soft* one, const soft* other)
{
    constexpr std::size_t half = coarse_lanes / 2;
    return hn::Combine(coarse_tag(),
                       hn::DemoteTo(half_tag(), steps_of_sum(one + half, other + half)),
                       hn::DemoteTo(half_tag(), steps_of_sum(one, other)));
}

//! extrinsic += after - coarse_sum(prior, extrinsic)
HWY_INLINE void add_change(const coarse* after, const soft* prior, soft* extrinsic)
{
    const wide_tag wide;
    for (const std::size_t lane : { std::size_t{ 0 }, coarse_lanes / 2 }) {
        const auto before = hn::Clamp(steps_of_sum(prior + lane, extrinsic + lane),
                                      hn::Set(wide, -128), hn::Set(wide, 127));
        const auto now = hn::PromoteTo(wide, hn::LoadU(half_tag(), after + lane));
        const auto change = hn::ShiftLeft<coarse_shift>(hn::Sub(now, before));
        hn::StoreU(hn::SaturatedAdd(hn::LoadU(wide, extrinsic + lane), change), wide,
                   extrinsic + lane);
    }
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

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

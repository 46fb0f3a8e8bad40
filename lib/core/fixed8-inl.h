// SPDX-License-Identifier: GPL-3.0-or-later
// Vector arithmetic on 8-bit LLRs and their magnitudes. Highway includes this once per
// instruction set.
#if defined(JSCC_FIXED8_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef JSCC_FIXED8_INL_H
#undef JSCC_FIXED8_INL_H
#else
#define JSCC_FIXED8_INL_H
#endif

#include "core/soft_value-inl.h"

#include <cstring>

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128

// Where Highway has no target, the compiler's own vectors still become SSE2 or the like.
using fixed8s = std::int8_t __attribute__((vector_size(16)));
using magnitudes = std::uint8_t __attribute__((vector_size(16)));
constexpr std::size_t fixed8_lanes = 16;

HWY_INLINE fixed8s all_fixed8s(int value) { return fixed8s{} + fixed8(value); }
HWY_INLINE magnitudes all_magnitudes(int value)
{
    return magnitudes{} + std::uint8_t(value);
}
HWY_INLINE fixed8s load(const fixed8* from)
{
    fixed8s values;
    std::memcpy(&values, from, sizeof values);
    return values;
}
HWY_INLINE void store(fixed8s values, fixed8* to)
{
    std::memcpy(to, &values, sizeof values);
}

HWY_INLINE fixed8s wrapped_difference(fixed8s a, fixed8s b)
{
    return fixed8s(magnitudes(a) - magnitudes(b));
}
HWY_INLINE fixed8s sum(fixed8s a, fixed8s b)
{
    const auto wrapped = fixed8s(magnitudes(a) + magnitudes(b));
    return ((a ^ wrapped) & (b ^ wrapped)) < 0 ? fixed8s(a < 0) ^ 127 : wrapped;
}
HWY_INLINE fixed8s difference(fixed8s a, fixed8s b)
{
    const fixed8s wrapped = wrapped_difference(a, b);
    return ((a ^ b) & (a ^ wrapped)) < 0 ? fixed8s(a < 0) ^ 127 : wrapped;
}
HWY_INLINE fixed8s signs_of(fixed8s a, fixed8s b) { return a ^ b; }
HWY_INLINE fixed8s with_sign(magnitudes size, fixed8s sign)
{
    const fixed8s negative = sign < 0;
    return wrapped_difference(fixed8s(size) ^ negative, negative);
}
HWY_INLINE magnitudes magnitude(fixed8s value)
{
    return magnitudes(with_sign(magnitudes(value), value));
}
HWY_INLINE magnitudes smaller(magnitudes a, magnitudes b) { return a < b ? a : b; }
HWY_INLINE magnitudes larger(magnitudes a, magnitudes b) { return a > b ? a : b; }
HWY_INLINE magnitudes as_magnitudes(fixed8s values) { return magnitudes(values); }
HWY_INLINE fixed8s as_fixed8s(magnitudes sizes) { return fixed8s(sizes); }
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
    return entries & magnitudes(fixed8s(index) >= 0);
}

HWY_INLINE fixed8s fixed8_sum(const soft* one, const soft* other)
{
    fixed8s steps;
    for (std::size_t lane = 0; lane < fixed8_lanes; ++lane) {
        const int total = one[lane] + other[lane] + (1 << (fixed8_shift - 1));
        steps[lane] = fixed8(std::min(std::max(total >> fixed8_shift, -128), 127));
    }
    return steps;
}

HWY_INLINE void add_change(const fixed8* after, const soft* prior, soft* extrinsic)
{
    const fixed8s before = fixed8_sum(prior, extrinsic);
    for (std::size_t lane = 0; lane < fixed8_lanes; ++lane) {
        const int moved =
            extrinsic[lane] + (after[lane] - before[lane]) * (1 << fixed8_shift);
        extrinsic[lane] = soft(std::min(std::max(moved, -32768), 32767));
    }
}

//! Bit i is set if lane i is negative.
HWY_INLINE std::uint32_t negative_lanes(fixed8s values)
{
    std::uint64_t halves[2];
    std::memcpy(halves, &values, sizeof halves);
    const auto gather = [](std::uint64_t half) {
        return std::uint32_t((half & 0x8080808080808080) * 0x2040810204081 >> 56);
    };
    return gather(halves[0]) | gather(halves[1]) << 8;
}

#else

using fixed8_tag = hn::CappedTag<fixed8, widest_vector>;
using magnitude_tag = hn::RebindToUnsigned<fixed8_tag>;
using fixed8s = hn::Vec<fixed8_tag>;
using magnitudes = hn::Vec<magnitude_tag>;
constexpr std::size_t fixed8_lanes = hn::MaxLanes(fixed8_tag());

HWY_INLINE fixed8s all_fixed8s(int value) { return hn::Set(fixed8_tag(), fixed8(value)); }
HWY_INLINE magnitudes all_magnitudes(int value)
{
    return hn::Set(magnitude_tag(), std::uint8_t(value));
}
HWY_INLINE fixed8s load(const fixed8* from) { return hn::LoadU(fixed8_tag(), from); }
HWY_INLINE void store(fixed8s values, fixed8* to)
{
    hn::StoreU(values, fixed8_tag(), to);
}

HWY_INLINE fixed8s wrapped_difference(fixed8s a, fixed8s b) { return hn::Sub(a, b); }
//! These two saturate.
HWY_INLINE fixed8s sum(fixed8s a, fixed8s b) { return hn::SaturatedAdd(a, b); }
HWY_INLINE fixed8s difference(fixed8s a, fixed8s b) { return hn::SaturatedSub(a, b); }
//! Negative where exactly one of the two is.
HWY_INLINE fixed8s signs_of(fixed8s a, fixed8s b) { return hn::Xor(a, b); }
HWY_INLINE fixed8s with_sign(magnitudes size, fixed8s sign)
{
    const fixed8s positive = hn::BitCast(fixed8_tag(), size);
    return hn::IfNegativeThenElse(sign, hn::Neg(positive), positive);
}
HWY_INLINE magnitudes magnitude(fixed8s value)
{
    return hn::BitCast(magnitude_tag(), hn::Abs(value));
}
HWY_INLINE magnitudes smaller(magnitudes a, magnitudes b) { return hn::Min(a, b); }
HWY_INLINE magnitudes larger(magnitudes a, magnitudes b) { return hn::Max(a, b); }
HWY_INLINE magnitudes as_magnitudes(fixed8s values)
{
    return hn::BitCast(magnitude_tag(), values);
}
HWY_INLINE fixed8s as_fixed8s(magnitudes sizes)
{
    return hn::BitCast(fixed8_tag(), sizes);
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

//! As many 16-bit values as half a vector of fixed8 ones.
using half_tag = hn::Half<fixed8_tag>;
using wide_tag = hn::Rebind<soft, half_tag>;

HWY_INLINE hn::Vec<wide_tag> steps_of_sum(const soft* one, const soft* other)
{
    const wide_tag wide;
    const auto total = hn::SaturatedAdd(hn::LoadU(wide, one), hn::LoadU(wide, other));
    return hn::MulFixedPoint15(total, hn::Set(wide, 1 << (15 - fixed8_shift)));
}

//! The sum of two vectors of 16-bit LLRs, rounded and saturated.
HWY_INLINE fixed8s fixed8_sum(const soft* one, const soft* other)
{
    constexpr std::size_t half = fixed8_lanes / 2;
    return hn::Combine(fixed8_tag(),
                       hn::DemoteTo(half_tag(), steps_of_sum(one + half, other + half)),
                       hn::DemoteTo(half_tag(), steps_of_sum(one, other)));
}

//! extrinsic += after - fixed8_sum(prior, extrinsic)
HWY_INLINE void add_change(const fixed8* after, const soft* prior, soft* extrinsic)
{
    const wide_tag wide;
    for (const std::size_t lane : { std::size_t{ 0 }, fixed8_lanes / 2 }) {
        const auto before = hn::Clamp(steps_of_sum(prior + lane, extrinsic + lane),
                                      hn::Set(wide, -128), hn::Set(wide, 127));
        const auto now = hn::PromoteTo(wide, hn::LoadU(half_tag(), after + lane));
        const auto change = hn::ShiftLeft<fixed8_shift>(hn::Sub(now, before));
        hn::StoreU(hn::SaturatedAdd(hn::LoadU(wide, extrinsic + lane), change), wide,
                   extrinsic + lane);
    }
}

//! Bit i is set if lane i is negative.
HWY_INLINE std::uint32_t negative_lanes(fixed8s values)
{
    std::uint64_t lanes = 0;
    hn::StoreMaskBits(fixed8_tag(), hn::Lt(values, all_fixed8s(0)),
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

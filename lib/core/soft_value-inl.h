// SPDX-License-Identifier: GPL-3.0-or-later
// Vector arithmetic on soft values. Highway includes this once per instruction set.
#if defined(JSCC_SOFT_VALUE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef JSCC_SOFT_VALUE_INL_H
#undef JSCC_SOFT_VALUE_INL_H
#else
#define JSCC_SOFT_VALUE_INL_H
#endif

#include "core/soft_value.h"

#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using soft_tag = hn::CappedTag<soft, widest_vector>;
using softs = hn::Vec<soft_tag>;
constexpr std::size_t soft_lanes = hn::MaxLanes(soft_tag());

using float_tag = hn::CappedTag<float, widest_vector>;
using floats = hn::Vec<float_tag>;
constexpr std::size_t float_lanes = hn::MaxLanes(float_tag());

HWY_INLINE softs all_softs(soft value) { return hn::Set(soft_tag(), value); }
HWY_INLINE softs load(const soft* from) { return hn::LoadU(soft_tag(), from); }
HWY_INLINE void store(softs values, soft* to) { hn::StoreU(values, soft_tag(), to); }

HWY_INLINE floats all_floats(float value) { return hn::Set(float_tag(), value); }
HWY_INLINE floats load(const float* from) { return hn::LoadU(float_tag(), from); }

HWY_INLINE floats clamped(floats value, float limit)
{
    return hn::Min(hn::Max(value, all_floats(-limit)), all_floats(limit));
}

//! The product of two fractions, where 32768 stands for 1.
HWY_INLINE softs times(softs a, softs b) { return hn::MulFixedPoint15(a, b); }

//! max(0, knee - |value|) * slope. Unsigned, so that -32768 counts as large.
HWY_INLINE softs ramp(softs value, std::uint16_t knee, soft slope)
{
    // Hides the constant, or GCC would spell one multiplication as two shifts and a sum.
    asm("" : "+r"(slope));
    const hn::RebindToUnsigned<soft_tag> tag;
    const auto rest =
        hn::SaturatedSub(hn::Set(tag, knee), hn::BitCast(tag, hn::Abs(value)));
    return hn::Mul(hn::BitCast(soft_tag(), rest), all_softs(slope));
}

//! ln(e^a + e^b), within 0.03 nat: a quartic stands for ln(1 + e^-|a - b|).
HWY_INLINE softs log_sum(softs a, softs b)
{
    const softs base = ramp(hn::SaturatedSub(a, b), 1057, 31);
    const softs square = times(base, base);
    return hn::Add(hn::Max(a, b), times(times(square, square), all_softs(128)));
}

//! An extrinsic value, limited so that sums of a few cannot overflow.
HWY_INLINE softs load_limited(const soft* from)
{
    constexpr auto limit = static_cast<soft>(1.5F * evidence_limit * steps_per_nat);
    return hn::Min(hn::Max(load(from), all_softs(-limit)), all_softs(limit));
}

HWY_INLINE floats load_nats(const soft* from)
{
    const auto whole = hn::PromoteTo(hn::RebindToSigned<float_tag>(),
                                     hn::LoadU(hn::Rebind<soft, float_tag>(), from));
    return hn::Mul(hn::ConvertTo(float_tag(), whole), all_floats(1 / steps_per_nat));
}

HWY_INLINE floats probability_of_one(floats nats)
{
    const floats cut = clamped(nats, 16);
    return hn::Div(all_floats(1),
                   hn::Add(all_floats(1), hn::Exp(float_tag(), hn::Neg(cut))));
}

//! Stores evidence given in nats, cut to evidence_limit.
HWY_INLINE void store_nats(floats nats, soft* to)
{
    const hn::Rebind<soft, float_tag> tag;
    const floats cut = clamped(nats, evidence_limit);
    const auto whole = hn::NearestInt(hn::Mul(cut, all_floats(steps_per_nat)));
    hn::StoreU(hn::DemoteTo(tag, whole), tag, to);
}

//! Calls \p read at \p position and swaps each I lane with its Q lane.
template <typename Tag, typename Read>
HWY_INLINE hn::Vec<Tag>
siblings([[maybe_unused]] Tag tag, std::size_t position, Read read)
{
#if HWY_TARGET == HWY_SCALAR
    return read(position ^ 1);
#else
    return hn::Reverse2(tag, read(position));
#endif
}

//! 1 in the lanes from \p position on that lie before \p end, 0 in the others.
HWY_INLINE floats before(std::size_t position, std::size_t end)
{
    const std::size_t count = position < end ? HWY_MIN(end - position, float_lanes) : 0;
    return hn::IfThenElseZero(hn::FirstN(float_tag(), count), all_floats(1));
}

HWY_INLINE double lane_sum(floats values)
{
    return hn::GetLane(hn::SumOfLanes(float_tag(), values));
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

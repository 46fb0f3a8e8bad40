// SPDX-License-Identifier: GPL-3.0-or-later
// The check node of sum-product (Gallager, 1962), on 16-bit LLRs. With the inputs
// L_e = posterior_e - message_e,
//     |message_e| = 2 atanh(prod_{f != e} tanh(|L_f| / 2)),
// and its sign makes the parity even. Highway includes this once per instruction set.
#if defined(JSCC_CHECK_NODE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef JSCC_CHECK_NODE_INL_H
#undef JSCC_CHECK_NODE_INL_H
#else
#define JSCC_CHECK_NODE_INL_H
#endif

#include "core/soft_value-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

/*!
 * 1 - tanh(|value| / 2) as a fraction, within 0.05: a line near zero, then the eighth
 * power of two lines. The tail must not fall too fast, or an accumulator's chain
 * amplifies its own messages.
 */
HWY_INLINE softs one_minus_tanh(softs value)
{
    softs power = hn::Max(ramp(value, 2184, 15), ramp(value, 3004, 9));
    for (int squaring = 0; squaring < 3; ++squaring)
        power = times(power, power);
    return hn::Max(power, ramp(value, 409, 80));
}

//! 128 * (127 + log2(value)), linear between powers of two: the top half of a float.
HWY_INLINE softs float_exponent(softs value)
{
#if HWY_TARGET == HWY_SCALAR
    const float real = hn::GetLane(value);
    std::int32_t bits = 0;
    hwy::CopyBytes<4>(&real, &bits);
    return all_softs(static_cast<soft>(bits >> 16));
#else
    const hn::RepartitionToWide<soft_tag> wide;
    const auto as_float = [&](auto whole) {
        return hn::BitCast(wide,
                           hn::ConvertTo(hn::RebindToFloat<decltype(wide)>(), whole));
    };
    const auto pairs = hn::BitCast(wide, value);
    const auto low = hn::Set(wide, 0xffff);
    const auto even = hn::ShiftRight<16>(as_float(hn::And(pairs, low)));
    const auto odd = hn::AndNot(low, as_float(hn::ShiftRight<16>(pairs)));
    return hn::BitCast(soft_tag(), hn::Or(even, odd));
#endif
}

//! 2 atanh(product) = ln(1 + product) - ln(1 - product), within 0.07 nat. Zero stays
//! exactly zero.
HWY_INLINE softs two_atanh(softs product)
{
    constexpr soft exponent_of_one = 18175;
    const softs rest = float_exponent(hn::Sub(all_softs(32767), product));
    return hn::Add(hn::Sub(all_softs(exponent_of_one), rest), hn::ShiftRight<8>(product));
}

//! Negative where a check has an odd number of ones, once all its inputs are xored in.
HWY_INLINE softs parity_start(std::size_t degree)
{
    return all_softs(degree % 2 == 1 ? -1 : 0);
}

//! Room that update_checks needs for each edge.
constexpr std::size_t scratch_per_edge = 3 * widest_vector;

/*!
 * Renews a vector of checks of one degree. read(edge) gives the posteriors, and
 * write(edge, posteriors) takes the new ones. Messages lie widest_vector apart.
 */
template <typename Read, typename Write>
HWY_INLINE void update_checks(std::size_t degree,
                              soft* HWY_RESTRICT messages,
                              soft* HWY_RESTRICT scratch,
                              Read read,
                              Write write)
{
    softs parity = parity_start(degree);
    softs earlier = all_softs(32767);
    for (std::size_t edge = 0; edge < degree; ++edge) {
        soft* kept = scratch + edge * scratch_per_edge;
        const softs input =
            hn::SaturatedSub(read(edge), load(messages + edge * widest_vector));
        const softs loss = one_minus_tanh(input);
        store(input, kept);
        store(loss, kept + widest_vector);
        store(earlier, kept + 2 * widest_vector);
        earlier = hn::Sub(earlier, times(earlier, loss));
        parity = hn::Xor(parity, input);
    }
    softs later = all_softs(32767);
    for (std::size_t edge = degree; edge-- > 0;) {
        const soft* kept = scratch + edge * scratch_per_edge;
        const softs input = load(kept);
        const softs magnitude = two_atanh(times(load(kept + 2 * widest_vector), later));
        later = hn::Sub(later, times(later, load(kept + widest_vector)));
        const softs message = hn::IfThenElse(hn::Lt(hn::Xor(parity, input), all_softs(0)),
                                             hn::Neg(magnitude), magnitude);
        store(message, messages + edge * widest_vector);
        write(edge, hn::SaturatedAdd(input, message));
    }
}

//! True if the first \p count of a vector of checks are met.
template <typename Read>
HWY_INLINE bool checks_hold(std::size_t degree, std::size_t count, Read read)
{
    softs parity = parity_start(degree);
    for (std::size_t edge = 0; edge < degree; ++edge)
        parity = hn::Xor(parity, read(edge));
    const auto used = hn::FirstN(soft_tag(), HWY_MIN(count, soft_lanes));
    return hn::AllFalse(soft_tag(), hn::And(used, hn::Lt(parity, all_softs(0))));
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

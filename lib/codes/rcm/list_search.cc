// SPDX-License-Identifier: GPL-3.0-or-later
// Lists the pairs of two sets of points a and b whose likelihood
//     p = exp(-|a - b|^2)
// is over exp(-list_depth). All pairs are first tried in a square, on coordinates of 8
// bits that wrap around. It goes along diagonals, so that neighbours in a list share no
// value, and the sweep need not wait for its own stores.
#include "codes/rcm/list_search.h"

#include <boost/endian/conversion.hpp>

#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codes/rcm/list_search.cc"
#include <hwy/foreach_target.h>

#include "core/fast_math-inl.h"
#include "core/fixed8-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

using word_tag = hn::RebindToUnsigned<float_tag>;
constexpr std::uint32_t upper_half = 0xffff0000;
constexpr float steps_a_unit = 4;
constexpr int reach = 16; // sqrt(list_depth) in steps, and one for the rounding
static_assert((reach - 1) * (reach - 1) >= rcm::list_depth * steps_a_unit * steps_a_unit);

using coordinates = std::array<fixed8, rcm::point_set::room>;

HWY_INLINE void
round_to_steps(const float* values, std::size_t count, int offset, fixed8* to)
{
    const hn::Rebind<fixed8, float_tag> bytes;
    for (std::size_t i = 0; i < count; i += float_lanes) {
        const auto steps = hn::NearestInt(hn::MulAdd(
            load(values + i), all_floats(steps_a_unit), all_floats(float(offset))));
        hn::StoreU(hn::DemoteTo(bytes, hn::ShiftRight<24>(hn::ShiftLeft<24>(steps))),
                   bytes, to + i);
    }
}

//! Bit shift * pitch + i is set if point i of \p second is near point shift + i of \p
//! first.
HWY_INLINE void mark_squares(const rcm::point_set& first,
                             const rcm::point_set& second,
                             std::size_t pitch,
                             std::uint8_t* marks)
{
    coordinates across, up, other_across, other_up;
    round_to_steps(first.real.data(), first.count + pitch, reach, across.data());
    round_to_steps(first.imaginary.data(), first.count + pitch, reach, up.data());
    round_to_steps(second.real.data(), pitch, 0, other_across.data());
    round_to_steps(second.imaginary.data(), pitch, 0, other_up.data());
    for (std::size_t i = 0; i < pitch; i += fixed8_lanes) {
        const fixed8s x = load(&other_across[i]), y = load(&other_up[i]);
        const std::uint32_t present =
            first_lanes(second.count - std::min(i, second.count));
        for (std::size_t shift = 0, shifts = first.count; shift < shifts; ++shift) {
            const magnitudes furthest =
                larger(as_magnitudes(wrapped_difference(load(&across[shift + i]), x)),
                       as_magnitudes(wrapped_difference(load(&up[shift + i]), y)));
            const fixed8s is_far =
                as_fixed8s(sum(furthest, all_magnitudes(127 - 2 * reach)));
            boost::endian::endian_store<std::uint32_t, fixed8_lanes / 8,
                                        boost::endian::order::little>(
                marks + (shift * pitch + i) / 8, ~negative_lanes(is_far) & present);
        }
    }
}

//! The places of the set bits. Returns their number.
HWY_INLINE std::size_t list_marks(const std::uint8_t* marks,
                                  std::size_t bits,
                                  rcm::list_entry* HWY_RESTRICT places)
{
    std::size_t count = 0;
    for (std::uint32_t start = 0; start < bits; start += 64) {
        std::uint64_t word = boost::endian::load_little_u64(marks + start / 8);
        rcm::list_entry* next = places + count;
        count += hwy::PopCount(word);
        // Four at a time, needed or not, since their number cannot be predicted.
        do {
            for (int each = 0; each < 4; ++each, word &= word - 1)
                *next++ = start + hwy::Num0BitsBelowLS1Bit_Nonzero64(word | 1ULL << 63);
        } while (word != 0);
    }
    return count;
}

//! Until then, an entry's upper half holds the fraction of the float 16 + |a - b|^2.
HWY_INLINE void depths_to_likelihoods(rcm::list_entry* entries, std::size_t count)
{
    const word_tag word;
    const auto upper = hn::Set(word, upper_half);
    for (std::size_t i = 0; i < count; i += float_lanes) {
        const auto entry = hn::LoadU(word, entries + i);
        const auto raised =
            hn::Or(hn::ShiftRight<9>(entry), hn::BitCast(word, all_floats(16)));
        const floats likelihood =
            fast_exp(hn::Sub(all_floats(16), hn::BitCast(float_tag(), raised)));
        hn::StoreU(hn::Or(hn::And(hn::BitCast(word, likelihood), upper),
                          hn::AndNot(upper, entry)),
                   word, entries + i);
    }
}

std::size_t search_pairs(rcm::point_set& first,
                         rcm::point_set& second,
                         rcm::list_entry* HWY_RESTRICT entries)
{
    const std::size_t pitch = whole_vectors(second.count), bits = first.count * pitch;
    for (std::size_t i = 0; i < pitch + float_lanes; ++i) {
        first.real[first.count + i] = first.real[i];
        first.imaginary[first.count + i] = first.imaginary[i];
        first.value[first.count + i] = first.value[i];
    }
    for (std::size_t i = second.count; i < pitch; ++i)
        second.real[i] = second.imaginary[i] = 0;
    std::array<std::uint8_t,
               rcm::point_set::most * whole_vectors(rcm::point_set::most) / 8 + 8>
        marks;
    mark_squares(first, second, pitch, marks.data());
    std::fill_n(&marks[bits / 8], 8, 0);

    static_assert(rcm::list_depth < 16);
    const std::size_t candidates = list_marks(marks.data(), bits, entries);
    const std::uint64_t inverse = (1ULL << 32) / pitch + 1;
    std::size_t count = 0;
    for (std::size_t index = 0; index < candidates; ++index) {
        const std::size_t shift = entries[index] * inverse >> 32,
                          i = entries[index] - shift * pitch;
        const float real = first.real[shift + i] - second.real[i];
        const float imaginary = first.imaginary[shift + i] - second.imaginary[i];
        const float raised = 16 + real * real + imaginary * imaginary;
        std::uint32_t depth = 0;
        std::memcpy(&depth, &raised, sizeof depth);
        entries[count] =
            (depth << 9 & upper_half) | first.value[shift + i] | second.value[i] << 8;
        count += raised < 16 + rcm::list_depth ? 1 : 0;
    }
    depths_to_likelihoods(entries, count);
    return count;
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {
HWY_EXPORT(search_pairs);
} // namespace

std::size_t rcm::find_near_pairs(point_set& first, point_set& second, list_entry* entries)
{
    return HWY_DYNAMIC_DISPATCH(search_pairs)(first, second, entries);
}

} // namespace gr::jscc
#endif

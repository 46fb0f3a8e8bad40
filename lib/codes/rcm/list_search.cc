// SPDX-License-Identifier: GPL-3.0-or-later
// Tries every pair of two sets of points a and b, and lists those whose likelihood
//     p = exp(-|a - b|^2)
// is over exp(-list_depth). It goes along diagonals, so that neighbours in a list share
// no value, and the sweep need not wait for its own stores.
#include "codes/rcm/list_search.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codes/rcm/list_search.cc"
#include <hwy/foreach_target.h>

#include "core/fast_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

using word_tag = hn::RebindToUnsigned<float_tag>;
constexpr std::uint32_t upper_half = 0xffff0000;
constexpr std::size_t run = 64; // pairs whose marks fill a word

/*!
 * Pairs a run of the points of \p second from \p start on with those of \p first \p shift
 * further. Returns a mark for each near pair. For now, an entry's upper half holds the
 * fraction of the float 16 + |a - b|^2.
 */
HWY_INLINE std::uint64_t try_run(const rcm::point_set& first,
                                 const rcm::point_set& second,
                                 std::size_t shift,
                                 std::size_t start,
                                 rcm::list_entry* HWY_RESTRICT candidates)
{
    static_assert(rcm::list_depth < 16);
    const word_tag word;
    std::uint64_t marks = 0;
    for (std::size_t i = start; i < std::min(start + run, second.count);
         i += float_lanes) {
        const floats real = hn::Sub(load(&first.real[shift + i]), load(&second.real[i]));
        const floats imaginary =
            hn::Sub(load(&first.imaginary[shift + i]), load(&second.imaginary[i]));
        const floats raised =
            hn::MulAdd(real, real, hn::MulAdd(imaginary, imaginary, all_floats(16)));
        const auto depth = hn::And(hn::ShiftLeft<9>(hn::BitCast(word, raised)),
                                   hn::Set(word, upper_half));
        const auto values = hn::Or(hn::LoadU(word, &first.value[shift + i]),
                                   hn::ShiftLeft<8>(hn::LoadU(word, &second.value[i])));
        hn::StoreU(hn::Or(depth, values), word, candidates + i - start);

        std::uint64_t near = 0;
        hn::StoreMaskBits(float_tag(), hn::Lt(raised, all_floats(16 + rcm::list_depth)),
                          reinterpret_cast<std::uint8_t*>(&near));
        marks |= near << (i - start);
    }
    return marks;
}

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
    for (std::size_t i = 0; i < second.count + float_lanes; ++i) {
        first.real[first.count + i] = first.real[i];
        first.imaginary[first.count + i] = first.imaginary[i];
        first.value[first.count + i] = first.value[i];
    }
    for (std::size_t i = second.count; i < second.count + float_lanes; ++i) {
        second.real[i] = second.imaginary[i] = INFINITY;
        second.value[i] = 0;
    }

    rcm::list_entry candidates[run] = {};
    std::size_t count = 0;
    for (std::size_t shift = 0; shift < first.count; ++shift) {
        for (std::size_t start = 0; start < second.count; start += run) {
            std::uint64_t marks = try_run(first, second, shift, start, candidates);
            rcm::list_entry* next = entries + count;
            count += hwy::PopCount(marks);
            // Four at a time, needed or not, since their number cannot be predicted.
            do {
                for (int each = 0; each < 4; ++each, marks &= marks - 1)
                    *next++ = candidates[hwy::Num0BitsBelowLS1Bit_Nonzero64(
                        marks | 1ULL << (run - 1))];
            } while (marks != 0);
        }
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

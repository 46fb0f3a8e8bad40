// SPDX-License-Identifier: GPL-3.0-or-later
// The check node on 8-bit LLRs, with the inputs L_e = posterior_e - message_e. A small
// check is exact: |message_e| is the box-plus of the other |L_f|. A larger one takes the
// approximate min* rule (Jones, Valles, Smith and Villasenor, 2003): the least input gets
// the box-plus of all others, and those get the box-plus of all. The sign makes the
// parity even. Highway includes this once per instruction set.
#if defined(JSCC_MIN_STAR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef JSCC_MIN_STAR_INL_H
#undef JSCC_MIN_STAR_INL_H
#else
#define JSCC_MIN_STAR_INL_H
#endif

#include "core/coarse_value-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

constexpr int largest_message = 50;
constexpr std::size_t largest_exact_degree = 5;

//! Calls visit(degree as a constant) for the degrees whose inputs fit in registers, and
//! with 0 for any other.
template <std::size_t Degree = 3, typename Visit>
HWY_INLINE void with_fixed_degree(std::size_t degree, Visit visit)
{
    if constexpr (Degree > 10)
        visit(std::integral_constant<std::size_t, 0>());
    else if (degree == Degree)
        visit(std::integral_constant<std::size_t, Degree>());
    else
        with_fixed_degree<Degree + 1>(degree, visit);
}

//! Negative where a check has an odd number of ones, once all its inputs' signs are in.
HWY_INLINE coarses coarse_parity_start(std::size_t degree)
{
    return all_coarses(degree % 2 == 1 ? -1 : 0);
}

/*!
 * Renews a vector of checks. read(edge) gives the posteriors, and write(edge, posteriors)
 * takes the new ones. Messages lie widest_vector apart, and so does \p scratch, which
 * only a Degree of 0 needs. Returns a negative value where the inputs did not meet the
 * check.
 */
template <std::size_t Degree, typename Read, typename Write>
HWY_INLINE coarses update_coarse_checks(std::size_t any_degree,
                                        coarse* HWY_RESTRICT messages,
                                        coarse* HWY_RESTRICT scratch,
                                        Read read,
                                        Write write)
{
    const std::size_t degree = Degree > 0 ? Degree : any_degree;
    coarses kept[Degree > 0 ? Degree : 1];
    coarses parity = coarse_parity_start(degree);
    const auto take = [&](std::size_t edge) HWY_ATTR {
        const coarses input =
            difference(read(edge), load(messages + edge * widest_vector));
        if constexpr (Degree > 0)
            kept[edge] = input;
        else
            store(input, scratch + edge * widest_vector);
        parity = signs_of(parity, input);
        return magnitude(input);
    };
    // The message that is kept changes by as much as the posterior did. Otherwise each
    // saturation would take something from the posterior for good, until its sign
    // flipped.
    const auto answer = [&](std::size_t edge, coarses input, magnitudes size) HWY_ATTR {
        coarse* message = messages + edge * widest_vector;
        const coarses before = read(edge), old = load(message);
        const coarses wanted = with_sign(size, signs_of(parity, input));
        const coarses posterior = sum(before, wrapped_difference(wanted, old));
        store(wrapped_difference(posterior, wrapped_difference(before, old)), message);
        write(edge, posterior);
    };
    const magnitudes cap = all_magnitudes(largest_message);

    if constexpr (Degree > 0 && Degree <= largest_exact_degree) {
        magnitudes earlier[Degree];
        earlier[1] = take(0);
#pragma GCC unroll 16
        for (std::size_t edge = 1; edge + 1 < Degree; ++edge)
            earlier[edge + 1] = box_plus(earlier[edge], take(edge));
        magnitudes later = take(Degree - 1);
        answer(Degree - 1, kept[Degree - 1], smaller(earlier[Degree - 1], cap));
#pragma GCC unroll 16
        for (std::size_t edge = Degree - 2; edge > 0; --edge) {
            answer(edge, kept[edge], smaller(box_plus(earlier[edge], later), cap));
            later = box_plus(later, magnitude(kept[edge]));
        }
        answer(0, kept[0], smaller(later, cap));
    } else {
        magnitudes least = take(0), others = all_magnitudes(128);
#pragma GCC unroll 10
        for (std::size_t edge = 1; edge < degree; ++edge) {
            const magnitudes size = take(edge);
            others =
                edge == 1 ? larger(least, size) : box_plus(others, larger(least, size));
            least = smaller(least, size);
        }
        const magnitudes for_least = smaller(others, cap);
        const magnitudes for_others = smaller(box_plus(least, others), cap);
#pragma GCC unroll 10
        for (std::size_t edge = 0; edge < degree; ++edge) {
            const coarses input =
                Degree > 0 ? kept[edge] : load(scratch + edge * widest_vector);
            answer(edge, input,
                   where_equal(magnitude(input), least, for_least, for_others));
        }
    }
    return parity;
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

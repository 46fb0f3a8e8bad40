// SPDX-License-Identifier: GPL-3.0-or-later
// The check node on 8-bit LLRs. With the inputs L_e = posterior_e - message_e, and m_e
// the least |L_f| of the other edges,
//     offset min-sum: |message_e| = max(m_e - offset, 0)
//     sum-product:    |message_e| = min(m_e, phi(sum_{f != e} phi(|L_f|))),
// where phi(x) = -ln tanh(x / 2) (Gallager, 1962). Its tables resolve only small inputs,
// and m_e stands in for the large. The sign makes the parity even. Highway includes this
// once per instruction set.
#if defined(JSCC_INT8_CHECK_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef JSCC_INT8_CHECK_INL_H
#undef JSCC_INT8_CHECK_INL_H
#else
#define JSCC_INT8_CHECK_INL_H
#endif

#include "codes/ldpc/int8_decoder.h"
#include "core/fixed8-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

using ldpc::check_rule;

constexpr int largest_message = 63;
constexpr int min_sum_offset = 2;

//! 40 phi(size), rounded and at most 127. It is 0 from 30 steps on.
HWY_INLINE magnitudes phi(magnitudes size)
{
    // From 29 steps downwards, and then again from 13 steps with what is missing.
    alignas(16) static constexpr std::uint8_t tail[16] = { 1, 1, 1, 1, 1, 1, 1, 2,
                                                           2, 3, 3, 4, 4, 5, 6, 7 };
    alignas(16) static constexpr std::uint8_t head[16] = { 7,  9,   11, 13, 16, 19,
                                                           24, 28,  34, 41, 52, 67,
                                                           94, 122, 0,  0 };
    return wrapped_sum(look_up(tail, wrapped_difference(all_magnitudes(29), size)),
                       look_up(head, wrapped_difference(all_magnitudes(13), size)));
}

//! phi(sum / 40) in steps: for each sum under 16, and then for each run of 8.
HWY_INLINE magnitudes inverse_phi(magnitudes total)
{
    alignas(16) static constexpr std::uint8_t head[16] = { 127, 25, 21, 19, 17, 16,
                                                           15,  14, 13, 13, 12, 11,
                                                           11,  11, 10, 10 };
    alignas(16) static constexpr std::uint8_t tail[16] = { 0, 0, 8, 6, 5, 4, 3, 3,
                                                           2, 2, 1, 1, 1, 1, 1, 1 };
    // This much more makes an index from 16 on negative.
    const magnitudes guard = all_magnitudes(128 - 16);
    return wrapped_sum(look_up(head, sum(total, guard)),
                       look_up(tail, wrapped_sum(eighth(total), guard)));
}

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
HWY_INLINE fixed8s int8_parity_start(std::size_t degree)
{
    return all_fixed8s(degree % 2 == 1 ? -1 : 0);
}

/*!
 * Renews a vector of checks. read(edge) gives the posteriors, and write(edge, posteriors)
 * takes the new ones. Messages lie widest_vector apart. Only a Degree of 0 needs
 * \p scratch. Returns a negative value where the inputs did not meet the check.
 */
template <check_rule Rule, std::size_t Degree, typename Read, typename Write>
HWY_INLINE fixed8s update_int8_checks(std::size_t any_degree,
                                      fixed8* HWY_RESTRICT messages,
                                      fixed8* HWY_RESTRICT scratch,
                                      Read read,
                                      Write write)
{
    constexpr bool is_min_sum = Rule == check_rule::min_sum;
    constexpr int offset = is_min_sum ? min_sum_offset : 0;
    const std::size_t degree = Degree > 0 ? Degree : any_degree;
    // Not an array of structs: GCC cannot construct those from NEON vectors.
    fixed8s inputs[Degree > 0 ? Degree : 1];
    magnitudes phis[Degree > 0 ? Degree : 1];

    fixed8s parity = int8_parity_start(degree);
    magnitudes least = all_magnitudes(largest_message + offset), second = least;
    magnitudes total = all_magnitudes(0);
#pragma GCC unroll 10
    for (std::size_t edge = 0; edge < degree; ++edge) {
        const fixed8s input =
            difference(read(edge), load(messages + edge * widest_vector));
        const magnitudes size = magnitude(input);
        parity = signs_of(parity, input);
        second = smaller(second, larger(least, size));
        least = smaller(least, size);
        const magnitudes own_phi = is_min_sum ? all_magnitudes(0) : phi(size);
        if constexpr (!is_min_sum)
            total = sum(total, own_phi);
        if constexpr (Degree > 0) {
            inputs[edge] = input;
            phis[edge] = own_phi;
        } else {
            fixed8* kept = scratch + edge * ldpc::int8_scratch_per_edge;
            store(input, kept);
            if constexpr (!is_min_sum)
                store(as_fixed8s(own_phi), kept + widest_vector);
        }
    }

    // Less min(own size, second), this is the least of the other sizes, less the offset.
    const magnitudes both =
        difference(wrapped_sum(least, second), all_magnitudes(offset));
#pragma GCC unroll 10
    for (std::size_t edge = 0; edge < degree; ++edge) {
        const fixed8* kept = scratch + edge * ldpc::int8_scratch_per_edge;
        const fixed8s input = Degree > 0 ? inputs[edge] : load(kept);
        magnitudes size = difference(both, smaller(magnitude(input), second));
        if constexpr (!is_min_sum) {
            const magnitudes own_phi =
                Degree > 0 ? phis[edge] : as_magnitudes(load(kept + widest_vector));
            size = smaller(size, inverse_phi(wrapped_difference(total, own_phi)));
        }
        // The message that is kept changes by as much as the posterior did. Otherwise
        // each saturation would take something from the posterior for good, until its
        // sign flipped.
        fixed8* message = messages + edge * widest_vector;
        const fixed8s before = read(edge), old = load(message);
        const fixed8s wanted = with_sign(size, signs_of(parity, input));
        const fixed8s posterior = sum(before, wrapped_difference(wanted, old));
        store(wrapped_difference(posterior, wrapped_difference(before, old)), message);
        write(edge, posterior);
    }
    return parity;
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
// What the kernels for sums share. Highway includes this once per instruction set.
#if defined(JSCC_ROWS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef JSCC_ROWS_INL_H
#undef JSCC_ROWS_INL_H
#else
#define JSCC_ROWS_INL_H
#endif

#include "codes/rcm/layer_state.h"
#include "core/fast_math-inl.h"

#include <array>
#include <hwy/cache_control.h>

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

using rcm::layer;
using rcm::layer_state;

// With these floors no product underflows, even with no noise at all.
constexpr float input_limit = 16;
constexpr float likelihood_floor = -23;
constexpr float state_floor = 1e-15F;

// The likelihoods would fill the cache, so only the upper half of each float is kept.
HWY_INLINE void put_upper(floats values, std::uint16_t* to)
{
    const hn::Rebind<std::uint16_t, float_tag> half;
    const auto bits = hn::BitCast(hn::RebindToSigned<float_tag>(), values);
    hn::StoreU(hn::DemoteTo(half, hn::ShiftRight<16>(bits)), half, to);
}

HWY_INLINE floats load(const std::uint16_t* upper)
{
    const auto bits =
        hn::PromoteTo(hn::RebindToSigned<float_tag>(),
                      hn::LoadU(hn::Rebind<std::uint16_t, float_tag>(), upper));
    return hn::BitCast(float_tag(), hn::ShiftLeft<16>(bits));
}

//! With impulses, the larger of the two bells stands for their sum.
template <bool WithImpulses, typename Take>
HWY_INLINE void for_each_log_likelihood(const layer_state& state, Take take)
{
    const rcm::trellis& lattice = state.graph.lattice;
    const int sums = lattice.sums;
    const floats spacing = all_floats(float(lattice.spacing));
    for (int row = 0; row < state.arrived; row += float_lanes) {
        const floats sample =
            hn::Add(load(&state.samples[row]), all_floats(float(lattice.offset)));
        const floats precision = load(&state.precision[row]);
        const floats loud_precision = load(&state.impulse_precision[row]);
        const floats loud = load(&state.impulse_weight[row]);
        const auto exponent = [&](floats sum) HWY_ATTR {
            const floats noise = hn::NegMulAdd(sum, spacing, sample),
                         squared = hn::Mul(noise, noise);
            const floats quiet = hn::Neg(hn::Mul(squared, precision));
            return WithImpulses
                       ? hn::Max(quiet, hn::NegMulAdd(squared, loud_precision, loud))
                       : quiet;
        };
        const floats inside = hn::Min(hn::Max(hn::Div(sample, spacing), all_floats(0)),
                                      all_floats(float(sums - 1)));
        const floats best = exponent(hn::ConvertTo(float_tag(), hn::NearestInt(inside)));

        std::size_t place = layer::place(row, 0, sums);
        floats sum = all_floats(0);
        for (int index = 0; index < sums; ++index, place += widest_vector) {
            take(hn::Min(hn::Sub(exponent(sum), best), all_floats(0)), place);
            sum = hn::Add(sum, all_floats(1));
        }
    }
}

//! Calls \p take with ln p(y | s) for each sum s, relative to the nearest, and its place.
template <typename Take>
HWY_INLINE void
for_each_log_likelihood(const layer_state& state, bool with_impulses, Take take)
{
    if (with_impulses)
        for_each_log_likelihood<true>(state, take);
    else
        for_each_log_likelihood<false>(state, take);
}

//! Moves a message towards \p target, and notes the change.
HWY_INLINE void renew(floats target, float damping, float* message, float* change)
{
    const floats old = load(message),
                 step = hn::Mul(hn::Sub(target, old), all_floats(1 - damping));
    put(hn::Add(old, step), message);
    put(step, change);
}

//! A vector from a block of widest_vector floats, cyclically from \p position on.
HWY_INLINE floats load_rotated(const float* block, std::size_t position)
{
    static constexpr auto inside = [] {
        std::array<float, 2 * widest_vector> signs{};
        for (std::size_t i = 0; i < widest_vector; ++i)
            signs[i] = -1;
        return signs;
    }();
    position %= widest_vector;
    return hn::IfNegativeThenElse(load(&inside[position]), load(block + position),
                                  load(block + position - widest_vector));
}

//! Stages one value of the posteriors for the block of rows from \p first on.
HWY_INLINE void gather(layer_state& state,
                       int first,
                       const float* HWY_RESTRICT posteriors,
                       std::size_t value)
{
    const layer& rows = state.graph;
    const std::size_t degree = rows.degree(), pitch = state.values * widest_vector;
    float* HWY_RESTRICT staged = state.staged.data() + value * widest_vector;
    if (rows.circulants.empty()) {
        const std::int32_t* columns = &rows.columns[first * degree];
        for (std::size_t edge = 0; edge < degree;
             ++edge, staged += pitch, columns += widest_vector)
#pragma GCC unroll 32
            for (std::size_t lane = 0; lane < widest_vector; ++lane)
                staged[lane] = posteriors[columns[lane]];
        return;
    }
    const std::int32_t* starts = &rows.circulants[first / widest_vector * degree];
    const std::size_t ahead = first + int(widest_vector) < rows.rows ? degree : 0;
    for (std::size_t edge = 0; edge < degree; ++edge, staged += pitch) {
        const std::size_t start = starts[edge];
        for (std::size_t lane = 0; lane < widest_vector; lane += float_lanes)
            put(load_rotated(posteriors + start / widest_vector * widest_vector,
                             start + lane),
                staged + lane);
        const float* next =
            posteriors + starts[edge + ahead] / widest_vector * widest_vector;
        hwy::Prefetch(next);
        hwy::Prefetch(next + widest_vector / 2);
        hwy::Prefetch(next + widest_vector - 1);
    }
}

//! Adds the staged changes, since the columns that fill a layer up may be in two rows.
HWY_INLINE void
scatter(layer_state& state, int first, float* HWY_RESTRICT posteriors, std::size_t value)
{
    const layer& rows = state.graph;
    const std::size_t degree = rows.degree(), pitch = state.values * widest_vector;
    float* HWY_RESTRICT staged = state.staged.data() + value * widest_vector;
    if (const std::size_t size = state.arrived - first; size < widest_vector) {
        float* messages =
            &state.messages[first * degree * state.values + value * widest_vector];
        for (std::size_t edge = 0; edge < degree; ++edge)
            for (float* lanes : { staged + edge * pitch, messages + edge * pitch })
                std::fill(lanes + size, lanes + widest_vector, 0.0F);
    }
    if (rows.circulants.empty()) {
        const std::int32_t* columns = &rows.columns[first * degree];
        for (std::size_t edge = 0; edge < degree;
             ++edge, staged += pitch, columns += widest_vector)
#pragma GCC unroll 32
            for (std::size_t lane = 0; lane < widest_vector; ++lane)
                posteriors[columns[lane]] += staged[lane];
        return;
    }
    const std::int32_t* starts = &rows.circulants[first / widest_vector * degree];
    for (std::size_t edge = 0; edge < degree; ++edge, staged += pitch) {
        const std::size_t start = starts[edge];
        float* block = posteriors + start / widest_vector * widest_vector;
        for (std::size_t lane = 0; lane < widest_vector; lane += float_lanes)
            put(hn::Add(load(block + lane), load_rotated(staged, lane - start)),
                block + lane);
    }
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

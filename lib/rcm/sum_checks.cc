// SPDX-License-Identifier: GPL-3.0-or-later
// The exact sum-product rule for weighted sums, with a row in each lane.
#include "rcm/sum_checks.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "rcm/sum_checks.cc"
#include <hwy/foreach_target.h>

#include "core/soft_value-inl.h"
#include <hwy/cache_control.h>

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

using rcm::layer;
using rcm::layer_state;

// With these floors no product underflows, even with no noise at all.
constexpr float input_limit = 16;
constexpr float likelihood_floor = -23;
constexpr float state_floor = 1e-15F;

constexpr int most_pairs = rcm_ldgm_parameters::max_weight_sum;

HWY_INLINE void put(floats values, float* to) { hn::StoreU(values, float_tag(), to); }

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

//! e^value for values from -80 to 0, within 2e-4.
HWY_INLINE floats quick_exp(floats value)
{
    const floats power = hn::Mul(value, all_floats(1.442695F));
    const auto whole = hn::NearestInt(power);
    const floats rest = hn::Sub(power, hn::ConvertTo(float_tag(), whole));
    floats result = hn::MulAdd(rest, all_floats(0.0555F), all_floats(0.2422F));
    result =
        hn::MulAdd(hn::MulAdd(result, rest, all_floats(0.6931F)), rest, all_floats(1));
    const hn::RebindToSigned<float_tag> bits;
    return hn::BitCast(float_tag(),
                       hn::Add(hn::BitCast(bits, result), hn::ShiftLeft<23>(whole)));
}

//! ln(value), within 1e-3.
HWY_INLINE floats quick_log(floats value)
{
    const hn::RebindToSigned<float_tag> bits;
    const auto raw = hn::BitCast(bits, value);
    const auto whole =
        hn::ShiftRight<23>(hn::Sub(raw, hn::Set(bits, 0x3f3504f3))); // sqrt(1/2)
    const floats rest = hn::Sub(
        hn::BitCast(float_tag(), hn::Sub(raw, hn::ShiftLeft<23>(whole))), all_floats(1));
    const floats series =
        hn::MulAdd(hn::MulAdd(rest, all_floats(0.30783F), all_floats(-0.52128F)), rest,
                   all_floats(1.00088F));
    return hn::MulAdd(hn::ConvertTo(float_tag(), whole), all_floats(0.693147F),
                      hn::Mul(series, rest));
}

//! The odds of 0 and of 1, scaled so that the larger is 1.
struct odds {
    floats zero, one;

    static HWY_INLINE odds of(floats llr, float limit = input_limit)
    {
        const floats small = quick_exp(hn::Neg(hn::Min(hn::Abs(llr), all_floats(limit))));
        const auto is_one = hn::Gt(llr, all_floats(0));
        return { hn::IfThenElse(is_one, small, all_floats(1)),
                 hn::IfThenElse(is_one, all_floats(1), small) };
    }

    HWY_INLINE floats probability() const { return hn::Div(one, hn::Add(zero, one)); }
};

template <bool WithImpulses>
void tabulate(layer_state& state)
{
    const rcm::trellis& lattice = state.graph.lattice;
    const floats spacing = all_floats(float(lattice.spacing));
    for (int row = 0; row < state.arrived; row += float_lanes) {
        const floats sample =
            hn::Add(load(&state.samples[row]), all_floats(float(lattice.offset)));
        const floats inside = hn::Min(hn::Max(hn::Div(sample, spacing), all_floats(0)),
                                      all_floats(float(lattice.sums - 1)));
        const floats nearest = hn::NegMulAdd(
            hn::ConvertTo(float_tag(), hn::NearestInt(inside)), spacing, sample);
        const floats precision = load(&state.precision[row]);
        const floats loud_precision = load(&state.impulse_precision[row]);
        floats best = hn::Neg(hn::Mul(hn::Mul(nearest, nearest), precision));
        floats loud = load(&state.impulse_weight[row]);
        if (WithImpulses)
            best = hn::Max(
                best, hn::NegMulAdd(hn::Mul(nearest, nearest), loud_precision, loud));
        loud = hn::Sub(loud, best);
        const auto bell = [](floats squared, floats precision, floats peak) {
            const floats exponent = hn::NegMulAdd(squared, precision, peak);
            return quick_exp(
                hn::Min(hn::Max(exponent, all_floats(likelihood_floor)), all_floats(0)));
        };
        for (int sum = 0; sum < lattice.sums; ++sum) {
            const floats noise = hn::NegMulAdd(all_floats(float(sum)), spacing, sample);
            floats likelihood = bell(hn::Mul(noise, noise), precision, hn::Neg(best));
            if (WithImpulses)
                likelihood = hn::Add(likelihood,
                                     bell(hn::Mul(noise, noise), loud_precision, loud));
            put_upper(likelihood,
                      &state.likelihoods[layer::place(row, sum, lattice.sums)]);
        }
    }
}

void tabulate_layer(layer_state& state, bool with_impulses)
{
    (with_impulses ? tabulate<true> : tabulate<false>)(state);
}

HWY_INLINE void step_forward(rcm::trellis::stage stage,
                             const floats* adds,
                             const float* HWY_RESTRICT before,
                             float* HWY_RESTRICT after,
                             int states_after)
{
    const floats least = all_floats(state_floor);
    if (stage.stretch == 1 &&
        stage.stride == 1) { // Two partial sums in registers will do.
        const floats none = adds[0], once = adds[1], twice = adds[2];
        floats next = least, second = least;
        for (int state = 0; state < stage.states; ++state, after += float_lanes) {
            const floats here = load(before + state * float_lanes);
            put(hn::MulAdd(here, none, next), after);
            next = hn::MulAdd(here, once, second);
            second = hn::MulAdd(here, twice, least);
        }
        put(next, after);
        put(second, after + float_lanes);
        return;
    }
    for (int state = 0; state < states_after; ++state)
        put(least, after + state * float_lanes);
    for (int step = 0; step < 3; ++step) {
        const floats factor = adds[step];
        float* to = after + step * stage.stride * float_lanes;
        for (int state = 0; state < stage.states;
             ++state, to += stage.stretch * float_lanes)
            put(hn::MulAdd(load(before + state * float_lanes), factor, load(to)), to);
    }
}

//! One vector of rows. \p values holds the posteriors, and then their changes.
HWY_INLINE void update_rows(const rcm::trellis& lattice,
                            const std::uint16_t* likelihoods,
                            float* HWY_RESTRICT messages,
                            float* HWY_RESTRICT values,
                            float* HWY_RESTRICT forward,
                            float damping)
{
    struct pair_odds {
        odds plus, minus;
        floats adds[3];
    };
    pair_odds pairs[most_pairs];
    const auto* stages = lattice.stages.data(); // Vector stores would force a reload.
    const auto count = static_cast<int>(lattice.stages.size());
    const auto edge_of = [&](int index, int sign) {
        return (2 * stages[index].pair + sign) * widest_vector;
    };
    for (int index = 0; index < count; ++index) {
        const auto input = [&](int sign) {
            return odds::of(hn::Sub(load(values + edge_of(index, sign)),
                                    load(messages + edge_of(index, sign))));
        };
        const odds plus = input(0), minus = input(1);
        pairs[index] = { plus,
                         minus,
                         { hn::Mul(plus.zero, minus.one),
                           hn::MulAdd(plus.one, minus.one,
                                      hn::Mul(plus.zero, minus.zero)),
                           hn::Mul(plus.one, minus.zero) } };
    }

    float* before = forward;
    put(all_floats(1), before);
    for (int index = 0; index + 1 < count; ++index) {
        const auto stage = stages[index];
        float* after = before + stage.states * float_lanes;
        step_forward(stage, pairs[index].adds, before, after, stages[index + 1].states);
        before = after;
    }

    // Going back, each stage's likelihoods take the place of its forward values.
    const auto go_back = [&](int index, const auto* later, std::size_t pitch) {
        const auto stage = stages[index];
        const pair_odds& pair = pairs[index];
        const floats adds[3] = { pair.adds[0], pair.adds[1], pair.adds[2] };
        floats none = all_floats(0), once = none, twice = none;
        const std::size_t stride = stage.stride * pitch;
        for (int state = 0; state < stage.states;
             ++state, later += stage.stretch * pitch) {
            const floats here = load(before + state * float_lanes);
            const floats first = load(later), second = load(later + stride),
                         third = load(later + 2 * stride);
            none = hn::MulAdd(here, first, none);
            once = hn::MulAdd(here, second, once);
            twice = hn::MulAdd(here, third, twice);
            put(hn::MulAdd(adds[0], first,
                           hn::MulAdd(adds[1], second, hn::Mul(adds[2], third))),
                before + state * float_lanes);
        }
        const auto answer = [&](int sign, floats for_one, floats for_zero) {
            const std::size_t edge = edge_of(index, sign);
            const floats old = load(messages + edge);
            const floats change =
                hn::Mul(hn::Sub(quick_log(hn::Div(for_one, for_zero)), old),
                        all_floats(1 - damping));
            put(hn::Add(old, change), messages + edge);
            put(change, values + edge);
        };
        answer(0, hn::MulAdd(once, pair.minus.one, hn::Mul(twice, pair.minus.zero)),
               hn::MulAdd(none, pair.minus.one, hn::Mul(once, pair.minus.zero)));
        answer(1, hn::MulAdd(none, pair.plus.zero, hn::Mul(once, pair.plus.one)),
               hn::MulAdd(once, pair.plus.zero, hn::Mul(twice, pair.plus.one)));
    };
    go_back(count - 1, likelihoods, widest_vector);
    for (int index = count - 2; index >= 0; --index) {
        const float* later = before;
        before -= stages[index].states * float_lanes;
        go_back(index, later, float_lanes);
    }
}

HWY_INLINE void gather(layer_state& state, int first_row, const float* posteriors)
{
    const std::size_t count = state.graph.degree() * widest_vector;
    const std::int32_t* columns = &state.graph.columns[first_row * state.graph.degree()];
    float* HWY_RESTRICT staged = state.staged.data();
#pragma GCC unroll 8
    for (std::size_t i = 0; i < count; ++i)
        staged[i] = posteriors[columns[i]];
}

void sweep_layer_sums(layer_state& state, float* posteriors, float damping)
{
    const layer& rows = state.graph;
    const std::size_t degree = rows.degree();
    float* HWY_RESTRICT staged = state.staged.data();
    for (int first = 0; first < state.arrived; first += widest_vector) {
        const std::size_t size =
            std::min<std::size_t>(widest_vector, state.arrived - first);
        const std::uint16_t* likelihoods =
            &state.likelihoods[std::size_t(first) * rows.lattice.sums];
        for (int sum = 0; sum < rows.lattice.sums; ++sum)
            hwy::Prefetch(likelihoods + sum * widest_vector);
        gather(state, first, posteriors);
        float* messages = &state.messages[first * degree];
        for (std::size_t lane = 0; lane < size; lane += float_lanes)
            update_rows(rows.lattice, likelihoods + lane, messages + lane, staged + lane,
                        staged + degree * widest_vector, damping);
        // Adding, since the columns that fill a layer up may be in two rows of a block.
        const std::int32_t* columns = &rows.columns[first * degree];
        for (std::size_t edge = 0; edge < degree * widest_vector; edge += widest_vector) {
#pragma GCC unroll 8
            for (std::size_t i = edge; i < edge + size; ++i)
                posteriors[columns[i]] += staged[i];
            std::fill(messages + edge + size, messages + edge + widest_vector, 0.0F);
        }
    }
}

void predict_layer(layer_state& state, const float* posteriors)
{
    const layer& rows = state.graph;
    for (int first = 0; first < state.arrived; first += widest_vector) {
        gather(state, first, posteriors);
        for (std::size_t lane = 0; lane < widest_vector; lane += float_lanes) {
            floats mean = all_floats(0), spread = mean;
            for (std::size_t edge = 0; edge < rows.degree(); ++edge) {
                const std::size_t at = edge * widest_vector + lane;
                const floats one =
                    odds::of(hn::Sub(load(&state.staged[at]),
                                     load(&state.messages[first * rows.degree() + at])))
                        .probability();
                const int weight = rows.weights[edge / 2];
                mean = hn::MulAdd(
                    one, all_floats(float(edge % 2 == 0 ? weight : -weight)), mean);
                spread = hn::MulAdd(hn::NegMulAdd(one, one, one),
                                    all_floats(float(weight * weight)), spread);
            }
            put(mean, &state.means[first + lane]);
            put(spread, &state.spreads[first + lane]);
        }
    }
}

void survey(const float* posteriors, std::size_t count, rcm::bit_survey& sums)
{
    constexpr std::size_t run = 2048; // Short runs keep the float sums exact enough.
    for (std::size_t start = 0; start < count; start += run) {
        floats doubt = all_floats(0), ones = doubt;
        for (std::size_t i = start; i < std::min(start + run, count); i += float_lanes) {
            const odds bit = odds::of(load(posteriors + i), 40);
            const floats share = hn::Div(before(i, count), hn::Add(bit.zero, bit.one));
            doubt = hn::MulAdd(hn::Min(bit.zero, bit.one), share, doubt);
            ones = hn::MulAdd(bit.one, share, ones);
        }
        sums.doubt += lane_sum(doubt);
        sums.ones += lane_sum(ones);
    }
}

void exchange(float* posteriors, beliefs values, std::size_t count, bool out)
{
    for (std::size_t i = 0; i < count; i += float_lanes) {
        const floats next = hn::MulAdd(load_nats(values.extrinsic + i),
                                       all_floats(out ? -1 : 1), load(posteriors + i));
        put(next, posteriors + i);
        if (out)
            store_nats(next, values.prior + i);
    }
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {
HWY_EXPORT(tabulate_layer);
HWY_EXPORT(sweep_layer_sums);
HWY_EXPORT(predict_layer);
HWY_EXPORT(survey);
HWY_EXPORT(exchange);
} // namespace

rcm::layer_state::layer_state(const layer& rows) : graph(rows)
{
    const std::size_t padded = whole_vectors(rows.rows);
    for (auto* array :
         { &samples, &precision, &impulse_precision, &impulse_weight, &means, &spreads })
        array->resize(padded);
    likelihoods.resize(padded * rows.lattice.sums);
    messages.resize(padded * rows.degree());
    std::size_t states = 0;
    for (const auto& stage : rows.lattice.stages)
        states += stage.states;
    staged.resize((rows.degree() + states) * widest_vector); // The trellis lies behind.
}

void rcm::tabulate_sums(layer_state& state, bool with_impulses)
{
    HWY_DYNAMIC_DISPATCH(tabulate_layer)(state, with_impulses);
}

void rcm::sweep_sums(layer_state& state, float* posteriors, float damping)
{
    HWY_DYNAMIC_DISPATCH(sweep_layer_sums)(state, posteriors, damping);
}

void rcm::predict_sums(layer_state& state, const float* posteriors)
{
    HWY_DYNAMIC_DISPATCH(predict_layer)(state, posteriors);
}

rcm::bit_survey rcm::survey_bits(const float* posteriors, std::size_t count)
{
    bit_survey sums{};
    HWY_DYNAMIC_DISPATCH(survey)(posteriors, count, sums);
    return sums;
}

void rcm::take_out(float* posteriors, beliefs values, std::size_t count)
{
    HWY_DYNAMIC_DISPATCH(exchange)(posteriors, values, count, true);
}

void rcm::put_in(float* posteriors, beliefs values, std::size_t count)
{
    HWY_DYNAMIC_DISPATCH(exchange)(posteriors, values, count, false);
}

} // namespace gr::jscc
#endif

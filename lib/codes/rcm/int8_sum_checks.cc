// SPDX-License-Identifier: GPL-3.0-or-later
// The rule of sum_checks.cc on costs c = -ln p, in unsigned bytes. A product is a
// saturating sum, and a sum is
//     min(a, b) - ln(1 + e^-|a - b|),
// with the second term from a table. So a block of rows is one vector, with no exp, log
// or division. Posteriors stay floats, and are packed and rotated for each edge.
#include "codes/rcm/int8_sum_checks.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codes/rcm/int8_sum_checks.cc"
#include <hwy/foreach_target.h>

#include "codes/rcm/rows-inl.h"
#include "core/fixed8-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

using costs = magnitudes;
constexpr std::ptrdiff_t block = widest_vector;
constexpr int largest_message = 63;
//! round(ln(1 + e^(-0.15 d)) / 0.15)
alignas(16) constexpr std::uint8_t corrections[16] = { 5, 4, 4, 3, 3, 3, 2, 2,
                                                       2, 2, 1, 1, 1, 1, 1, 1 };

HWY_INLINE costs load_costs(const fixed8* from) { return as_magnitudes(load(from)); }
HWY_INLINE void store_costs(costs values, fixed8* to) { store(as_fixed8s(values), to); }

HWY_INLINE costs correction(costs distance)
{
    return look_up(corrections, sum(distance, all_magnitudes(128 - 16)));
}

//! The cost of either of two events.
HWY_INLINE costs either(costs one, costs other)
{
    const costs least = smaller(one, other);
    return difference(least, correction(wrapped_difference(larger(one, other), least)));
}

//! The same if \p Apart, where one of them is always negligible.
template <bool Apart>
HWY_INLINE costs either_if(costs one, costs other)
{
    return Apart ? smaller(one, other) : either(one, other);
}

HWY_INLINE void put_steps(floats steps, fixed8* to)
{
    const hn::Rebind<fixed8, float_tag> bytes;
    hn::StoreU(hn::DemoteTo(bytes, whole_of(steps)), bytes, to);
}

HWY_INLINE floats load_steps(const fixed8* from)
{
    const hn::Rebind<fixed8, float_tag> bytes;
    return hn::ConvertTo(float_tag(), hn::PromoteTo(hn::RebindToSigned<float_tag>(),
                                                    hn::LoadU(bytes, from)));
}

// Between the steps, a pair of bits has these costs in each lane.
enum pair_cost {
    none,
    once,
    twice,
    plus_zero,
    plus_one,
    minus_zero,
    minus_one,
    pair_costs
};

//! \p twin holds a block twice, so that any rotation of it is one load.
HWY_INLINE void pack_block(const float* HWY_RESTRICT posteriors,
                           fixed8* HWY_RESTRICT twin)
{
    for (std::ptrdiff_t lane = 0; lane < block; lane += float_lanes) {
        const floats steps =
            hn::Mul(load(posteriors + lane), all_floats(1 / rcm::nats_per_cost));
        put_steps(steps, twin + lane);
        put_steps(steps, twin + block + lane);
    }
}

HWY_INLINE void weigh_pair(fixed8s plus_llr, fixed8s minus_llr, fixed8* pair)
{
    const auto weigh = [](fixed8s llr, costs& zero, costs& one) HWY_ATTR {
        const costs size = magnitude(llr), likelier = correction(size);
        const costs raised = as_magnitudes(signs_of(llr, all_fixed8s(-128)));
        zero = sum(difference(raised, all_magnitudes(128)), likelier);
        one = sum(difference(all_magnitudes(128), raised), likelier);
    };
    costs p0, p1, m0, m1;
    weigh(plus_llr, p0, p1);
    weigh(minus_llr, m0, m1);
    store_costs(sum(p0, m1), pair + none * block);
    store_costs(either(sum(p0, m0), sum(p1, m1)), pair + once * block);
    store_costs(sum(p1, m0), pair + twice * block);
    store_costs(p0, pair + plus_zero * block);
    store_costs(p1, pair + plus_one * block);
    store_costs(m0, pair + minus_zero * block);
    store_costs(m1, pair + minus_one * block);
}

HWY_INLINE void step_forward(rcm::trellis::stage stage,
                             const fixed8* HWY_RESTRICT pair,
                             const fixed8* HWY_RESTRICT before,
                             fixed8* HWY_RESTRICT after,
                             int states_after)
{
    const costs adds[3] = { load_costs(pair), load_costs(pair + block),
                            load_costs(pair + 2 * block) };
    const std::ptrdiff_t stride = stage.stride * block;
    if (stage.stretch == 1 && stage.stride <= stage.states) {
        // Along states a stride apart, two partial sums in registers will do.
        for (int first = 0; first < stage.stride; ++first) {
            const costs start = load_costs(before + first * block);
            store_costs(sum(start, adds[0]), after + first * block);
            costs next = sum(start, adds[1]), second = sum(start, adds[2]);
            int state = first + stage.stride;
            for (; state < stage.states; state += stage.stride) {
                const costs here = load_costs(before + state * block);
                store_costs(either(sum(here, adds[0]), next), after + state * block);
                next = either(sum(here, adds[1]), second);
                second = sum(here, adds[2]);
            }
            store_costs(next, after + state * block);
            store_costs(second, after + state * block + stride);
        }
        return;
    }
    for (int state = 0; state < states_after; ++state)
        store_costs(all_magnitudes(255), after + state * block);
    // Stride and stretch have no common factor, so digits meet only a stretch apart.
    for (int digit = 0; digit < 3; ++digit) {
        const bool may_meet = digit >= stage.stretch;
        fixed8* to = after + digit * stride;
        for (int state = 0; state < stage.states; ++state, to += stage.stretch * block) {
            const costs cost = sum(load_costs(before + state * block), adds[digit]);
            store_costs(may_meet ? either(cost, load_costs(to)) : cost, to);
        }
    }
}

/*!
 * The stage's likelihoods take the place of its forward costs in \p before, and the
 * pair's that of its priors. If \p IsSharp, only neighbouring states' sums can both lie
 * near the sample.
 */
template <bool IsSharp>
HWY_INLINE void step_back(rcm::trellis::stage stage,
                          fixed8* HWY_RESTRICT pair,
                          const fixed8* HWY_RESTRICT later,
                          fixed8* HWY_RESTRICT before)
{
    const costs adds[3] = { load_costs(pair), load_costs(pair + block),
                            load_costs(pair + 2 * block) };
    const std::ptrdiff_t stride = stage.stride * block;
    const auto visit = [&](costs* totals, auto is_first) HWY_ATTR {
        const costs here = load_costs(before);
        const costs ahead[3] = { load_costs(later), load_costs(later + stride),
                                 load_costs(later + 2 * stride) };
        for (int digit = 0; digit < 3; ++digit)
            totals[digit] =
                is_first ? sum(here, ahead[digit])
                         : either_if<IsSharp>(totals[digit], sum(here, ahead[digit]));
        const costs outer =
            either_if<IsSharp>(sum(adds[0], ahead[0]), sum(adds[2], ahead[2]));
        store_costs(either_if<IsSharp>(outer, sum(adds[1], ahead[1])), before);
        before += block;
        later += stage.stretch * block;
    };
    // The number of states is odd.
    costs even[3], odd[3];
    visit(even, std::true_type());
    visit(odd, std::true_type());
    visit(even, std::false_type());
    for (int state = 3; state < stage.states; state += 2) {
        visit(odd, std::false_type());
        visit(even, std::false_type());
    }
    for (int digit = 0; digit < 3; ++digit)
        store_costs(either(even[digit], odd[digit]), pair + digit * block);
}

HWY_INLINE void run_trellis(const rcm::trellis::stage* stages,
                            int count,
                            const fixed8* later,
                            bool is_sharp,
                            fixed8* HWY_RESTRICT pairs,
                            fixed8* HWY_RESTRICT before)
{
    const auto pair_of = [&](int index) {
        return pairs + stages[index].pair * pair_costs * block;
    };
    // Behind the first stage the states are its three digits.
    for (int digit = 0; digit < 3; ++digit)
        store_costs(load_costs(pair_of(0) + digit * block), before + digit * block);
    for (int index = 1; index + 1 < count; ++index) {
        fixed8* after = before + stages[index].states * block;
        step_forward(stages[index], pair_of(index), before, after,
                     stages[index + 1].states);
        before = after;
    }
    for (int index = count - 1; index > 0; --index) {
        if (is_sharp && index == count - 1)
            step_back<true>(stages[index], pair_of(index), later, before);
        else
            step_back<false>(stages[index], pair_of(index), later, before);
        later = before;
        before -= index > 1 ? stages[index - 1].states * block : 0;
    }
    for (int digit = 0; digit < 3; ++digit)
        store_costs(load_costs(later + digit * block), pair_of(0) + digit * block);
}

//! Renews one bit's message, and stores the change twice. \p limit is 0 in the lanes of
//! no row.
HWY_INLINE void answer(costs for_one,
                       costs for_zero,
                       costs limit,
                       bool is_damped,
                       fixed8* message,
                       fixed8* twin)
{
    const fixed8s favour = as_fixed8s(smaller(difference(for_zero, for_one), limit));
    const fixed8s against = as_fixed8s(smaller(difference(for_one, for_zero), limit));
    const fixed8s old = load(message);
    fixed8s change = wrapped_difference(wrapped_difference(favour, against), old);
    if (is_damped) {
        const costs size = magnitude(change);
        change =
            with_sign(wrapped_difference(size, eighth(wrapped_sum(size, size))), change);
    }
    store(sum(old, change), message);
    store(change, twin);
    store(change, twin + block);
}

HWY_INLINE void answer_pair(
    const fixed8* pair, costs limit, bool is_damped, fixed8* messages, fixed8* twins)
{
    const auto both = [pair](pair_cost digit, pair_cost other_bit) HWY_ATTR {
        return sum(load_costs(pair + digit * block),
                   load_costs(pair + other_bit * block));
    };
    answer(either(both(twice, minus_zero), both(once, minus_one)),
           either(both(once, minus_zero), both(none, minus_one)), limit, is_damped,
           messages, twins);
    answer(either(both(none, plus_zero), both(once, plus_one)),
           either(both(once, plus_zero), both(twice, plus_one)), limit, is_damped,
           messages + block, twins + 2 * block);
}

//! The edges of a block of rows of a lifted graph, whose bits are a rotated block each.
struct circulant_edges {
    const std::int32_t* starts;
    float* posteriors;
    std::ptrdiff_t ahead; //!< To the same edge of the next block.

    circulant_edges(const layer& rows, int first, float* all)
        : starts(&rows.circulants[first / block * rows.degree()]), posteriors(all),
          ahead(first + block < rows.rows ? std::ptrdiff_t(rows.degree()) : 0)
    {
    }

    float* block_of(std::ptrdiff_t edge) const
    {
        return posteriors + std::size_t(starts[edge]) / block * block;
    }
    std::size_t turn_of(std::ptrdiff_t edge) const
    {
        return std::size_t(starts[edge]) % block;
    }

    HWY_INLINE void pack(std::ptrdiff_t edge, fixed8* twin) const
    {
        pack_block(block_of(edge), twin);
        hwy::Prefetch(block_of(edge + ahead));
        hwy::Prefetch(block_of(edge + ahead) + block / 2);
    }

    HWY_INLINE void add(std::ptrdiff_t edge, const fixed8* twin) const
    {
        const fixed8* changes = twin + block - turn_of(edge);
        float* own = block_of(edge);
        for (std::ptrdiff_t lane = 0; lane < block; lane += float_lanes)
            put(hn::MulAdd(load_steps(changes + lane), all_floats(rcm::nats_per_cost),
                           load(own + lane)),
                own + lane);
    }
};

//! The same of any other graph, bit by bit.
struct scattered_edges {
    const std::int32_t* columns;
    float* posteriors;

    scattered_edges(const layer& rows, int first, float* all)
        : columns(&rows.columns[first * rows.degree()]), posteriors(all)
    {
    }

    static std::size_t turn_of(std::ptrdiff_t /*edge*/) { return 0; }

    HWY_INLINE void pack(std::ptrdiff_t edge, fixed8* twin) const
    {
        float gathered[block];
#pragma GCC unroll 32
        for (std::ptrdiff_t lane = 0; lane < block; ++lane)
            gathered[lane] = posteriors[columns[edge * block + lane]];
        pack_block(gathered, twin);
    }

    HWY_INLINE void add(std::ptrdiff_t edge, const fixed8* twin) const
    {
        float changes[block];
        for (std::ptrdiff_t lane = 0; lane < block; lane += float_lanes)
            put(hn::Mul(load_steps(twin + lane), all_floats(rcm::nats_per_cost)),
                changes + lane);
#pragma GCC unroll 32
        for (std::ptrdiff_t lane = 0; lane < block; ++lane)
            posteriors[columns[edge * block + lane]] += changes[lane];
    }
};

template <typename Edges>
void sweep_blocks(layer_state& state, float* posteriors, bool is_damped)
{
    const layer& rows = state.graph;
    const auto& stages = rows.lattice.stages;
    const auto pair_count = std::ptrdiff_t(stages.size()), degree = 2 * pair_count;
    std::ptrdiff_t room = 2 * degree + pair_count * pair_costs + 4;
    for (const auto& stage : stages)
        room += stage.states;
    state.int8_scratch.resize(room * block);
    fixed8* const twins = state.int8_scratch.data();
    fixed8* const limits = twins + 2 * degree * block;
    fixed8* const pairs = limits + block;
    std::fill_n(limits, block, largest_message);
    const bool is_sharp = state.is_sharp;
    const int arrived = state.arrived;
    const std::ptrdiff_t sums = rows.lattice.sums;
    const fixed8* likelihoods = state.costs.data();
    fixed8* messages = state.int8_messages.data();

    for (int first = 0; first < arrived;
         first += block, messages += degree * block, likelihoods += sums * block) {
        const Edges edges(rows, first, posteriors);
        if (first + block >= arrived)
            std::fill(limits + (arrived - first), limits + block, 0);
        for (std::ptrdiff_t edge = 0; edge < degree; ++edge)
            edges.pack(edge, twins + 2 * edge * block);
        for (std::ptrdiff_t lane = 0; lane < block; lane += fixed8_lanes) {
            const auto input = [&](std::ptrdiff_t edge) HWY_ATTR {
                return difference(
                    load(twins + 2 * edge * block + edges.turn_of(edge) + lane),
                    load(messages + edge * block + lane));
            };
            for (std::ptrdiff_t pair = 0; pair < pair_count; ++pair)
                weigh_pair(input(2 * pair), input(2 * pair + 1),
                           pairs + pair * pair_costs * block + lane);
            run_trellis(stages.data(), int(pair_count), likelihoods + lane, is_sharp,
                        pairs + lane, pairs + pair_count * pair_costs * block + lane);
        }
        for (std::ptrdiff_t lane = 0; lane < block; lane += fixed8_lanes)
            for (std::ptrdiff_t pair = 0; pair < pair_count; ++pair)
                answer_pair(pairs + pair * pair_costs * block + lane,
                            load_costs(limits + lane), is_damped,
                            messages + 2 * pair * block + lane,
                            twins + 4 * pair * block + lane);
        for (std::ptrdiff_t edge = 0; edge < degree; ++edge)
            edges.add(edge, twins + 2 * edge * block);
    }
}

void sweep_int8_layer(layer_state& state, float* posteriors, bool is_damped)
{
    if (state.graph.circulants.empty())
        sweep_blocks<scattered_edges>(state, posteriors, is_damped);
    else
        sweep_blocks<circulant_edges>(state, posteriors, is_damped);
}

void tabulate_cost_layer(layer_state& state, bool with_impulses)
{
    fixed8* const table = state.costs.data();
    for_each_log_likelihood(
        state, with_impulses, [table](floats relative, std::size_t place) HWY_ATTR {
            const floats steps = hn::Mul(relative, all_floats(-1 / rcm::nats_per_cost));
            put_steps(hn::Min(steps, all_floats(rcm::largest_cost)), table + place);
        });
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {
HWY_EXPORT(sweep_int8_layer);
HWY_EXPORT(tabulate_cost_layer);
} // namespace

void rcm::tabulate_costs(layer_state& state, bool with_impulses)
{
    constexpr float far_apart = 6.5F; // deviations of the noise
    HWY_DYNAMIC_DISPATCH(tabulate_cost_layer)(state, with_impulses);
    const trellis::stage& last = state.graph.lattice.stages.back();
    const auto distance =
        float(std::min(last.stride, 2 * last.stretch) * state.graph.lattice.spacing);
    state.is_sharp =
        !with_impulses &&
        std::all_of(state.precision.begin(), state.precision.begin() + state.arrived,
                    [&](float precision) {
                        return 2 * precision * distance * distance >
                               far_apart * far_apart;
                    });
}

void rcm::sweep_int8_sums(layer_state& state, float* posteriors, bool is_damped)
{
    HWY_DYNAMIC_DISPATCH(sweep_int8_layer)(state, posteriors, is_damped);
}

void rcm::widen_messages(layer_state& state)
{
    std::transform(state.int8_messages.begin(), state.int8_messages.end(),
                   state.messages.begin(),
                   [](fixed8 steps) { return float(steps) * nats_per_cost; });
}

} // namespace gr::jscc
#endif

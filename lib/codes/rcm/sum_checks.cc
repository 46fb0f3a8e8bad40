// SPDX-License-Identifier: GPL-3.0-or-later
// The sum-product rule for a sample y of a weighted sum of bits, with a row in each lane:
//     message_e = ln sum_s P_e(s) p(y | s + w_e) / sum_s P_e(s) p(y | s).
// P_e is the law of the other edges' sum, from a forward and a backward convolution on
// the lattice, in floats. See Cui, Luo, Tan, Wu and Chen (2011).
#include "codes/rcm/sum_checks.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codes/rcm/sum_checks.cc"
#include <hwy/foreach_target.h>

#include "codes/rcm/pairs-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

HWY_INLINE void step_forward(rcm::trellis::stage stage,
                             const float* HWY_RESTRICT adds,
                             const float* HWY_RESTRICT before,
                             float* HWY_RESTRICT after,
                             int states_after)
{
    const floats least = all_floats(state_floor);
    const floats none = load(adds), once = load(adds + widest_vector),
                 twice = load(adds + 2 * widest_vector);
    if (stage.stretch > 1 || stage.stride > stage.states) {
        for (int state = 0; state < states_after; ++state)
            put(least, after + state * widest_vector);
        const std::size_t stride = stage.stride * widest_vector;
        for (int state = 0; state < stage.states;
             ++state, after += stage.stretch * widest_vector) {
            const floats here = load(before + state * widest_vector);
            put(hn::MulAdd(here, none, load(after)), after);
            put(hn::MulAdd(here, once, load(after + stride)), after + stride);
            put(hn::MulAdd(here, twice, load(after + 2 * stride)), after + 2 * stride);
        }
        return;
    }
    // Along states a stride apart, two partial sums in registers will do.
    for (int first = 0; first < stage.stride; ++first) {
        floats next = least, second = least;
        int state = first;
        for (; state < stage.states; state += stage.stride) {
            const floats here = load(before + state * widest_vector);
            put(hn::MulAdd(here, none, next), after + state * widest_vector);
            next = hn::MulAdd(here, once, second);
            second = hn::MulAdd(here, twice, least);
        }
        put(next, after + state * widest_vector);
        put(second, after + (state + stage.stride) * widest_vector);
    }
}

//! The stage's likelihoods take the place of its forward values in \p before, and the
//! pair's that of its priors.
template <typename Value>
HWY_INLINE void step_back(rcm::trellis::stage stage,
                          float* HWY_RESTRICT pair,
                          const Value* HWY_RESTRICT later,
                          float* HWY_RESTRICT before)
{
    const floats adds[3] = { load(pair), load(pair + widest_vector),
                             load(pair + 2 * widest_vector) };
    floats none = all_floats(0), once = none, twice = none;
    const std::size_t stride = stage.stride * widest_vector;
    for (int state = 0; state < stage.states; ++state) {
        const floats here = load(before);
        const floats first = load(later), second = load(later + stride),
                     third = load(later + 2 * stride);
        none = hn::MulAdd(here, first, none);
        once = hn::MulAdd(here, second, once);
        twice = hn::MulAdd(here, third, twice);
        put(hn::MulAdd(adds[0], first,
                       hn::MulAdd(adds[1], second, hn::Mul(adds[2], third))),
            before);
        before += widest_vector;
        later += stage.stretch * widest_vector;
    }
    put(none, pair);
    put(once, pair + widest_vector);
    put(twice, pair + 2 * widest_vector);
}

/*!
 * One block of rows. In place of each pair's three priors come its three likelihoods. All
 * its vectors pass a stage before the next, so that none waits for its own stores.
 */
HWY_INLINE void run_trellis(const rcm::trellis::stage* stages,
                            int count,
                            const std::uint16_t* likelihoods,
                            float* HWY_RESTRICT pairs,
                            float* HWY_RESTRICT forward)
{
    const auto adds_of = [&](int index) {
        return pairs + stages[index].pair * pair_values * widest_vector;
    };
    float* before = forward;
    std::fill_n(before, widest_vector, 1.0F);
    for (int index = 0; index + 1 < count; ++index) {
        float* after = before + stages[index].states * widest_vector;
        for (std::size_t lane = 0; lane < widest_vector; lane += float_lanes)
            step_forward(stages[index], adds_of(index) + lane, before + lane,
                         after + lane, stages[index + 1].states);
        before = after;
    }

    const auto go_back = [&](int index, const auto* later) HWY_ATTR {
        for (std::size_t lane = 0; lane < widest_vector; lane += float_lanes)
            step_back(stages[index], adds_of(index) + lane, later + lane, before + lane);
    };
    go_back(count - 1, likelihoods);
    for (int index = count - 2; index >= 0; --index) {
        const float* later = before;
        before -= stages[index].states * widest_vector;
        go_back(index, later);
    }
}

void sweep_layer_sums(layer_state& state, float* posteriors, float damping)
{
    const layer& rows = state.graph;
    const auto& stages = rows.lattice.stages;
    const std::size_t pairs = stages.size();
    std::size_t room = pairs * pair_values;
    for (const auto& stage : stages)
        room += stage.states;
    state.scratch.resize(room * widest_vector);
    float* values = state.scratch.data();

    for (int first = 0; first < state.arrived; first += widest_vector) {
        const std::uint16_t* likelihoods =
            &state.likelihoods[std::size_t(first) * rows.lattice.sums];
        for (int sum = 0; sum < rows.lattice.sums; ++sum)
            hwy::Prefetch(likelihoods + sum * widest_vector);
        gather(state, first, posteriors, 0);
        float* messages = &state.messages[first * rows.degree()];
        weigh_pairs(pairs, state.staged.data(), messages, values);
        run_trellis(stages.data(), static_cast<int>(pairs), likelihoods, values,
                    values + pairs * pair_values * widest_vector);
        answer_pairs(pairs, values, damping, messages, state.staged.data());
        scatter(state, first, posteriors, 0);
    }
}

void predict_layer(layer_state& state, const float* posteriors)
{
    const layer& rows = state.graph;
    for (int first = 0; first < state.arrived; first += widest_vector) {
        gather(state, first, posteriors, 0);
        const float* messages = &state.messages[first * rows.degree()];
        for (std::size_t lane = 0; lane < widest_vector; lane += float_lanes) {
            floats mean = all_floats(0), variance = mean;
            for (std::size_t edge = 0; edge < rows.degree(); ++edge) {
                const std::size_t at = edge * widest_vector + lane;
                const floats one =
                    odds::of(hn::Sub(load(state.staged.data() + at), load(messages + at)),
                             input_limit)
                        .probability();
                const int weight = rows.weights[edge / 2];
                mean = hn::MulAdd(
                    one, all_floats(float(edge % 2 == 0 ? weight : -weight)), mean);
                variance = hn::MulAdd(hn::NegMulAdd(one, one, one),
                                      all_floats(float(weight * weight)), variance);
            }
            put(mean, &state.means[first + lane]);
            put(variance, &state.variances[first + lane]);
        }
    }
}

//! The sum of 1 / (1 + e^x), where x is |llr| for errors and -llr for ones.
template <bool Errors>
double sum_probabilities(const float* llrs, std::size_t count)
{
    const auto probability = [](floats llr) HWY_ATTR {
        if (!Errors)
            return hn::Div(all_floats(1),
                           hn::Add(fast_exp(clamped(hn::Neg(llr), 40)), all_floats(1)));
        // Within 20%, which is enough to follow the progress.
        const floats odds = rough_exp(hn::Neg(hn::Min(hn::Abs(llr), all_floats(40))));
        return hn::Mul(odds, hn::NegMulAdd(odds, all_floats(0.5F), all_floats(1)));
    };
    double total = 0;
    for (std::size_t start = 0; start < count; start += float_run) {
        const std::size_t end = std::min(start + float_run, count);
        floats sum = all_floats(0);
        std::size_t i = start;
        for (; i + float_lanes <= end; i += float_lanes)
            sum = hn::Add(sum, probability(load(llrs + i)));
        const floats last = hn::IfThenElseZero(hn::FirstN(float_tag(), end - i),
                                               probability(load(llrs + i)));
        total += lane_sum(hn::Add(sum, last));
    }
    return total;
}

double survey(const float* llrs, std::size_t count, bool errors)
{
    return errors ? sum_probabilities<true>(llrs, count)
                  : sum_probabilities<false>(llrs, count);
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {
HWY_EXPORT(sweep_layer_sums);
HWY_EXPORT(predict_layer);
HWY_EXPORT(survey);
} // namespace

void rcm::sweep_sums(layer_state& state, float* posteriors, float damping)
{
    HWY_DYNAMIC_DISPATCH(sweep_layer_sums)(state, posteriors, damping);
}

void rcm::predict_sums(layer_state& state, const float* posteriors)
{
    HWY_DYNAMIC_DISPATCH(predict_layer)(state, posteriors);
}

double rcm::expected_errors(const float* llrs, std::size_t count)
{
    return HWY_DYNAMIC_DISPATCH(survey)(llrs, count, true);
}

double rcm::expected_ones(const float* llrs, std::size_t count)
{
    return HWY_DYNAMIC_DISPATCH(survey)(llrs, count, false);
}

} // namespace gr::jscc
#endif

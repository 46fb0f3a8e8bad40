// SPDX-License-Identifier: GPL-3.0-or-later
// Sum-product over the listed values (a, b) of a complex sample's two rows, with a row in
// each lane:
//     message_e = ln sum_{(a, b): bit e is 1} p(y | a, b) P(a, b | the other bits)
//                 - (the same for 0).
#include "codes/rcm/list_sweep.h"

#include <algorithm>
#include <cstring>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codes/rcm/list_sweep.cc"
#include <hwy/foreach_target.h>

#include "codes/rcm/pairs-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

//! What a list leaves out counts as a floor just under its last entries.
constexpr float unlisted = 3e-7F;

//! The priors of the first n pairs have 3^n values, and lie behind the 3^n / 2 before.
HWY_INLINE float* priors_of(float* priors, std::size_t values)
{
    return priors + values / 2 * widest_vector;
}

HWY_INLINE void multiply_priors(std::size_t values,
                                const float* HWY_RESTRICT pair,
                                float* HWY_RESTRICT priors)
{
    put(all_floats(1), priors);
    for (std::size_t size = 1; size < values; size *= 3) {
        const float* before = priors_of(priors, size);
        float* after = priors_of(priors, 3 * size);
        const std::size_t end = size * widest_vector;
        const floats least = all_floats(1e-20F);
        const floats none = load(pair), once = load(pair + widest_vector),
                     twice = load(pair + 2 * widest_vector);
        for (std::size_t at = 0; at < end; at += widest_vector) {
            const floats here = load(before + at);
            put(hn::MulAdd(here, none, least), after + at);
            put(hn::MulAdd(here, once, least), after + end + at);
            put(hn::MulAdd(here, twice, least), after + 2 * end + at);
        }
        pair += pair_values * widest_vector;
    }
}

//! For the two lanes of one check: each row's likelihoods, given the other's priors.
HWY_INLINE void add_entries(const rcm::list_entry* next,
                            const rcm::list_entry* end,
                            const float* HWY_RESTRICT priors,
                            float* HWY_RESTRICT likelihoods)
{
#pragma GCC unroll 2
    for (; next != end; ++next) {
        const std::size_t first = (*next & 0xff) * widest_vector;
        const std::size_t second = (*next >> 8 & 0xff) * widest_vector + 1;
        // The values act as the last bits of its fraction, and change it by under 1%.
        float likelihood = 0;
        std::memcpy(&likelihood, next, sizeof likelihood);
        likelihoods[first] += likelihood * priors[second];
        likelihoods[second] += likelihood * priors[first];
    }
}

/*!
 * Moves the entries whose posterior is over e^-20 of the check's \p total to \p kept. A
 * bit whose alternative was dropped confirms itself, so harder pruning makes an error
 * floor.
 */
HWY_INLINE rcm::list_entry* prune(const rcm::list_entry* next,
                                  const rcm::list_entry* end,
                                  const float* HWY_RESTRICT priors,
                                  float total,
                                  rcm::list_entry* kept)
{
    constexpr float lift = 1e15F; // Keeps the product from slow subnormals.
    const float least = 2e-9F * lift * total;
#pragma GCC unroll 2
    for (; next != end; ++next) {
        const rcm::list_entry entry = *next;
        float likelihood = 0;
        std::memcpy(&likelihood, &entry, sizeof likelihood);
        const float first = priors[(entry & 0xff) * widest_vector];
        const float second = priors[(entry >> 8 & 0xff) * widest_vector + 1];
        *kept = entry;
        kept += likelihood * (lift * first) * second > least ? 1 : 0;
    }
    return kept;
}

//! In place of each pair's three priors come its three likelihoods, from the last on.
HWY_INLINE void marginalise_pairs(std::size_t values,
                                  float* HWY_RESTRICT pair,
                                  float* HWY_RESTRICT priors,
                                  float* HWY_RESTRICT likelihoods)
{
    for (std::size_t size = values / 3; size > 0; size /= 3) {
        pair -= pair_values * widest_vector;
        const float* before = priors_of(priors, size);
        const std::size_t end = size * widest_vector;
        const floats adds[3] = { load(pair), load(pair + widest_vector),
                                 load(pair + 2 * widest_vector) };
        floats none = all_floats(0), once = none, twice = none;
        for (std::size_t at = 0; at < end; at += widest_vector) {
            const floats here = load(before + at);
            const floats first = load(likelihoods + at),
                         second = load(likelihoods + end + at),
                         third = load(likelihoods + 2 * end + at);
            none = hn::MulAdd(here, first, none);
            once = hn::MulAdd(here, second, once);
            twice = hn::MulAdd(here, third, twice);
            put(hn::MulAdd(adds[0], first,
                           hn::MulAdd(adds[1], second, hn::Mul(adds[2], third))),
                likelihoods + at);
        }
        put(none, pair);
        put(once, pair + widest_vector);
        put(twice, pair + 2 * widest_vector);
    }
}

void sweep_layer_lists(layer_state& state,
                       rcm::value_lists& lists,
                       float* posteriors,
                       float damping,
                       bool prunes)
{
    const std::size_t pairs = state.graph.weights.size();
    std::size_t values = 1;
    for (std::size_t pair = 0; pair < pairs; ++pair)
        values *= 3;
    state.scratch.resize((pairs * pair_values + 3 * values) * widest_vector);
    float* digits = state.scratch.data();
    float* likelihoods = digits + pairs * pair_values * widest_vector;
    float* priors = likelihoods + values * widest_vector;

    const rcm::list_entry* next = lists.entries.data();
    rcm::list_entry* kept = lists.entries.data();
    for (int first = 0; first < state.arrived; first += widest_vector) {
        gather(state, first, posteriors, 0);
        float* messages = &state.messages[first * state.graph.degree()];
        weigh_pairs(pairs, state.staged.data(), messages, digits);
        for (std::size_t lane = 0; lane < widest_vector; lane += float_lanes)
            multiply_priors(values, digits + lane, priors + lane);

        std::fill_n(likelihoods, values * widest_vector, unlisted);
        const int rows = std::min<int>(widest_vector, state.arrived - first);
        const rcm::list_entry* unpruned = next;
        for (int lane = 0; lane < rows; lane += 2) {
            const auto* end = lists.entries.data() + lists.ends[(first + lane) / 2];
            add_entries(next, end, priors_of(priors, values) + lane, likelihoods + lane);
            next = end;
        }

        for (std::size_t lane = 0; lane < widest_vector; lane += float_lanes)
            marginalise_pairs(values, digits + pairs * pair_values * widest_vector + lane,
                              priors + lane, likelihoods + lane);
        for (int lane = 0; lane < rows && prunes; lane += 2) {
            std::size_t& size = lists.ends[(first + lane) / 2];
            const auto* end = lists.entries.data() + size;
            kept = prune(std::exchange(unpruned, end), end,
                         priors_of(priors, values) + lane, likelihoods[lane], kept);
            size = kept - lists.entries.data();
        }
        answer_pairs(pairs, digits, damping, messages, state.staged.data());
        scatter(state, first, posteriors, 0);
    }
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {
HWY_EXPORT(sweep_layer_lists);
} // namespace

void rcm::sweep_lists(
    layer_state& state, value_lists& lists, float* posteriors, float damping, bool prunes)
{
    HWY_DYNAMIC_DISPATCH(sweep_layer_lists)(state, lists, posteriors, damping, prunes);
}

} // namespace gr::jscc
#endif

// SPDX-License-Identifier: GPL-3.0-or-later
// The BCJR algorithm (Bahl, Cocke, Jelinek and Raviv, 1974), in floats that are rescaled
// at each step. With transitions T, and g_k(s) the fit of bit k's evidence to state s,
//     alpha_{k+1}(t) = sum_s alpha_k(s) g_k(s) T(s, t)
//     beta_k(s)      = sum_t T(s, t) g_{k+1}(t) beta_{k+1}(t)
//     P(bit k = 1)   ~ sum_s alpha_k(s) ones(s) beta_k(s),
// which leaves out that bit's own evidence.
#include "sources/markov/bcjr.h"

#include <algorithm>
#include <numeric>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sources/markov/bcjr.cc"
#include <hwy/foreach_target.h>

#include "core/fast_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

//! \p States is 0 where their number is not known when compiling.
template <std::size_t States, bool Counting>
struct recursion {
    static constexpr std::size_t room = States == 0 ? markov_chain::max_states : States;
    static constexpr float floor =
        1e-10F; // No product underflows, and no state is ruled out.

    static HWY_INLINE floats fit(odds bit, float one)
    {
        return hn::MulAdd(bit.one, all_floats(one),
                          hn::Mul(bit.zero, all_floats(1 - one)));
    }

    static void run(bcjr::memory& memory)
    {
        const std::size_t states = States == 0 ? memory.states : States,
                          steps = memory.steps;
        const float* HWY_RESTRICT transitions = memory.transitions.data();
        const float* HWY_RESTRICT ones = memory.ones.data();
        float* HWY_RESTRICT values = memory.values.data();
        float* HWY_RESTRICT predicted = memory.predicted.data();
        float* HWY_RESTRICT past = memory.past.data();
        float* HWY_RESTRICT future = memory.future.data();
        float* HWY_RESTRICT sums = memory.sums.data();
        const auto at = [](std::size_t entry, std::size_t lane) {
            return entry * widest_vector + lane;
        };
        const auto add = [&](std::size_t entry, std::size_t lane, floats value) {
            put(hn::Add(load(sums + at(entry, lane)), value), sums + at(entry, lane));
        };

        for (std::size_t step = 0; step < steps; ++step) {
            for (std::size_t lane = 0; lane < widest_vector; lane += float_lanes) {
                const odds bit = odds::of(load(values + at(step, lane)), 20);
                floats seen[room], total = all_floats(0);
                for (std::size_t state = 0; state < states; ++state) {
                    const floats before = load(past + at(state, lane));
                    put(before, predicted + at(step * states + state, lane));
                    seen[state] = hn::Mul(before, fit(bit, ones[state]));
                    total = hn::Add(total, seen[state]);
                }
                if (Counting)
                    add(states * (states + 2), lane, fast_log(total));
                const floats scale = hn::Div(all_floats(1), total);
                for (std::size_t to = 0; to < states; ++to) {
                    floats sum = all_floats(0);
                    for (std::size_t from = 0; from < states; ++from)
                        sum = hn::MulAdd(
                            seen[from], all_floats(transitions[from * states + to]), sum);
                    put(hn::MulAdd(sum, scale, all_floats(floor)), past + at(to, lane));
                }
            }
        }

        for (std::size_t step = steps; step-- > 0;) {
            for (std::size_t lane = 0; lane < widest_vector; lane += float_lanes) {
                const odds bit = odds::of(load(values + at(step, lane)), 20);
                const auto before = [&](std::size_t state) {
                    return load(predicted + at(step * states + state, lane));
                };
                floats later[room], one = all_floats(1e-30F), zero = one, scale = one;
                for (std::size_t from = 0; from < states; ++from) {
                    later[from] = all_floats(0);
                    for (std::size_t to = 0; to < states; ++to)
                        later[from] = hn::MulAdd(
                            load(future + at(to, lane)),
                            all_floats(transitions[from * states + to]), later[from]);
                    const floats both = hn::Mul(before(from), later[from]);
                    one = hn::MulAdd(both, all_floats(ones[from]), one);
                    zero = hn::MulAdd(both, all_floats(1 - ones[from]), zero);
                    scale = hn::MulAdd(later[from], fit(bit, ones[from]), scale);
                }
                const floats llr = fast_log(hn::Div(one, zero));
                put(clamped(llr, evidence_limit), values + at(step, lane));

                const floats total = hn::MulAdd(one, bit.one, hn::Mul(zero, bit.zero));
                for (std::size_t from = 0; from < states && Counting; ++from) {
                    const floats share = hn::Div(before(from), total);
                    const floats seen = hn::Mul(share, fit(bit, ones[from]));
                    for (std::size_t to = 0; to < states; ++to)
                        add(from * states + to, lane,
                            hn::Mul(seen, load(future + at(to, lane))));
                    add(states * states + from, lane, hn::Mul(seen, later[from]));
                    add(states * (states + 1) + from, lane,
                        hn::Mul(hn::Mul(share, later[from]), bit.one));
                }
                scale = hn::Div(all_floats(1), scale);
                for (std::size_t state = 0; state < states; ++state)
                    put(hn::MulAdd(hn::Mul(later[state], fit(bit, ones[state])), scale,
                                   all_floats(floor)),
                        future + at(state, lane));
            }
        }
    }
};

void run_recursion(bcjr::memory& memory, bool counting)
{
    if (memory.states == 2)
        (counting ? recursion<2, true>::run : recursion<2, false>::run)(memory);
    else
        (counting ? recursion<0, true>::run : recursion<0, false>::run)(memory);
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {
HWY_EXPORT(run_recursion);
} // namespace

void bcjr::start(std::size_t length, bool by_lane)
{
    d_by_lane = by_lane;
    d_length = length;
    d_memory.states = 0;
    d_memory.steps = whole_vectors(length) / widest_vector;
    d_memory.values.resize(whole_vectors(length));
}

void bcjr::run(const markov_chain& chain,
               const float* evidence,
               float* priors,
               bool counting)
{
    auto& memory = d_memory;
    const std::size_t states = chain.states(), steps = memory.steps;
    const bool fresh = std::exchange(memory.states, states) != states;
    memory.ones.assign(chain.ones.begin(), chain.ones.end());
    memory.transitions.clear();
    for (const auto& row : chain.transitions)
        memory.transitions.insert(memory.transitions.end(), row.begin(), row.end());
    memory.predicted.resize(memory.values.size() * states);
    memory.sums.assign((states * (states + 2) + 1) * widest_vector, 0);
    memory.past.resize(states * widest_vector);
    memory.future.resize(states * widest_vector);

    if (fresh)
        d_shares = chain.stationary();
    for (std::size_t state = 0; state < states; ++state) {
        float* past = &memory.past[state * widest_vector];
        float* future = &memory.future[state * widest_vector];
        std::copy_backward(past, past + widest_vector - 1, past + widest_vector);
        std::copy(future + 1, future + widest_vector, future);
        const std::size_t unknown = fresh ? widest_vector : 1;
        std::fill_n(past, unknown, float(d_shares[state]) + 1e-10F);
        std::fill_n(future + widest_vector - unknown, unknown, 1.0F);
    }

    const auto for_each_position = [&](auto visit) {
        if (d_by_lane) {
            for (std::size_t index = 0; index < d_length; ++index)
                visit(memory.values[index], index);
            return;
        }
        for (std::size_t step = 0; step < steps; ++step) {
            float* values = &memory.values[step * widest_vector];
            const std::size_t lanes = (d_length - step + steps - 1) / steps;
            for (std::size_t lane = 0; lane < lanes; ++lane)
                visit(values[lane], lane * steps + step);
            std::fill(values + lanes, values + widest_vector, 0.0F);
        }
    };
    for_each_position(
        [&](float& value, std::size_t position) { value = evidence[position]; });
    HWY_DYNAMIC_DISPATCH(run_recursion)(memory, counting);
    for_each_position(
        [&](float value, std::size_t position) { priors[position] = value; });
}

void bcjr::smooth(const markov_chain& chain, const float* evidence, float* priors)
{
    run(chain, evidence, priors, false);
}

double bcjr::learn(markov_chain& chain, const float* evidence, float* priors)
{
    run(chain, evidence, priors, true);
    const auto sum = [&](std::size_t entry) {
        const float* lanes = &d_memory.sums[entry * widest_vector];
        return std::accumulate(lanes, lanes + widest_vector, 0.0);
    };
    // A fraction of a count keeps each transition possible.
    const std::size_t states = chain.states();
    const double reserve = 0.1 / double(states);
    for (std::size_t from = 0; from < states; ++from) {
        auto& row = chain.transitions[from];
        for (std::size_t to = 0; to < states; ++to)
            row[to] = row[to] * sum(from * states + to) + reserve;
        const double total = std::accumulate(row.begin(), row.end(), 0.0);
        for (double& count : row)
            count /= total;
        double& one = chain.ones[from];
        if (one > 0 && one < 1)
            one = std::min((one * sum(states * (states + 1) + from) + 0.01) /
                               (sum(states * states + from) + 0.02),
                           1 - 1e-7);
    }
    return sum(states * (states + 2));
}

} // namespace gr::jscc
#endif

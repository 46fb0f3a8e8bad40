// SPDX-License-Identifier: GPL-3.0-or-later
// y = x + first + offset is an addition, so its bits form a trellis of carries from 0
// to 2. The offsets share their low bits in a tree, and above the window only the carry
// is left. So the work goes with the window, and not with the number of values that a
// sample has. In floats, with c_b(x, y) the evidence on the two bits of weight 2^b,
//     answer_b(x, y) = escape + sum_{offsets, paths} law(offset) prod_{b' != b} c_b'.
#include "sources/samples/carry_trellis.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sources/samples/carry_trellis.cc"
#include <hwy/foreach_target.h>

#include "core/fast_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

constexpr std::size_t carries = 3, node_size = carries * float_lanes;
constexpr float least_weight = 1e-15F; // No product underflows.

//! For one bit, by the value of x and of y.
using bit_pairs = floats[2][2];

//! The probabilities of four logarithms that lie widest_vector apart.
HWY_INLINE void read_joint(const float* logs, bit_pairs& chance)
{
    floats most = load(logs);
    for (int both = 1; both < 4; ++both)
        most = hn::Max(most, load(logs + both * widest_vector));
    floats weights[4], total = all_floats(0);
    for (int both = 0; both < 4; ++both) {
        weights[both] =
            fast_exp(clamped(hn::Sub(load(logs + both * widest_vector), most), 20));
        total = hn::Add(total, weights[both]);
    }
    for (int both = 0; both < 4; ++both)
        chance[both / 2][both % 2] = hn::Div(weights[both], total);
}

//! \p Added is the bit of first plus that of the offset.
template <int Added>
HWY_INLINE void
step_forward(const bit_pairs& chance, std::size_t nodes, const float* from, float* to)
{
    for (; nodes > 0; --nodes, from += node_size, to += node_size) {
        floats after[carries] = { all_floats(least_weight), all_floats(least_weight),
                                  all_floats(least_weight) };
        for (int carry = 0; carry < int(carries); ++carry)
            for (int x = 0, sum = Added + carry; x < 2; ++x, ++sum)
                after[sum / 2] = hn::MulAdd(load(from + carry * float_lanes),
                                            chance[x][sum % 2], after[sum / 2]);
        for (std::size_t carry = 0; carry < carries; ++carry)
            put(after[carry], to + carry * float_lanes);
    }
}

template <int Added>
HWY_INLINE void step_back(const bit_pairs& chance,
                          std::size_t nodes,
                          const float* forward,
                          const float* later,
                          float* earlier,
                          bit_pairs& fit)
{
    const bool adds = earlier != later;
    for (std::size_t at = 0; at < nodes * node_size; at += node_size) {
        const floats next[carries] = { load(later + at), load(later + at + float_lanes),
                                       load(later + at + 2 * float_lanes) };
        for (int carry = 0; carry < int(carries); ++carry) {
            const std::size_t own = at + carry * float_lanes;
            floats weight = adds ? load(earlier + own) : all_floats(least_weight);
            for (int x = 0, sum = Added + carry; x < 2; ++x, ++sum) {
                weight = hn::MulAdd(next[sum / 2], chance[x][sum % 2], weight);
                fit[x][sum % 2] =
                    hn::MulAdd(load(forward + own), next[sum / 2], fit[x][sum % 2]);
            }
            put(weight, earlier + own);
        }
    }
}

//! Calls step(what a branch adds, the first of its nodes) for each branch of a level.
template <typename Step>
HWY_INLINE void for_each_branch(const carry_trellis& memory, int bit, Step step)
{
    const auto branches = [&](auto low, auto high) {
        step(low, 0);
        if (bit < memory.depth)
            step(high, node_size << bit);
    };
    if ((memory.first >> bit & 1) == 0)
        branches(std::integral_constant<int, 0>(), std::integral_constant<int, 1>());
    else
        branches(std::integral_constant<int, 1>(), std::integral_constant<int, 2>());
}

void weigh_samples(carry_trellis& memory, std::size_t lane, std::size_t used)
{
    const int bits = memory.bits, depth = memory.depth;
    const std::size_t window = memory.law.size();
    const auto llrs = [&](int bit, int side) {
        return &memory
                    .values[(carry_trellis::entries * bit + side) * widest_vector + lane];
    };
    const auto nodes = [&](int bit) { return bit < depth ? std::size_t{ 1 } << bit : 1; };
    // The tree's levels in turn, then its leaves, and then a node for each higher bit.
    float* leaves = &memory.forward[(window - 1) * node_size];
    const auto before_bit = [&](int bit) {
        return bit < depth ? &memory.forward[(nodes(bit) - 1) * node_size]
                           : leaves + (window + bit - depth) * node_size;
    };
    floats ones[16][2], zeros[16][2];
    bit_pairs chances[16];
    for (int bit = 0; bit < bits; ++bit) {
        if (memory.joint) {
            read_joint(llrs(bit, 0), chances[bit]);
            continue;
        }
        for (const int side : { 0, 1 }) {
            const odds each = odds::of(load(llrs(bit, side)), 14);
            ones[bit][side] = each.probability();
            zeros[bit][side] = odds{ each.one, each.zero }.probability();
        }
        for (const int x : { 0, 1 })
            for (const int y : { 0, 1 })
                chances[bit][x][y] = hn::Mul((x == 1 ? ones : zeros)[bit][0],
                                             (y == 1 ? ones : zeros)[bit][1]);
    }

    for (std::size_t carry = 0; carry < carries; ++carry)
        put(all_floats(carry == 0 ? 1 : 0), &memory.forward[carry * float_lanes]);
    for (int bit = 0; bit <= bits; ++bit) {
        for (std::size_t carry = 0; carry < carries && bit == depth; ++carry) {
            floats sum = all_floats(0);
            for (std::size_t offset = 0; offset < window; ++offset)
                sum = hn::MulAdd(load(leaves + offset * node_size + carry * float_lanes),
                                 all_floats(memory.law[offset]), sum);
            put(sum, before_bit(bit) + carry * float_lanes);
        }
        if (bit < bits)
            for_each_branch(memory, bit, [&](auto added, std::size_t first) {
                step_forward<added>(chances[bit], nodes(bit), before_bit(bit),
                                    (bit + 1 == depth ? leaves : before_bit(bit + 1)) +
                                        first);
            });
    }
    floats total = all_floats(memory.escape);
    for (std::size_t carry = 0; carry < carries; ++carry)
        total = hn::Add(total, load(before_bit(bits) + carry * float_lanes));
    const floats share = hn::Div(before(lane, used), total);

    float* backward = memory.backward.data();
    std::fill_n(backward, node_size, 1.0F);
    for (int bit = bits; bit >= 0; --bit) {
        if (bit < bits) {
            const floats none = all_floats(0), escape = all_floats(memory.escape);
            bit_pairs fit = { { none, none }, { none, none } };
            for_each_branch(memory, bit, [&](auto added, std::size_t first) {
                step_back<added>(chances[bit], nodes(bit), before_bit(bit),
                                 backward + first, backward, fit);
            });
            const auto given = [&](floats if_zero, floats if_one, int other) {
                return hn::MulAdd(if_zero, zeros[bit][other],
                                  hn::MulAdd(if_one, ones[bit][other], escape));
            };
            if (memory.joint) {
                for (int both = 0; both < 4; ++both)
                    put(fast_log(hn::Add(fit[both / 2][both % 2], escape)),
                        llrs(bit, both));
            } else {
                put(fast_log(hn::Div(given(fit[1][0], fit[1][1], 1),
                                     given(fit[0][0], fit[0][1], 1))),
                    llrs(bit, 0));
                put(fast_log(hn::Div(given(fit[0][1], fit[1][1], 0),
                                     given(fit[0][0], fit[1][0], 0))),
                    llrs(bit, 1));
            }
        }
        for (std::size_t offset = window; bit == depth && offset-- > 0;) {
            floats count = all_floats(0);
            for (std::size_t at = 0; at < node_size; at += float_lanes) {
                const floats weight =
                    hn::MulAdd(load(backward + at), all_floats(memory.law[offset]),
                               all_floats(least_weight));
                put(weight, backward + offset * node_size + at);
                count = hn::MulAdd(weight, load(leaves + offset * node_size + at), count);
            }
            float* counts = &memory.counts[offset * widest_vector + lane];
            put(hn::Mul(count, share), counts);
        }
    }
}

void weigh_block(carry_trellis& memory, std::size_t used)
{
    std::fill(memory.counts.begin(), memory.counts.end(), 0.0F);
    for (std::size_t lane = 0; lane < used; lane += float_lanes)
        weigh_samples(memory, lane, used);
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {

HWY_EXPORT(weigh_block);

} // namespace

carry_trellis::carry_trellis(const sample_differences& model)
    : bits(model.sample_bits), first(model.first)
{
    while (std::size_t{ 1 } << depth < model.law.size())
        ++depth;
    const std::size_t window = std::size_t{ 1 } << depth;
    law.resize(window);
    values.resize(entries * bits * widest_vector);
    counts.resize(window * widest_vector);
    forward.resize(3 * (2 * window + bits) * widest_vector);
    backward.resize(3 * window * widest_vector);
}

void carry_trellis::run(std::size_t used)
{
    HWY_DYNAMIC_DISPATCH(weigh_block)(*this, used);
}

} // namespace gr::jscc
#endif

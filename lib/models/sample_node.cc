// SPDX-License-Identifier: GPL-3.0-or-later
// y = x + first + offset is an addition, so its bits form a trellis of carries from 0
// to 2. The offsets share their low bits in a tree, and above the window only the carry
// is left. So the work goes with the window, and not with the number of values that a
// sample has.
#include "models/sample_node.h"
#include "models/laws.h"

#include <algorithm>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "models/sample_node.cc"
#include <hwy/foreach_target.h>

#include "core/quick_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

constexpr std::size_t carries = 3, node_size = carries * float_lanes;
constexpr float least_weight = 1e-15F; // No product underflows.

//! For one bit, by the value of x and of y.
using bit_pairs = floats[2][2];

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
HWY_INLINE void for_each_branch(const sample_node::memory& memory, int bit, Step step)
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

void weigh_samples(sample_node::memory& memory, std::size_t lane, std::size_t used)
{
    const int bits = memory.bits, depth = memory.depth;
    const std::size_t window = memory.law.size();
    const auto llrs = [&](int bit, int side) {
        return &memory.llrs[(2 * bit + side) * widest_vector + lane];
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
            put(quick_log(hn::Div(given(fit[1][0], fit[1][1], 1),
                                  given(fit[0][0], fit[0][1], 1))),
                llrs(bit, 0));
            put(quick_log(hn::Div(given(fit[0][1], fit[1][1], 0),
                                  given(fit[0][0], fit[1][0], 0))),
                llrs(bit, 1));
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

void weigh_block(sample_node::memory& memory, std::size_t used)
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

void prepare(const sample_differences& model, sample_node::memory& memory)
{
    memory.bits = model.sample_bits;
    memory.first = model.first;
    memory.escape = float(std::ldexp(model.outliers, -model.sample_bits));
    for (memory.depth = 1; std::size_t{ 1 } << memory.depth < model.law.size();)
        ++memory.depth;
    const std::size_t window = std::size_t{ 1 } << memory.depth;
    memory.law.assign(window, 0);
    memory.llrs.resize(2 * memory.bits * widest_vector);
    memory.counts.assign(window * widest_vector, 0);
    memory.forward.resize(3 * (2 * window + memory.bits) * widest_vector);
    memory.backward.resize(3 * window * widest_vector);
}

//! A law for each block, from the shares that were \p seen in all blocks.
std::vector<float> local_laws(const std::vector<double>& law,
                              const std::vector<float>& seen)
{
    const auto size = std::ptrdiff_t(law.size()),
               blocks = std::ptrdiff_t(seen.size()) / size;
    std::vector<float> laws(seen.size());
    double agreement = 0, spread = 1e-9;
    for (std::ptrdiff_t block = 0; block < blocks; ++block) {
        for (std::ptrdiff_t offset = 0; offset < size; ++offset) {
            double near = 0;
            for (const int apart : { -3, -2, -1, 1, 2, 3 })
                if (block + apart >= 0 && block + apart < blocks)
                    near += (seen[(block + apart) * size + offset] - law[offset]) * 4 /
                            (7 << std::abs(apart));
            laws[block * size + offset] = float(near);
            agreement +=
                near * (seen[block * size + offset] - law[offset]) / (law[offset] + 1e-6);
            spread += near * near / (law[offset] + 1e-6);
        }
    }
    const double trust = std::clamp(agreement / spread, 0.0, 0.97);
    for (std::size_t index = 0; index < laws.size(); ++index)
        laws[index] = float(std::max(law[index % size] + trust * laws[index], 0.0));
    return laws;
}

void maximise(const std::vector<double>& counts,
              double samples,
              sample_differences& model)
{
    const auto end = counts.begin() + std::ptrdiff_t(model.law.size());
    model.law = law_from({ counts.begin(), end });
    const double inside = std::accumulate(counts.begin(), end, 0.0);
    model.outliers = std::clamp(1 - inside / samples, 1e-4, 0.999);
}

} // namespace

void sample_node::start(std::size_t users, std::size_t length)
{
    d_totals.assign(users, float_vector(length));
    d_to_leader = d_totals;
    d_seen.assign(users, {});
    d_planes.clear();
}

void sample_node::follow_planes(const sample_differences& model, float* posteriors)
{
    const std::size_t bits = model.sample_bits, samples = d_totals[0].size() / bits;
    while (d_planes.size() < model.changes.size())
        d_planes.emplace_back().start(samples);
    std::vector<float> plane(samples);
    for (std::size_t power = 0; power < d_planes.size(); ++power) {
        const double change = model.changes[power];
        markov_chain chain{ { { 1 - change, change }, { change, 1 - change } },
                            { 0, 1 } };
        const std::size_t place = sample_differences::place_of(int(power));
        for (std::size_t sample = 0; sample < samples; ++sample)
            plane[sample] = posteriors[sample * bits + place];
        d_planes[power].update(chain, false, 0, plane.data());
        for (std::size_t sample = 0; sample < samples; ++sample) {
            posteriors[sample * bits + place] = plane[sample];
            d_totals[0][sample * bits + place] += d_planes[power].messages()[sample];
        }
    }
}

void sample_node::update(sample_differences& model,
                         bool learn,
                         const std::vector<float*>& posteriors)
{
    prepare(model, d_memory);
    const std::size_t bits = model.sample_bits, samples = d_totals[0].size() / bits;
    const std::size_t size = model.law.size();
    std::vector<double> counts(size);
    for (std::size_t user = 1; user < posteriors.size(); ++user) {
        auto& seen = d_seen[user];
        while (seen.size() < whole_vectors(samples) / widest_vector * size)
            seen.insert(seen.end(), model.law.begin(), model.law.end());
        const auto laws = local_laws(model.law, seen);
        float* const sides[2] = { posteriors[0], posteriors[user] };
        float* const messages[2] = { d_to_leader[user].data(), d_totals[user].data() };
        for (std::size_t first = 0; first < samples; first += widest_vector) {
            const std::size_t used = std::min(widest_vector, samples - first);
            const auto for_each_bit = [&](auto visit) {
                for (std::size_t entry = 0; entry < 2 * bits; ++entry) {
                    const std::size_t place =
                        first * bits + sample_differences::place_of(int(entry / 2));
                    for (std::size_t lane = 0; lane < used; ++lane)
                        visit(d_memory.llrs[entry * widest_vector + lane],
                              sides[entry % 2][place + lane * bits],
                              messages[entry % 2][place + lane * bits]);
                }
            };
            for_each_bit([](float& llr, float& posterior, float message) {
                llr = posterior -= message;
            });
            const std::size_t own = first / widest_vector * size;
            for (std::size_t offset = 0; offset < size; ++offset)
                d_memory.law[offset] =
                    float((1 - model.outliers) * laws[own + offset] + 1e-12);
            HWY_DYNAMIC_DISPATCH(weigh_block)(d_memory, used);
            for (std::size_t offset = 0; offset < size; ++offset) {
                const float* lanes = &d_memory.counts[offset * widest_vector];
                const float count = std::accumulate(lanes, lanes + widest_vector, 0.0F);
                counts[offset] += count;
                seen[own + offset] = count / float(used);
            }
            for_each_bit([](float llr, float& posterior, float& message) {
                posterior += message = llr;
            });
        }
        if (user == 1)
            d_totals[0] = d_to_leader[1];
        else
            std::transform(d_totals[0].begin(), d_totals[0].end(), messages[0],
                           d_totals[0].begin(), std::plus<>());
    }
    follow_planes(model, posteriors[0]);
    if (learn && samples > 0)
        maximise(counts, double(samples * (posteriors.size() - 1)), model);
}

} // namespace gr::jscc
#endif

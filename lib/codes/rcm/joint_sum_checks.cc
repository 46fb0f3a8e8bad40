// SPDX-License-Identifier: GPL-3.0-or-later
// The sum-product rule for sums in which each edge carries a cluster's bits x, in floats:
//     message_e(x) = ln sum_s P_e(s) p(y | s + sum_u w_{e,u} x_u),
// where P_e is the law of the other edges' sum. See Granada's thesis.
#include "codes/rcm/joint_sum_checks.h"

#include "core/laws.h"
#include <gnuradio/jscc/rcm_multiuser.h>

#include <algorithm>

#include <boost/container/small_vector.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codes/rcm/joint_sum_checks.cc"
#include <hwy/foreach_target.h>

#include "codes/rcm/rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

constexpr std::size_t most_values = 1 << rcm_cis_parameters::max_cluster;
constexpr std::size_t batch = 4; // steps whose sums fit in registers

//! How far an edge moves along the lattice. Combinations that move alike share a step.
struct edge_steps {
    edge_steps(const layer& rows, std::size_t edge, std::size_t values)
        : index(edge), span(rows.weights[edge / 2] / rows.lattice.spacing)
    {
        const auto users = static_cast<int>(rows.user_weights.size());
        for (std::size_t value = 0; value < values; ++value) {
            int sum = 0;
            for (int user = 0; user < users; ++user)
                sum += bit_of(value, user, users) * rows.user_weights[user][edge / 2] /
                       rows.lattice.spacing;
            const int step = edge % 2 == 0 ? sum : span - sum;
            step_of.push_back(std::find(steps.begin(), steps.end(), step) -
                              steps.begin());
            if (step_of.back() == steps.size())
                steps.push_back(step);
        }
        steps.resize((steps.size() + batch - 1) / batch * batch);
    }

    std::size_t index; //!< In the row.
    int span;
    boost::container::static_vector<int, most_values> steps;
    boost::container::static_vector<std::size_t, most_values> step_of;
    // Before this edge. In the scratch, its states have a span of zeros on both sides.
    int states = 0;
    std::size_t forward = 0, priors = 0;
};

using edge_list = boost::container::small_vector<edge_steps, 16>;

edge_list edges_of(const layer_state& state)
{
    edge_list edges;
    while (edges.size() < state.graph.degree())
        edges.emplace_back(state.graph, edges.size(), state.values);
    return edges;
}

//! Turns logs into weights of at most 1, and returns one over their sum.
template <typename Read>
HWY_INLINE floats
exponentiate(std::size_t values, float least, floats* weights, Read read)
{
    floats best = weights[0] = read(0), total = all_floats(0);
    for (std::size_t value = 1; value < values; ++value)
        best = hn::Max(best, weights[value] = read(value));
    for (std::size_t value = 0; value < values; ++value) {
        weights[value] =
            fast_exp(hn::Max(hn::Sub(weights[value], best), all_floats(least)));
        total = hn::Add(total, weights[value]);
    }
    return hn::Div(all_floats(1), total);
}

HWY_INLINE floats edge_inputs(const layer_state& state,
                              int first,
                              std::size_t edge,
                              std::size_t lane,
                              floats* weights)
{
    const std::size_t at = edge * state.values * widest_vector + lane;
    const float* totals = state.staged.data() + at;
    const float* messages =
        &state.messages[first * state.graph.degree() * state.values + at];
    return exponentiate(state.values, -25, weights, [&](std::size_t value) {
        return hn::Sub(load(totals + value * widest_vector),
                       load(messages + value * widest_vector));
    });
}

//! Adds \p Count steps, from \p first on.
template <std::size_t Count>
HWY_INLINE void add_steps(const edge_steps& edge,
                          std::size_t first,
                          const float* HWY_RESTRICT priors,
                          const float* HWY_RESTRICT before,
                          float* HWY_RESTRICT after)
{
    floats prior[Count];
    const float* from[Count];
    for (std::size_t i = 0; i < Count; ++i) {
        prior[i] = load(priors + (first + i) * float_lanes);
        from[i] = before - edge.steps[first + i] * float_lanes;
    }
    const std::size_t end = (edge.states + edge.span) * float_lanes;
    for (std::size_t at = 0; at < end; at += float_lanes) {
        floats sum = first == 0 ? all_floats(state_floor) : load(after + at);
        for (std::size_t i = 0; i < Count; ++i)
            sum = hn::MulAdd(load(from[i] + at), prior[i], sum);
        put(sum, after + at);
    }
}

HWY_INLINE void step_forward(const edge_steps& edge,
                             const float* priors,
                             const float* before,
                             float* after)
{
    std::size_t first = 0;
    for (; first + 2 * batch <= edge.steps.size(); first += 2 * batch)
        add_steps<2 * batch>(edge, first, priors, before, after);
    if (first < edge.steps.size())
        add_steps<batch>(edge, first, priors, before, after);
}

//! In place of each step's prior comes the log of its likelihood.
HWY_INLINE void step_back(const edge_steps& edge,
                          float* HWY_RESTRICT priors,
                          const float* HWY_RESTRICT forward,
                          const float* HWY_RESTRICT later,
                          float* HWY_RESTRICT earlier)
{
    const std::size_t end = edge.states * float_lanes;
    for (std::size_t first = 0; first < edge.steps.size(); first += batch) {
        floats prior[batch], likelihood[batch];
        const float* from[batch];
        for (std::size_t i = 0; i < batch; ++i) {
            prior[i] = load(priors + (first + i) * float_lanes);
            likelihood[i] = all_floats(0);
            from[i] = later + edge.steps[first + i] * float_lanes;
        }
        for (std::size_t at = 0; at < end; at += float_lanes) {
            const floats here = load(forward + at);
            floats sum = first == 0 ? all_floats(0) : load(earlier + at);
            for (std::size_t i = 0; i < batch; ++i) {
                const floats there = load(from[i] + at);
                likelihood[i] = hn::MulAdd(here, there, likelihood[i]);
                sum = hn::MulAdd(there, prior[i], sum);
            }
            put(sum, earlier + at);
        }
        for (std::size_t i = 0; i < batch; ++i)
            put(fast_log(likelihood[i]), priors + (first + i) * float_lanes);
    }
}

void update_rows(layer_state& state,
                 const edge_list& edges,
                 int first,
                 std::size_t lane,
                 float damping)
{
    const auto scratch = [start = state.scratch.data()](std::size_t entry) {
        return start + entry * float_lanes;
    };
    const std::size_t values = state.values, sums = state.graph.lattice.sums;
    for (const edge_steps& edge : edges) {
        floats weights[most_values];
        const floats scale = edge_inputs(state, first, edge.index, lane, weights);
        for (std::size_t step = 0; step < edge.steps.size(); ++step)
            put(all_floats(0), scratch(edge.priors + step));
        for (std::size_t value = 0; value < values; ++value) {
            float* prior = scratch(edge.priors + edge.step_of[value]);
            put(hn::MulAdd(weights[value], scale, load(prior)), prior);
        }
    }

    put(all_floats(1), scratch(edges[0].forward));
    for (std::size_t index = 0; index + 1 < edges.size(); ++index)
        step_forward(edges[index], scratch(edges[index].priors),
                     scratch(edges[index].forward), scratch(edges[index + 1].forward));

    float* later = scratch(0);
    float* earlier = scratch(sums);
    const std::uint16_t* likelihoods = &state.likelihoods[first * sums + lane];
    // The next block's values are asked for in time, since they are not in the cache.
    const std::size_t ahead =
        first + int(widest_vector) < state.arrived ? widest_vector : 0;
    for (std::size_t sum = 0; sum < sums; ++sum) {
        put(load(likelihoods + sum * widest_vector), later + sum * float_lanes);
        hwy::Prefetch(likelihoods + sum * widest_vector + ahead * sums);
    }
    float* messages = &state.messages[first * edges.size() * values];
    float* changes = state.staged.data();
    for (std::size_t index = edges.size(); index-- > 0; std::swap(earlier, later)) {
        const edge_steps& edge = edges[index];
        step_back(edge, scratch(edge.priors), scratch(edge.forward), later, earlier);
        for (std::size_t value = 0; value < values; ++value) {
            const std::size_t at = (edge.index * values + value) * widest_vector + lane;
            renew(load(scratch(edge.priors + edge.step_of[value])), damping,
                  messages + at, changes + at);
            hwy::Prefetch(messages + at + ahead * edges.size() * values);
        }
    }
}

void sweep_joint_layer(layer_state& state, rcm::joint_totals& totals, float damping)
{
    // Short spans first leave the fewest states.
    edge_list edges = edges_of(state);
    std::sort(edges.begin(), edges.end(), [](const auto& one, const auto& other) {
        return std::pair(one.span, one.index) < std::pair(other.span, other.index);
    });
    std::size_t room = std::size_t{ 2 } * state.graph.lattice.sums;
    int states = 1;
    for (edge_steps& edge : edges) {
        edge.states = states;
        edge.priors = room;
        edge.forward = room + edge.steps.size() + edge.span;
        room = edge.forward + states + edge.span;
        states += edge.span;
    }
    state.scratch.assign(room * float_lanes, 0);

    for (int first = 0; first < state.arrived; first += widest_vector) {
        for (std::size_t value = 0; value < state.values; ++value)
            gather(state, first, totals.of(value), value);
        for (std::size_t lane = 0; lane < widest_vector; lane += float_lanes)
            update_rows(state, edges, first, lane, damping);
        for (std::size_t value = 0; value < state.values; ++value)
            scatter(state, first, totals.of(value), value);
    }
}

void add_layer_messages(layer_state& state, rcm::joint_totals& totals)
{
    const std::size_t size = state.graph.degree() * state.values;
    for (int first = 0; first < state.arrived; first += widest_vector) {
        std::copy_n(&state.messages[first * size], size * widest_vector,
                    state.staged.data());
        for (std::size_t value = 0; value < state.values; ++value)
            scatter(state, first, totals.of(value), value);
    }
}

void predict_joint_layer(layer_state& state, rcm::joint_totals& totals)
{
    const layer& rows = state.graph;
    const edge_list edges = edges_of(state);
    for (int first = 0; first < state.arrived; first += widest_vector) {
        for (std::size_t value = 0; value < state.values; ++value)
            gather(state, first, totals.of(value), value);
        for (std::size_t lane = 0; lane < widest_vector; lane += float_lanes) {
            floats mean = all_floats(float(-rows.lattice.offset)),
                   variance = all_floats(0);
            for (std::size_t edge = 0; edge < edges.size(); ++edge) {
                floats weights[most_values], own = all_floats(0);
                const floats scale = edge_inputs(state, first, edge, lane, weights);
                const auto size = [&](std::size_t value) {
                    return all_floats(
                        float(edges[edge].steps[edges[edge].step_of[value]] *
                              rows.lattice.spacing));
                };
                for (std::size_t value = 0; value < state.values; ++value)
                    own = hn::MulAdd(hn::Mul(weights[value], scale), size(value), own);
                for (std::size_t value = 0; value < state.values; ++value) {
                    const floats apart = hn::Sub(size(value), own);
                    variance = hn::MulAdd(hn::Mul(weights[value], scale),
                                          hn::Mul(apart, apart), variance);
                }
                mean = hn::Add(mean, own);
            }
            put(mean, &state.means[first + lane]);
            put(variance, &state.variances[first + lane]);
        }
    }
}

HWY_INLINE floats column_weights(rcm::joint_totals& totals,
                                 std::size_t column,
                                 floats* weights)
{
    return exponentiate(
        std::size_t{ 1 } << totals.users, -75, weights,
        [&](std::size_t value) { return load(totals.of(value) + column); });
}

void marginalise_totals(rcm::joint_totals& totals, float* llrs)
{
    for (std::size_t column = 0; column < totals.pitch; column += float_lanes) {
        floats weights[most_values];
        column_weights(totals, column, weights);
        for (int user = totals.users - 1; user >= 0; --user) {
            floats zero = all_floats(0), one = zero;
            for (int rest = 0; rest < 1 << user; ++rest) {
                zero = hn::Add(zero, weights[2 * rest]);
                one = hn::Add(one, weights[2 * rest + 1]);
                weights[rest] = hn::Add(weights[2 * rest], weights[2 * rest + 1]);
            }
            put(fast_log(hn::Div(one, zero)), llrs + user * totals.pitch + column);
        }
    }
}

void add_user_changes(rcm::joint_totals& totals, const float* llrs, const float* before)
{
    for (std::size_t column = 0; column < totals.pitch; column += float_lanes) {
        floats changes[most_values];
        changes[0] = all_floats(0);
        for (int user = totals.users - 1, known = 1; user >= 0; --user, known *= 2) {
            const std::size_t at = user * totals.pitch + column;
            const floats change = hn::Sub(load(llrs + at), load(before + at));
            for (int value = known; value < 2 * known; ++value) {
                changes[value] = hn::Add(changes[value - known], change);
                put(hn::Add(load(totals.of(value) + column), changes[value]),
                    totals.of(value) + column);
            }
        }
    }
}

void count_totals(rcm::joint_totals& totals,
                  std::size_t first,
                  std::size_t count,
                  double* counts)
{
    const std::size_t values = std::size_t{ 1 } << totals.users;
    for (std::size_t start = 0; start < count; start += float_run) {
        floats sums[most_values], weights[most_values];
        for (std::size_t value = 0; value < values; ++value)
            sums[value] = all_floats(0);
        for (std::size_t i = start; i < std::min(start + float_run, count);
             i += float_lanes) {
            const floats scale =
                hn::Mul(column_weights(totals, first + i, weights), before(i, count));
            for (std::size_t value = 0; value < values; ++value)
                sums[value] = hn::MulAdd(weights[value], scale, sums[value]);
        }
        for (std::size_t value = 0; value < values; ++value)
            counts[value] += lane_sum(sums[value]);
    }
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {
HWY_EXPORT(sweep_joint_layer);
HWY_EXPORT(add_layer_messages);
HWY_EXPORT(predict_joint_layer);
HWY_EXPORT(marginalise_totals);
HWY_EXPORT(add_user_changes);
HWY_EXPORT(count_totals);
} // namespace

void rcm::sweep_joint_sums(layer_state& state, joint_totals& totals, float damping)
{
    HWY_DYNAMIC_DISPATCH(sweep_joint_layer)(state, totals, damping);
}

void rcm::add_messages(layer_state& state, joint_totals& totals)
{
    HWY_DYNAMIC_DISPATCH(add_layer_messages)(state, totals);
}

void rcm::predict_joint_sums(layer_state& state, joint_totals& totals)
{
    HWY_DYNAMIC_DISPATCH(predict_joint_layer)(state, totals);
}

void rcm::marginalise(joint_totals& totals, float* llrs)
{
    HWY_DYNAMIC_DISPATCH(marginalise_totals)(totals, llrs);
}

void rcm::add_changes(joint_totals& totals, const float* llrs, const float* before)
{
    HWY_DYNAMIC_DISPATCH(add_user_changes)(totals, llrs, before);
}

void rcm::count_combinations(joint_totals& totals,
                             std::size_t first,
                             std::size_t count,
                             double* counts)
{
    HWY_DYNAMIC_DISPATCH(count_totals)(totals, first, count, counts);
}

} // namespace gr::jscc
#endif

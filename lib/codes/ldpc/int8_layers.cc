// SPDX-License-Identifier: GPL-3.0-or-later
// The layered schedule (Hocevar, 2004) on 8-bit LLRs, with a row of circulants as a
// layer:
//     posterior += new message - old message.
#include "codes/ldpc/int8_layers.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codes/ldpc/int8_layers.cc"
#include <hwy/foreach_target.h>

#include "codes/ldpc/int8_check-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

using layers_memory = ldpc::int8_layers::memory;
using ldpc::slot_plan;

//! Repeats a slot's first vector behind its last lane.
HWY_INLINE void close(fixed8* slot, std::size_t lifting)
{
    for (std::size_t lane = 0; lane < widest_vector; lane += fixed8_lanes)
        store(load(slot + lane), slot + lifting + lane);
}

//! A layer's part of the plan and the messages.
struct layer_view {
    std::size_t degree;
    const std::uint32_t *reads, *writes;
    fixed8* messages;
};

template <check_rule Rule, std::size_t Degree>
HWY_INLINE std::size_t
update_layer(layer_view layer, std::size_t lifting, fixed8* slots, fixed8* scratch)
{
    const std::size_t degree = Degree > 0 ? Degree : layer.degree;
    if (lifting <= fixed8_lanes) {
        // The next layer waits for these stores, so they are not read back to be
        // repeated.
        const fixed8s parity = update_int8_checks<Rule, Degree>(
            degree, layer.messages, scratch,
            [&](std::size_t edge) HWY_ATTR { return load(slots + layer.reads[edge]); },
            [&](std::size_t edge, fixed8s values) HWY_ATTR {
                fixed8* to = slots + layer.writes[edge];
                store(values, to);
                store(values, to + lifting);
            });
        return hwy::PopCount(negative_lanes(parity) & first_lanes(lifting));
    }
    std::size_t unmet = 0;
    for (std::size_t lane = 0; lane < lifting; lane += fixed8_lanes) {
        const std::uint32_t* reads = layer.reads + lane / widest_vector * degree;
        const fixed8* from = slots + lane % widest_vector;
        fixed8* to = slots + lane;
        const fixed8s parity = update_int8_checks<Rule, Degree>(
            degree, layer.messages + interleaved(lane, degree), scratch,
            [&](std::size_t edge) HWY_ATTR { return load(from + reads[edge]); },
            [&](std::size_t edge, fixed8s values)
                HWY_ATTR { store(values, to + layer.writes[edge]); });
        unmet += hwy::PopCount(negative_lanes(parity) & first_lanes(lifting - lane));
    }
    for (std::size_t edge = 0; edge < degree; ++edge)
        close(slots + layer.writes[edge], lifting);
    return unmet;
}

//! A column that the layer has changed already takes this edge's change as a difference.
void merge(const slot_plan& plan, slot_plan::repeat edge, fixed8* slots)
{
    for (std::uint32_t lane = 0; lane < plan.lifting; lane += fixed8_lanes) {
        const fixed8s change = difference(load(slots + edge.after + lane),
                                          load(slots + plan.at(edge.before, lane)));
        store(sum(load(slots + plan.at(edge.current, lane)), change),
              slots + edge.merged + lane);
    }
    close(slots + edge.merged, plan.lifting);
}

//! Sets one lane of a slot, and returns what it held.
fixed8 exchange_lane(const slot_plan& plan,
                     fixed8* slots,
                     slot_plan::place start,
                     std::uint32_t lane,
                     fixed8 value)
{
    std::swap(slots[plan.at(start, lane)], value);
    close(slots + start.slot, plan.lifting);
    return value;
}

template <check_rule Rule>
std::size_t sweep_by(layers_memory& memory)
{
    const slot_plan& plan = memory.plan;
    const auto hole =
        memory.graph.hole.value_or(ldpc::lifted_graph::missing_edge{ -1, 0, 0 });
    const std::size_t lifting = plan.lifting, padded = whole_vectors(lifting);
    fixed8 *slots = memory.slots.data(), *scratch = memory.scratch.data();
    layer_view layer{ 0, plan.reads.data(), plan.writes.data(), memory.messages.data() };
    auto repeat = plan.repeats.begin();
    std::size_t unmet = 0;
    for (std::size_t index = 0; index < plan.degrees.size(); ++index) {
        layer.degree = plan.degrees[index];
        // An edge that is missing shows its check a sure 0, and its bit keeps its value.
        const bool has_hole = int(index) == hole.layer;
        const fixed8 hidden =
            has_hole ? exchange_lane(plan, slots, plan.hole_source, hole.lane, -127)
                     : fixed8{ 0 };
        with_fixed_degree(layer.degree, [&](auto fixed) HWY_ATTR {
            unmet += update_layer<Rule, fixed>(layer, lifting, slots, scratch);
        });
        if (has_hole) {
            exchange_lane(plan, slots, { layer.writes[hole.edge], 0 }, hole.lane, hidden);
            layer.messages[interleaved(hole.lane, layer.degree) +
                           hole.edge * widest_vector] = 0;
        }
        for (; repeat != plan.repeats.end() && repeat->layer == index; ++repeat)
            merge(plan, *repeat, slots);

        layer.reads += layer.degree * padded / widest_vector;
        layer.writes += layer.degree;
        layer.messages += layer.degree * padded;
    }
    return unmet;
}

std::size_t sweep_int8_layers(layers_memory& memory, check_rule rule)
{
    return rule == check_rule::min_sum ? sweep_by<check_rule::min_sum>(memory)
                                       : sweep_by<check_rule::sum_product>(memory);
}

bool int8_layers_hold(const layers_memory& memory)
{
    const slot_plan& plan = memory.plan;
    const auto& hole = memory.graph.hole;
    const std::uint32_t* layer_reads = plan.home_reads.data();
    for (std::size_t index = 0; index < plan.degrees.size(); ++index) {
        const std::size_t degree = plan.degrees[index];
        const bool has_hole = hole && int(index) == hole->layer;
        const bool counts = int(index) >= memory.graph.unchecked_layers;
        for (std::size_t lane = 0; counts && lane < plan.lifting; lane += fixed8_lanes) {
            const std::uint32_t* reads = layer_reads + lane / widest_vector * degree;
            const fixed8* from = memory.slots.data() + lane % widest_vector;
            fixed8s parity = int8_parity_start(degree);
            for (std::size_t edge = 0; edge < degree; ++edge)
                parity = signs_of(parity, load(from + reads[edge]));
            std::uint32_t unmet = negative_lanes(parity);
            if (has_hole && hole->lane - lane < fixed8_lanes &&
                from[reads[hole->edge] + hole->lane - lane] >= 0)
                unmet ^= 1U << (hole->lane - lane);
            if ((unmet & first_lanes(plan.lifting - lane)) != 0)
                return false;
        }
        layer_reads += degree * whole_vectors(plan.lifting) / widest_vector;
    }
    return true;
}

//! read(lane) gives a vector of the column's posteriors.
template <typename Read>
HWY_INLINE void fill_home(layers_memory& memory, int column, Read read)
{
    const std::size_t lifting = memory.plan.lifting;
    const auto [start, offset] = memory.plan.homes[column];
    fixed8* slot = memory.slots.data() + start;
    // Downwards, so that what the last vector spills is overwritten.
    for (std::size_t end = (lifting - 1) / fixed8_lanes + 1; end > 0; --end) {
        const std::size_t lane = (end - 1) * fixed8_lanes;
        const std::size_t at = std::min(offset + lane, offset + lane - lifting);
        const fixed8s values = read(lane);
        store(values, slot + at - (at + fixed8_lanes > lifting ? lifting : 0));
        store(values, slot + at);
    }
    close(slot, lifting);
}

void set_int8_columns(layers_memory& memory, int first, int end, const fixed8* posteriors)
{
    for (int column = first; column < end; ++column, posteriors += memory.plan.lifting)
        fill_home(memory, column, [posteriors](std::size_t lane) HWY_ATTR {
            return load(posteriors + lane);
        });
}

void get_int8_columns(const layers_memory& memory, int first, int end, fixed8* posteriors)
{
    const slot_plan& plan = memory.plan;
    for (int column = first; column < end; ++column, posteriors += plan.lifting)
        for (std::uint32_t lane = 0; lane < plan.lifting; lane += fixed8_lanes)
            store(load(&memory.slots[plan.at(plan.homes[column], lane)]),
                  posteriors + lane);
}

void take_beliefs(layers_memory& memory, beliefs values, int columns)
{
    const std::size_t lifting = memory.plan.lifting;
    for (int column = 0; column < columns; ++column) {
        const std::size_t first = column * lifting;
        fill_home(memory, column, [values, first](std::size_t lane) HWY_ATTR {
            return fixed8_sum(values.prior + first + lane,
                              values.extrinsic + first + lane);
        });
    }
}

// The extrinsic values take only the change, in whole fixed8 steps, so that neither
// rounding nor saturation piles up in them.
void give_beliefs(const layers_memory& memory, beliefs values, int first, int end)
{
    const std::size_t lifting = memory.plan.lifting;
    for (int column = first; column < end; ++column) {
        const auto [start, offset] = memory.plan.homes[column];
        const fixed8* slot = memory.slots.data() + start;
        const soft* prior = values.prior + column * lifting;
        soft* extrinsic = values.extrinsic + column * lifting;
        for (std::size_t lane = 0; lane < lifting; lane += fixed8_lanes)
            add_change(slot + std::min(offset + lane, offset + lane - lifting),
                       prior + lane, extrinsic + lane);
    }
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {
HWY_EXPORT(sweep_int8_layers);
HWY_EXPORT(int8_layers_hold);
HWY_EXPORT(set_int8_columns);
HWY_EXPORT(get_int8_columns);
HWY_EXPORT(take_beliefs);
HWY_EXPORT(give_beliefs);
} // namespace

ldpc::int8_layers::int8_layers(const lifted_graph& graph)
    : d_memory{ graph, slot_plan(graph), {}, {}, {} }
{
    const slot_plan& plan = d_memory.plan;
    std::size_t widest = 0;
    for (const std::size_t degree : plan.degrees)
        widest = std::max(widest, degree);
    d_memory.slots.resize(plan.size);
    d_memory.messages.resize(plan.reads.size() * widest_vector);
    d_memory.scratch.resize(widest * int8_scratch_per_edge);
}

void ldpc::int8_layers::clear_messages()
{
    std::fill(d_memory.messages.begin(), d_memory.messages.end(), fixed8{ 0 });
}

void ldpc::int8_layers::set_columns(int first, int end, const fixed8* posteriors)
{
    HWY_DYNAMIC_DISPATCH(set_int8_columns)(d_memory, first, end, posteriors);
}

void ldpc::int8_layers::get_columns(int first, int end, fixed8* posteriors) const
{
    HWY_DYNAMIC_DISPATCH(get_int8_columns)(d_memory, first, end, posteriors);
}

void ldpc::int8_layers::take(beliefs values, int end)
{
    HWY_DYNAMIC_DISPATCH(take_beliefs)(d_memory, values, end);
}

void ldpc::int8_layers::give(beliefs values, int first, int end) const
{
    HWY_DYNAMIC_DISPATCH(give_beliefs)(d_memory, values, first, end);
}

std::size_t ldpc::int8_layers::sweep(check_rule rule)
{
    return HWY_DYNAMIC_DISPATCH(sweep_int8_layers)(d_memory, rule);
}

bool ldpc::int8_layers::checks_hold() const
{
    return HWY_DYNAMIC_DISPATCH(int8_layers_hold)(d_memory);
}

bool ldpc::int8_layers::all_decided(int end) const
{
    const auto& homes = d_memory.plan.homes;
    return std::all_of(homes.begin(), homes.begin() + end, [&](slot_plan::place home) {
        return std::memchr(&d_memory.slots[home.slot], 0, d_memory.plan.lifting) ==
               nullptr;
    });
}

} // namespace gr::jscc
#endif

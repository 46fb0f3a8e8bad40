// SPDX-License-Identifier: GPL-3.0-or-later
// The layered schedule (Hocevar, 2004), with a row of circulants as a layer. On 16-bit
// LLRs,
//     posterior += new message - old message.
// A column's posteriors live in a slot, rotated as the last layer left them and with the
// first vector repeated behind the last. A layer reads them at an offset, and writes them
// straight into a spare slot. So there is no gather, no shuffle and no wrapped store.
#include "codes/ldpc/quasi_cyclic_schedule.h"
#include "codes/ldpc/int8_layers.h"

#include <utility>

#include <algorithm>
#include <array>
#include <optional>

#ifndef JSCC_LIFTED_MEMORY
#define JSCC_LIFTED_MEMORY
namespace gr::jscc {

//! Where the value for lane 0 is: at `slot + offset`.
struct slot_place {
    std::uint32_t slot;
    std::uint32_t offset;
};

struct lifted_memory {
    std::size_t lifting;
    std::size_t slot_size;
    int unchecked_layers;
    std::vector<std::size_t> degrees;     // per layer
    std::vector<slot_place> reads;        // per circulant, during the sweep
    std::vector<std::uint32_t> writes;    // per circulant
    std::vector<slot_place> final_reads;  // per circulant, after the sweep
    std::vector<slot_place> final_places; // per column, after the sweep
    soft_vector prior, extrinsic, slots, messages, scratch;
    std::size_t start; // of column 0 in prior and extrinsic
};

} // namespace gr::jscc
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codes/ldpc/quasi_cyclic_schedule.cc"
#include <hwy/foreach_target.h>

#include "codes/ldpc/check_node-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

class slot_view
{
public:
    explicit slot_view(lifted_memory& memory)
        : d_slots(memory.slots.data()), d_lifting(memory.lifting)
    {
    }

    HWY_INLINE softs read(slot_place place, std::size_t lane) const
    {
        const std::size_t offset = place.offset + lane;
        return load(d_slots + place.slot + std::min(offset, offset - d_lifting));
    }
    HWY_INLINE void write(std::size_t slot, std::size_t lane, softs values) const
    {
        store(values, d_slots + slot + lane);
    }
    HWY_INLINE void close(std::size_t slot) const
    {
        write(slot, d_lifting, load(d_slots + slot));
    }

private:
    soft* d_slots;
    std::size_t d_lifting;
};

HWY_INLINE void sweep_layer(lifted_memory& memory,
                            std::size_t degree,
                            const slot_place* reads,
                            const std::uint32_t* writes,
                            soft* messages,
                            soft* scratch)
{
    const slot_view slots(memory);
    for (std::size_t lane = 0, lifting = memory.lifting; lane < lifting;
         lane += soft_lanes)
        update_checks(
            degree, messages + interleaved(lane, degree), scratch,
            [&](std::size_t edge) { return slots.read(reads[edge], lane); },
            [&](std::size_t edge, softs values) {
                slots.write(writes[edge], lane, values);
            });
    for (std::size_t edge = 0; edge < degree; ++edge)
        slots.close(writes[edge]);
}

//! With a fixed degree, the loops unroll and the scratch values stay in registers.
template <std::size_t Degree>
void sweep_small_layer(lifted_memory& memory,
                       const slot_place* reads,
                       const std::uint32_t* writes,
                       soft* messages)
{
    slot_place own_reads[Degree];
    std::uint32_t own_writes[Degree];
    HWY_ALIGN soft scratch[Degree * scratch_per_edge];
    std::copy_n(reads, Degree, own_reads);
    std::copy_n(writes, Degree, own_writes);
    sweep_layer(memory, Degree, own_reads, own_writes, messages, scratch);
}

void sweep_layers(lifted_memory& memory)
{
    constexpr std::size_t least = 3;
    static constexpr std::array small{ sweep_small_layer<least>, sweep_small_layer<4>,
                                       sweep_small_layer<5>, sweep_small_layer<6> };
    const slot_place* reads = memory.reads.data();
    const std::uint32_t* writes = memory.writes.data();
    soft* messages = memory.messages.data();
    for (const std::size_t degree : memory.degrees) {
        if (degree >= least && degree < least + small.size())
            small[degree - least](memory, reads, writes, messages);
        else
            sweep_layer(memory, degree, reads, writes, messages, memory.scratch.data());
        reads += degree;
        writes += degree;
        messages += degree * whole_vectors(memory.lifting);
    }
}

bool layers_hold(lifted_memory& memory)
{
    const slot_view slots(memory);
    const slot_place* reads = memory.final_reads.data();
    int layer = 0;
    for (const std::size_t degree : memory.degrees) {
        const bool counts = layer++ >= memory.unchecked_layers;
        for (std::size_t lane = 0; counts && lane < memory.lifting; lane += soft_lanes)
            if (!checks_hold(degree, memory.lifting - lane, [&](std::size_t edge) {
                    return slots.read(reads[edge], lane);
                }))
                return false;
        reads += degree;
    }
    return true;
}

bool sweep_lifted(lifted_memory& memory)
{
    const slot_view slots(memory);
    const std::size_t lifting = memory.lifting;
    const std::size_t columns = memory.final_places.size();
    const soft* prior = memory.prior.data() + memory.start;
    soft* extrinsic = memory.extrinsic.data() + memory.start;
    for (std::size_t column = 0; column < columns; ++column) {
        const std::size_t slot = column * memory.slot_size;
        for (std::size_t lane = 0, i = column * lifting; lane < lifting;
             lane += soft_lanes)
            slots.write(
                slot, lane,
                hn::SaturatedAdd(load(prior + i + lane), load(extrinsic + i + lane)));
        slots.close(slot);
    }
    sweep_layers(memory);
    // In rising order, so that each column overwrites what the one before spilled.
    for (std::size_t column = 0; column < columns; ++column) {
        const slot_place place = memory.final_places[column];
        for (std::size_t lane = 0, i = column * lifting; lane < lifting;
             lane += soft_lanes)
            store(hn::SaturatedSub(slots.read(place, lane), load(prior + i + lane)),
                  extrinsic + i + lane);
    }
    return layers_hold(memory);
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {

HWY_EXPORT(sweep_lifted);

void plan_slots(const ldpc::lifted_graph& graph,
                std::size_t spares,
                lifted_memory& memory)
{
    std::vector<std::uint32_t> slot_of(graph.columns + spares);
    for (std::size_t slot = 0; slot < slot_of.size(); ++slot)
        slot_of[slot] = slot * memory.slot_size;
    std::vector<int> rotation(graph.columns);
    const auto place = [&](ldpc::circulant edge) {
        const int offset = edge.shift - rotation[edge.column] + graph.lifting;
        return slot_place{ slot_of[edge.column], std::uint32_t(offset % graph.lifting) };
    };
    for (const auto& layer : graph.layers) {
        // The slots that one layer frees are still in cache when the next one fills them.
        std::size_t spare = graph.columns;
        for (const auto edge : layer) {
            memory.reads.push_back(place(edge));
            std::swap(slot_of[edge.column], slot_of[spare++]);
            memory.writes.push_back(slot_of[edge.column]);
            rotation[edge.column] = edge.shift;
        }
    }
    for (const auto& layer : graph.layers)
        for (const auto edge : layer)
            memory.final_reads.push_back(place(edge));
    for (int column = 0; column < graph.columns; ++column)
        memory.final_places.push_back(place({ column, 0 }));
}

class quasi_cyclic_schedule final : public ldpc::layered_schedule
{
public:
    explicit quasi_cyclic_schedule(const ldpc::lifted_graph& graph)
        : d_graph(graph), d_first_variable(whole_vectors(graph.shortened))
    {
        auto& memory = d_memory;
        memory.lifting = graph.lifting;
        memory.unchecked_layers = graph.unchecked_layers;
        memory.slot_size = whole_vectors(graph.lifting) + widest_vector;
        memory.start = d_first_variable - graph.shortened;
        for (const auto& layer : graph.layers)
            memory.degrees.push_back(layer.size());
        std::size_t widest = 0;
        for (const std::size_t degree : memory.degrees)
            widest = std::max(widest, degree);
        plan_slots(graph, widest, memory);
        memory.prior.resize(d_first_variable + graph.variables() + widest_vector);
        memory.extrinsic.resize(memory.prior.size());
        memory.slots.resize((graph.columns + widest) * memory.slot_size);
        memory.messages.resize(memory.reads.size() * whole_vectors(graph.lifting));
        memory.scratch.resize(widest * HWY_NAMESPACE::scratch_per_edge);
    }

    beliefs values() override
    {
        return { &d_memory.prior[d_first_variable],
                 &d_memory.extrinsic[d_first_variable] };
    }

    void reset() override
    {
        d_stale = d_settled = true;
        d_in_int8 = false;
        for (auto* array : { &d_memory.prior, &d_memory.extrinsic })
            std::fill(array->begin(), array->end(), 0);
        std::fill_n(d_memory.prior.begin(), d_first_variable, -certain);
    }

    bool sweep() override
    {
        if (d_in_int8)
            return sweep_int8();
        if (std::exchange(d_stale, false))
            std::fill(d_memory.messages.begin(), d_memory.messages.end(), 0);
        return HWY_DYNAMIC_DISPATCH(sweep_lifted)(d_memory);
    }

    bool has_int8_sweeps() const override { return d_graph.lifting % widest_vector == 0; }

    void use_int8_sweeps(bool hands_over, int shared) override
    {
        if (!d_int8)
            d_int8.emplace(d_graph);
        d_int8->clear_messages();
        d_in_int8 = true;
        d_hands_over = hands_over;
        d_shared_columns = (d_graph.shortened + shared - 1) / d_graph.lifting + 1;
        d_fewest_unmet = SIZE_MAX;
        d_idle_sweeps = 0;
    }

    void settle() override
    {
        if (!std::exchange(d_settled, true))
            d_int8->give(by_column(), d_shared_columns, d_graph.columns);
    }

    void visit_messages(const ldpc::message_visitor& visit) const override
    {
        const int lifting = d_graph.lifting;
        const soft* messages = d_memory.messages.data();
        for (const auto& layer : d_graph.layers) {
            const bool counted = &layer - d_graph.layers.data() >= d_graph.outer_layers;
            for (std::size_t edge = 0; edge < layer.size() && counted; ++edge) {
                for (int lane = 0; lane < lifting; ++lane) {
                    const int variable = d_graph.variable(layer[edge], lane);
                    if (variable >= 0)
                        visit(variable, d_stale
                                            ? soft{ 0 }
                                            : messages[interleaved(lane, layer.size()) +
                                                       edge * widest_vector]);
                }
            }
            messages += layer.size() * whole_vectors(lifting);
        }
    }

private:
    beliefs by_column()
    {
        return { &d_memory.prior[d_memory.start], &d_memory.extrinsic[d_memory.start] };
    }

    //! Once the unmet checks stop getting fewer, 16 bits go on from the same messages.
    bool sweep_int8()
    {
        const bool whole = std::exchange(d_settled, false);
        d_int8->take(by_column(), whole ? d_graph.columns : d_shared_columns);
        const std::size_t unmet = d_int8->sweep(ldpc::check_rule::sum_product);
        d_int8->give(by_column(), 0, d_shared_columns);
        const bool holds = d_int8->checks_hold() && d_int8->all_decided(d_shared_columns);

        // In the tunnel progress is slow and noisy. The last few checks go fast, unless
        // they need larger messages than 8 bits hold.
        const bool few = 16 * unmet < d_graph.layers.size() * d_graph.lifting;
        const int patience = few ? 2 : 4;
        const bool falls = double(unmet) < (few ? 0.85 : 1) * double(d_fewest_unmet);
        d_idle_sweeps = falls || holds ? 0 : d_idle_sweeps + 1;
        d_fewest_unmet = std::min(d_fewest_unmet, unmet);
        d_in_int8 = d_idle_sweeps < patience || !d_hands_over;
        if (d_in_int8)
            return holds;
        settle();
        std::transform(d_int8->messages().begin(), d_int8->messages().end(),
                       d_memory.messages.begin(), [](fixed8 message) {
                           return soft(message * (1 << fixed8_shift));
                       });
        d_stale = false;
        return false;
    }

    const ldpc::lifted_graph& d_graph;
    std::size_t d_first_variable;
    lifted_memory d_memory{};
    bool d_stale = false; // The messages are the last frame's, until they are needed.
    std::optional<ldpc::int8_layers> d_int8;
    bool d_in_int8 = false, d_hands_over = false;
    int d_idle_sweeps = 0, d_shared_columns = 0;
    bool d_settled = true; // The 16-bit values of all columns are up to date.
    std::size_t d_fewest_unmet = 0;
};

} // namespace

std::unique_ptr<ldpc::layered_schedule>
ldpc::make_quasi_cyclic_schedule(const lifted_graph& graph)
{
    return std::make_unique<quasi_cyclic_schedule>(graph);
}

} // namespace gr::jscc
#endif

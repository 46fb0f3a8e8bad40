// SPDX-License-Identifier: GPL-3.0-or-later
// The layered schedule (Hocevar, 2004) on 8-bit LLRs, with a row of circulants as a
// layer:
//     posterior += new message - old message.
// A layer reads each column at an offset, and writes it to a spare slot in its own
// rotation, so nothing is rotated back. Lanes past the lifting repeat the first ones, in
// every array.
#include "codes/ldpc/coarse_layers.h"

#include <numeric>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codes/ldpc/coarse_layers.cc"
#include <hwy/foreach_target.h>

#include "codes/ldpc/min_star-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

using layers_memory = ldpc::coarse_layers::memory;

HWY_INLINE coarse* turned(const layers_memory& memory, ldpc::circulant edge)
{
    const auto [slot, rotation] = memory.places[edge.column];
    const int offset = edge.shift - rotation;
    return slot + offset + (offset < 0 ? memory.graph.lifting : 0);
}

//! Sets a lane wherever it repeats in the first \p size of an array.
HWY_INLINE void set_repeats(
    coarse* values, std::size_t lane, std::size_t lifting, std::size_t size, coarse value)
{
    for (std::size_t at = lane % lifting; at < size; at += lifting)
        values[at] = value;
}

template <std::size_t Degree>
std::size_t update_layer(layers_memory& memory, std::size_t degree, coarse* messages)
{
    const std::size_t lifting = memory.graph.lifting;
    // Copies, since a store of bytes could change anything else for all the compiler
    // knows.
    const coarse* own_sources[Degree + 1];
    coarse* own_targets[Degree + 1];
    std::copy_n(memory.sources.begin(), Degree, own_sources);
    std::copy_n(memory.spares.begin(), Degree, own_targets);
    const coarse* const* sources = Degree > 0 ? own_sources : memory.sources.data();
    coarse* const* targets = Degree > 0 ? own_targets : memory.spares.data();
    coarse* scratch = memory.scratch.data();

    std::size_t unmet = 0;
    for (std::size_t lane = 0; lane < lifting; lane += coarse_lanes) {
        const coarses parity = update_coarse_checks<Degree>(
            degree, messages + interleaved(lane, degree), scratch,
            [&](std::size_t edge) HWY_ATTR { return load(sources[edge] + lane); },
            [&](std::size_t edge, coarses values) HWY_ATTR {
                coarse* to = targets[edge] + lane;
                store(values, to);
                store(values, to + lifting);
            });
        unmet += hwy::PopCount(negative_lanes(parity) & first_lanes(lifting - lane));
    }
    return unmet;
}

//! A column that the layer has changed already takes this edge's change as a difference.
void merge_edge(layers_memory& memory, std::size_t index, ldpc::circulant edge)
{
    const std::size_t lifting = memory.graph.lifting;
    const coarse *current = turned(memory, edge), *before = memory.sources[index];
    coarse *after = memory.spares[index], *merged = memory.scratch.data();
    for (std::size_t lane = 0; lane < lifting; lane += coarse_lanes)
        store(sum(load(current + lane),
                  difference(load(after + lane), load(before + lane))),
              merged + lane);
    for (std::size_t lane = 0; lane < lifting; lane += coarse_lanes) {
        store(load(merged + lane), after + lane);
        store(load(merged + lane), after + lane + lifting);
    }
}

std::size_t sweep_coarse_layers(layers_memory& memory)
{
    const auto& graph = memory.graph;
    const std::size_t lifting = graph.lifting, padded = whole_vectors(lifting);
    coarse* messages = memory.messages.data();
    std::size_t unmet = 0;
    for (const auto& layer : graph.layers) {
        const std::size_t degree = layer.size();
        for (std::size_t edge = 0; edge < degree; ++edge)
            memory.sources[edge] = turned(memory, layer[edge]);

        // An edge that is missing shows its check a sure 0, and its bit keeps its value.
        const bool has_hole = graph.hole && &layer == &graph.layers[graph.hole->layer];
        coarse hidden = 0;
        if (has_hole) {
            coarse* source = turned(memory, layer[graph.hole->edge]);
            hidden = source[graph.hole->lane];
            set_repeats(source, graph.hole->lane, lifting, padded, -127);
        }
        if (degree > 0)
            with_fixed_degree(degree, [&](auto fixed) HWY_ATTR {
                unmet += update_layer<fixed>(memory, degree, messages);
            });
        if (has_hole) {
            set_repeats(memory.spares[graph.hole->edge], graph.hole->lane, lifting,
                        lifting + padded, hidden);
            for (std::size_t lane = graph.hole->lane; lane < padded; lane += lifting)
                messages[interleaved(lane, degree) + graph.hole->edge * widest_vector] =
                    0;
        }

        for (std::size_t edge = 0; edge < degree; ++edge) {
            if (edge > 0 && layer[edge].column == layer[edge - 1].column)
                merge_edge(memory, edge, layer[edge]);
            auto& [slot, rotation] = memory.places[layer[edge].column];
            std::swap(slot, memory.spares[edge]);
            rotation = layer[edge].shift;
        }
        messages += degree * padded;
    }
    return unmet;
}

bool coarse_layers_hold(layers_memory& memory)
{
    const auto& graph = memory.graph;
    for (const auto& layer : graph.layers) {
        for (std::size_t edge = 0; edge < layer.size(); ++edge)
            memory.sources[edge] = turned(memory, layer[edge]);
        const bool has_hole = graph.hole && &layer == &graph.layers[graph.hole->layer];
        for (std::size_t lane = 0; lane < std::size_t(graph.lifting);
             lane += coarse_lanes) {
            coarses parity = coarse_parity_start(layer.size());
            for (std::size_t edge = 0; edge < layer.size(); ++edge)
                parity = signs_of(parity, load(memory.sources[edge] + lane));
            std::uint32_t unmet = negative_lanes(parity);
            if (has_hole && graph.hole->lane - lane < coarse_lanes &&
                memory.sources[graph.hole->edge][graph.hole->lane] >= 0)
                unmet ^= 1U << (graph.hole->lane - lane);
            if ((unmet & first_lanes(graph.lifting - lane)) != 0)
                return false;
        }
    }
    return true;
}

void set_coarse_column(layers_memory& memory, int column, const coarse* values)
{
    const std::size_t lifting = memory.graph.lifting;
    auto& [slot, rotation] = memory.places[column];
    rotation = 0;
    // Each copy overwrites what the one before spilled.
    for (std::size_t start = 0; start < lifting + whole_vectors(lifting);
         start += lifting)
        for (std::size_t lane = 0;
             lane < std::min(lifting, lifting + whole_vectors(lifting) - start);
             lane += coarse_lanes)
            store(load(values + lane), slot + start + lane);
}

HWY_INLINE soft coarse_posterior(soft prior, soft extrinsic)
{
    const auto total =
        soft(coarse_steps(prior, largest_coarse_prior) + (extrinsic >> coarse_shift));
    return std::min<soft>(std::max<soft>(total, -127), 127);
}

// The extrinsic values take only the sweep's change, in whole coarse steps, so that
// neither rounding nor saturation piles up in them.
std::size_t sweep_coarsely(layers_memory& memory, beliefs values, bool& holds)
{
    const std::size_t lifting = memory.graph.lifting;
    for (int column = 0; column < memory.graph.columns; ++column) {
        const soft* HWY_RESTRICT prior = values.prior + column * lifting;
        const soft* HWY_RESTRICT extrinsic = values.extrinsic + column * lifting;
        coarse* HWY_RESTRICT posterior = memory.scratch.data();
        for (std::size_t lane = 0; lane < lifting; ++lane)
            posterior[lane] = coarse(coarse_posterior(prior[lane], extrinsic[lane]));
        set_coarse_column(memory, column, posterior);
    }
    const std::size_t unmet = sweep_coarse_layers(memory);
    holds = coarse_layers_hold(memory);
    for (int column = 0; column < memory.graph.columns; ++column) {
        const soft* HWY_RESTRICT prior = values.prior + column * lifting;
        soft* HWY_RESTRICT extrinsic = values.extrinsic + column * lifting;
        const coarse* HWY_RESTRICT posterior = turned(memory, { column, 0 });
        for (std::size_t lane = 0; lane < lifting; ++lane) {
            const auto change =
                soft(posterior[lane] - coarse_posterior(prior[lane], extrinsic[lane]));
            const auto steps = soft((extrinsic[lane] >> coarse_shift) + change);
            extrinsic[lane] =
                soft(std::clamp<soft>(steps, -511, 511) * (1 << coarse_shift));
        }
        holds = holds && std::memchr(posterior, 0, lifting) == nullptr;
    }
    return unmet;
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {

HWY_EXPORT(sweep_coarse_layers);
HWY_EXPORT(coarse_layers_hold);
HWY_EXPORT(set_coarse_column);
HWY_EXPORT(sweep_coarsely);

class lifted_decoder final : public ldpc::coarse_decoder
{
public:
    lifted_decoder(const ldpc::lifted_graph& graph, const std::vector<int>& variable_at)
        : d_graph(graph), d_variable_at(variable_at), d_layers(graph),
          d_column(graph.lifting + widest_vector)
    {
        for (int column = 0; column < graph.columns; ++column) {
            const int first = variable(column, 0);
            bool in_order = first >= 0;
            int lowest = first;
            for (int lane = 0; lane < graph.lifting; ++lane) {
                in_order &= variable(column, lane) == first + lane;
                lowest = std::min(lowest, variable(column, lane));
            }
            d_columns.push_back({ lowest, in_order });
        }
    }

    void decode(ldpc::coarse_word* words, std::size_t count, int max_iterations) override
    {
        for (ldpc::coarse_word* word = words; word < words + count; ++word) {
            read(word->llrs.data());
            word->iterations = 0;
            for (int iteration = 1; iteration <= max_iterations && word->iterations == 0;
                 ++iteration) {
                d_layers.sweep();
                word->iterations = d_layers.checks_hold() ? iteration : 0;
            }
            if (word->iterations > 0)
                write(word->llrs.data(), int(word->wanted));
        }
    }

private:
    struct column_map {
        int lowest; //!< Of its variables.
        bool in_order;
    };

    //! Negative for a shortened lane.
    int variable(int column, int lane) const
    {
        const int position = column * d_graph.lifting + lane;
        return d_variable_at.empty() ? position - d_graph.shortened
                                     : d_variable_at[position];
    }

    void read(const coarse* llrs)
    {
        d_layers.clear_messages();
        const int lifting = d_graph.lifting;
        for (int column = 0; column < d_graph.columns; ++column) {
            const auto [lowest, in_order] = d_columns[column];
            coarse* gathered = d_column.data();
            if (lowest < 0)
                std::copy_n(llrs, lifting + lowest, std::fill_n(gathered, -lowest, -127));
            else if (!in_order)
                std::transform(&d_variable_at[std::size_t(column) * lifting],
                               &d_variable_at[std::size_t(column) * lifting] + lifting,
                               gathered, [llrs](int variable) { return llrs[variable]; });
            d_layers.set_column(column, in_order ? llrs + lowest : gathered);
        }
    }

    void write(coarse* llrs, int wanted) const
    {
        for (int column = 0; column < d_graph.columns; ++column) {
            const auto [lowest, in_order] = d_columns[column];
            const coarse* posteriors = d_layers.column(column);
            if (lowest >= wanted)
                continue;
            if (in_order)
                std::copy_n(posteriors, d_graph.lifting, llrs + lowest);
            for (int lane = std::max(-lowest, 0); lane < d_graph.lifting && !in_order;
                 ++lane)
                llrs[variable(column, lane)] = posteriors[lane];
        }
    }

    const ldpc::lifted_graph& d_graph;
    const std::vector<int>& d_variable_at;
    ldpc::coarse_layers d_layers;
    std::vector<column_map> d_columns;
    coarse_vector d_column;
};

} // namespace

ldpc::coarse_layers::coarse_layers(const lifted_graph& graph)
    : d_memory{ graph, {}, {}, {}, {}, {}, {} }
{
    std::size_t edges = 0, widest = 0;
    for (const auto& layer : graph.layers) {
        edges += layer.size();
        widest = std::max(widest, layer.size());
    }
    const std::size_t padded = whole_vectors(graph.lifting);
    const std::size_t slot_size = 2 * padded + widest_vector;
    d_memory.slots.resize((graph.columns + widest) * slot_size);
    d_memory.messages.resize(edges * padded);
    d_memory.scratch.resize(std::max(widest * widest_vector, padded + widest_vector));
    d_memory.sources.resize(widest);
    coarse* slot = d_memory.slots.data();
    for (int column = 0; column < graph.columns; ++column, slot += slot_size)
        d_memory.places.push_back({ slot, 0 });
    for (std::size_t spare = 0; spare < widest; ++spare, slot += slot_size)
        d_memory.spares.push_back(slot);
}

void ldpc::coarse_layers::clear_messages()
{
    std::fill(d_memory.messages.begin(), d_memory.messages.end(), coarse{ 0 });
}

void ldpc::coarse_layers::set_column(int column, const coarse* values)
{
    HWY_DYNAMIC_DISPATCH(set_coarse_column)(d_memory, column, values);
}

const coarse* ldpc::coarse_layers::column(int column) const
{
    const auto [slot, rotation] = d_memory.places[column];
    return slot + (rotation == 0 ? 0 : d_memory.graph.lifting - rotation);
}

std::size_t ldpc::coarse_layers::sweep()
{
    return HWY_DYNAMIC_DISPATCH(sweep_coarse_layers)(d_memory);
}

bool ldpc::coarse_layers::checks_hold()
{
    return HWY_DYNAMIC_DISPATCH(coarse_layers_hold)(d_memory);
}

std::size_t ldpc::coarse_layers::sweep(beliefs values, bool& holds)
{
    return HWY_DYNAMIC_DISPATCH(sweep_coarsely)(d_memory, values, holds);
}

std::unique_ptr<ldpc::coarse_decoder>
ldpc::make_coarse_decoder(const lifted_graph& graph, const std::vector<int>& variable_at)
{
    return std::make_unique<lifted_decoder>(graph, variable_at);
}

} // namespace gr::jscc
#endif

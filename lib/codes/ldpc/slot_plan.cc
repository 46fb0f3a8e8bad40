// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/ldpc/slot_plan.h"

#include <utility>

namespace gr::jscc::ldpc {

slot_plan::slot_plan(const lifted_graph& graph) : lifting(graph.lifting)
{
    const auto new_slot = [&] {
        size += whole_vectors(lifting) + 2 * widest_vector;
        return std::uint32_t(size - whole_vectors(lifting) - widest_vector);
    };
    const auto turned = [&](place start, int shift) {
        return place{ start.slot, (start.offset + lifting + shift) % lifting };
    };
    const auto list_vectors = [&](const std::vector<place>& starts, auto& to) {
        for (std::uint32_t lane = 0; lane < lifting; lane += widest_vector)
            for (const place start : starts)
                to.push_back(at(start, lane));
    };

    std::vector<int> edges_left(graph.columns), last_shift(graph.columns);
    for (const auto& layer : graph.layers) {
        for (const auto [column, shift] : layer) {
            ++edges_left[column];
            last_shift[column] = shift;
        }
    }
    for (const int shift : last_shift)
        homes.push_back(turned({ new_slot(), 0 }, -shift));

    // The slots that one layer frees are still in cache when the next one fills them.
    std::vector<std::uint32_t> spares;
    const auto take_spare = [&] {
        if (spares.empty())
            return new_slot();
        const std::uint32_t slot = spares.back();
        spares.pop_back();
        return slot;
    };
    std::vector<place> places = homes;
    for (const auto& layer : graph.layers) {
        std::vector<place> sources, home_sources;
        for (const auto [column, shift] : layer) {
            sources.push_back(turned(places[column], shift));
            home_sources.push_back(turned(homes[column], shift));
        }
        list_vectors(sources, reads);
        list_vectors(home_sources, home_reads);
        if (graph.hole && std::size_t(graph.hole->layer) == degrees.size())
            hole_source = sources[graph.hole->edge];

        std::vector<std::uint32_t> freed;
        for (std::size_t edge = 0; edge < layer.size(); ++edge) {
            const auto [column, shift] = layer[edge];
            const std::uint32_t home = homes[column].slot;
            const std::uint32_t target = --edges_left[column] == 0 ? home : take_spare();
            if (edge > 0 && layer[edge - 1].column == column) {
                writes.push_back(freed.emplace_back(take_spare()));
                repeats.push_back({ degrees.size(), sources[edge],
                                    turned(places[column], shift), writes.back(),
                                    target });
            } else {
                writes.push_back(target);
            }
            const place left =
                std::exchange(places[column], turned({ target, 0 }, -shift));
            if (left.slot != home)
                freed.push_back(left.slot);
        }
        spares.insert(spares.end(), freed.begin(), freed.end());
        degrees.push_back(layer.size());
    }
}

} // namespace gr::jscc::ldpc

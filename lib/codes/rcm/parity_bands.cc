// SPDX-License-Identifier: GPL-3.0-or-later
// Which parities each bit is in. Stored codes depend on every draw and choice here.
#include "codes/rcm/parity_bands.h"

#include <algorithm>
#include <array>

namespace gr::jscc::rcm {
namespace {

//! A wider choice would leave some parities with many more bits than others.
constexpr int start_choices = 8;

struct sum_edge {
    const layer* rows;
    int row;
    int weight;
};

using edges_by_column = std::vector<std::vector<sum_edge>>;

int slot_of(const parity_band& band, int bit)
{
    return int((band.starts[bit / widest_vector] + bit % widest_vector) % band.slots);
}

//! Heavy bits are the easiest to confuse, and each parity that they share makes it worse.
std::int64_t
risk_of_sharing(const sender& own, std::size_t band, int bit, int other, int weights)
{
    std::int64_t risk = weights;
    for (std::size_t earlier = 0; earlier < std::min<std::size_t>(band, 6); ++earlier)
        if (slot_of(own.bands[earlier], bit) == slot_of(own.bands[earlier], other))
            risk *= 16;
    return risk;
}

//! Of the next few starts, the one whose bits meet least with those of earlier blocks.
int safest_start(const sender& own,
                 std::size_t index,
                 int block,
                 const edges_by_column& edges)
{
    const parity_band& band = own.bands[index];
    const int first = block * int(widest_vector);
    std::array<std::int64_t, start_choices> risks{};
    for (int bit = first; bit < std::min(first + int(widest_vector), own.covered);
         ++bit) {
        for (const auto [rows, row, weight] : edges[own.first_column + bit]) {
            for (std::size_t edge = 0; edge < rows->degree(); ++edge) {
                const int other = rows->column(row, edge) - own.first_column;
                if (other < 0 || other >= first)
                    continue;
                const int move =
                    (slot_of(band, other) - slot_of(band, bit) + band.slots) % band.slots;
                if (move < start_choices)
                    risks[move] += risk_of_sharing(own, index, bit, other,
                                                   weight * rows->weights[edge / 2]);
            }
        }
    }
    const auto safest = std::min_element(
        risks.begin(), risks.begin() + std::min(start_choices, band.slots));
    return (band.starts[block] + int(safest - risks.begin())) % band.slots;
}

} // namespace

std::vector<parity_band> draw_bands(const sender& own, int degree, generator random)
{
    std::vector<parity_band> bands;
    const auto blocks = static_cast<int>(whole_vectors(own.covered) / widest_vector);
    // A block wraps around a short band. In bands of one size, its bits would meet in
    // all.
    const int usual = own.slots / degree;
    const int stagger = usual < int(widest_vector) && usual >= 2 * degree ? 1 : 0;
    const auto edge = [&](std::int64_t band) {
        return own.slots * band / degree - stagger * band * (degree - band);
    };
    for (std::int64_t band = 0; band < degree && own.slots > 0; ++band) {
        const std::int64_t first = edge(band), slots = edge(band + 1) - first;
        auto starts = random.permutation(blocks);
        for (int& start : starts)
            start = static_cast<int>((start * slots + random.below(slots)) / blocks);
        bands.push_back({ own.first_slot + int(first), int(slots), std::move(starts) });
    }
    return bands;
}

void separate_bands(const std::vector<layer>& layers,
                    int columns,
                    std::vector<sender>& senders)
{
    edges_by_column edges(columns);
    for (const layer& rows : layers)
        for (int row = 0; row < rows.rows; ++row)
            for (std::size_t edge = 0; edge < rows.degree(); ++edge)
                edges[rows.column(row, edge)].push_back(
                    { &rows, row, rows.weights[edge / 2] });
    for (sender& own : senders)
        for (std::size_t band = 0; band < own.bands.size(); ++band)
            for (int block = 0; block < int(own.bands[band].starts.size()); ++block)
                own.bands[band].starts[block] = safest_start(own, band, block, edges);
}

} // namespace gr::jscc::rcm

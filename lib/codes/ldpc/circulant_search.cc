// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/ldpc/circulant_search.h"

#include <algorithm>
#include <numeric>

namespace gr::jscc::ldpc {
namespace {

//! Below this, too many lanes of a vector would idle even in 16 bits.
constexpr int least_lifting = 8;

struct arrangement {
    int lifting, layers, first_parity;
    bool interleaved;

    int row(int layer, int lane) const
    {
        return interleaved ? layer + layers * lane : layer * lifting + lane;
    }

    int position(int column) const
    {
        const int parity = column - first_parity;
        return interleaved && parity >= 0
                   ? first_parity + parity % layers * lifting + parity / layers
                   : column;
    }

    //! The circulants that would give this check in this lane, as column * lifting +
    //! shift.
    std::vector<int> circulants(const std::vector<int>& check, int lane) const
    {
        std::vector<int> found;
        for (const int column : check) {
            const int place = position(column);
            found.push_back(place / lifting * lifting +
                            (place % lifting + lifting - lane) % lifting);
        }
        std::sort(found.begin(), found.end());
        return found;
    }
};

//! False unless \p own lacks just one of \p full, in a column that the layer holds once.
bool note_hole(const std::vector<int>& full,
               const std::vector<int>& own,
               int lane,
               lifted_graph& graph)
{
    if (graph.hole || own.size() + 1 != full.size() ||
        !std::includes(full.begin(), full.end(), own.begin(), own.end()))
        return false;
    const auto edge =
        int(std::mismatch(own.begin(), own.end(), full.begin()).first - own.begin());
    const auto& layer = graph.layers.back();
    graph.hole = { int(graph.layers.size()) - 1, edge, lane };
    return std::count_if(layer.begin(), layer.end(), [&](circulant each) {
               return each.column == layer[edge].column;
           }) == 1;
}

std::optional<circulant_form>
try_arrangement(const check_list& checks, int columns, arrangement given)
{
    const int lifting = given.lifting;
    circulant_form form{ { lifting, columns / lifting, 0, {} }, {} };
    for (int layer = 0; layer < given.layers; ++layer) {
        const auto lane_at = [&](int lane) {
            return given.circulants(checks[given.row(layer, lane)], lane);
        };
        const auto full =
            std::max(lane_at(0), lane_at(1), [](const auto& one, const auto& other) {
                return one.size() < other.size();
            });
        auto& edges = form.graph.layers.emplace_back();
        for (const int each : full)
            edges.push_back({ each / lifting, each % lifting });
        for (int lane = 0; lane < lifting; ++lane)
            if (const auto own = lane_at(lane);
                own != full && !note_hole(full, own, lane, form.graph))
                return std::nullopt;
    }
    form.column_at.resize(columns);
    for (int column = 0; column < columns; ++column)
        form.column_at[given.position(column)] = column;
    return form;
}

} // namespace

bool circulant_form::is_plain() const
{
    const auto repeats = [](const std::vector<circulant>& layer) {
        return std::adjacent_find(layer.begin(), layer.end(),
                                  [](circulant one, circulant other) {
                                      return one.column == other.column;
                                  }) != layer.end();
    };
    return !graph.hole && std::is_sorted(column_at.begin(), column_at.end()) &&
           std::none_of(graph.layers.begin(), graph.layers.end(), repeats);
}

std::optional<circulant_form> find_circulants(const check_list& checks, int columns)
{
    const auto rows = int(checks.size());
    const int common = std::gcd(columns, rows);
    for (int lifting = common; lifting >= least_lifting; --lifting) {
        if (common % lifting != 0)
            continue;
        for (const bool interleaved : { false, true })
            if (!interleaved || rows <= columns)
                if (auto form = try_arrangement(
                        checks, columns,
                        { lifting, rows / lifting, columns - rows, interleaved }))
                    return form;
    }
    return std::nullopt;
}

} // namespace gr::jscc::ldpc

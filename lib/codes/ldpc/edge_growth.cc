// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/ldpc/edge_growth.h"
#include "core/require.h"

#include <algorithm>

namespace gr::jscc::ldpc {
namespace {

//! The layers of each column: a random matching of sockets, with repeats swapped away.
std::vector<std::vector<int>> draw_layers(const std::vector<int>& degrees,
                                          const std::vector<int>& sockets,
                                          generator& random)
{
    std::vector<int> deck;
    for (std::size_t layer = 0; layer < sockets.size(); ++layer)
        deck.insert(deck.end(), sockets[layer], static_cast<int>(layer));
    random.shuffle(deck);
    std::vector<std::vector<int>> layers(degrees.size());
    std::vector<std::pair<int, int>> edges;
    for (std::size_t column = 0; column < degrees.size(); ++column) {
        for (int edge = 0; edge < degrees[column]; ++edge) {
            layers[column].push_back(deck[edges.size()]);
            edges.emplace_back(column, edge);
        }
    }
    const auto count = [&](int column, int layer) {
        return std::count(layers[column].begin(), layers[column].end(), layer);
    };
    for (const auto& [column, edge] : edges) {
        int& own = layers[column][edge];
        for (int attempt = 0; count(column, own) > 1; ++attempt) {
            require(
                attempt < 100000,
                "bits of degree {} do not fit {} layers of checks; use lower degrees, "
                "more parities or a smaller lifting",
                degrees[column], sockets.size());
            const auto [other_column, other_edge] = edges[random.below(edges.size())];
            int& other = layers[other_column][other_edge];
            if (count(column, other) == 0 && count(other_column, own) == 0)
                std::swap(own, other);
        }
    }
    return layers;
}

//! Breadth-first search in the lifted graph, which grows as circulants are added.
class cycle_search
{
public:
    cycle_search(lifted_graph& graph, int budget)
        : d_graph(graph), d_budget(budget), d_columns(graph.columns),
          d_visited((graph.columns + graph.layers.size()) * graph.lifting)
    {
        for (std::size_t layer = 0; layer < graph.layers.size(); ++layer)
            for (const auto edge : graph.layers[layer])
                d_columns[edge.column].push_back({ node_of(layer), edge.shift });
    }

    void connect(int column, int layer, generator& random)
    {
        const std::vector<int> lanes = farthest_lanes(column, node_of(layer));
        const int lane = lanes[random.below(lanes.size())];
        const int shift = (d_graph.lifting - lane) % d_graph.lifting;
        d_graph.layers[layer].push_back({ column, shift });
        d_columns[column].push_back({ node_of(layer), shift });
    }

private:
    // Columns and layers share one numbering, columns first.
    int node_of(std::size_t layer) const
    {
        return d_graph.columns + static_cast<int>(layer);
    }

    //! The lanes of \p target that the search from lane 0 of \p column did not reach.
    std::vector<int> farthest_lanes(int column, int target)
    {
        const int lifting = d_graph.lifting;
        ++d_stamp;
        d_visited[std::size_t(column) * lifting] = d_stamp;
        d_queue.assign(1, { column, 0 });
        int unreached = lifting;
        int steps = 0;
        for (std::size_t next = 0;
             next < d_queue.size() && steps < d_budget && unreached > 1; ++next) {
            const auto [node, lane] = d_queue[next];
            const bool is_column = node < d_graph.columns;
            for (const auto [neighbour, shift] :
                 is_column ? d_columns[node] : d_graph.layers[node - d_graph.columns]) {
                ++steps;
                int reached = lane + (is_column ? lifting - shift : shift);
                reached -= reached >= lifting ? lifting : 0;
                int& visited = d_visited[std::size_t(neighbour) * lifting + reached];
                if (visited == d_stamp)
                    continue;
                visited = d_stamp;
                d_queue.emplace_back(neighbour, reached);
                unreached -= neighbour == target ? 1 : 0;
            }
        }
        std::vector<int> lanes;
        for (int lane = 0; lane < lifting; ++lane)
            if (d_visited[std::size_t(target) * lifting + lane] != d_stamp)
                lanes.push_back(lane);
        return lanes;
    }

    lifted_graph& d_graph;
    int d_budget;
    std::vector<std::vector<circulant>> d_columns;
    std::vector<int> d_visited;
    int d_stamp = 0;
    std::vector<std::pair<int, int>> d_queue;
};

} // namespace

void grow_edges(lifted_graph& graph,
                const std::vector<int>& degrees,
                const std::vector<int>& sockets,
                generator& random)
{
    const auto layers = draw_layers(degrees, sockets, random);
    // Low degrees first: short cycles among them are what makes an error floor.
    std::vector<int> order = random.permutation(static_cast<int>(degrees.size()));
    std::stable_sort(order.begin(), order.end(),
                     [&](int one, int other) { return degrees[one] < degrees[other]; });
    const int edges = std::accumulate(degrees.begin(), degrees.end(), 1);
    cycle_search search(graph, std::clamp((1 << 24) / edges, 2048, 16384));
    for (const int column : order)
        for (const int layer : layers[column])
            search.connect(column, layer, random);
}

} // namespace gr::jscc::ldpc

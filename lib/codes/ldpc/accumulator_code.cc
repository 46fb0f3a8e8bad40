// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/ldpc/accumulator_code.h"
#include "codes/ldpc/edge_growth.h"
#include "codes/ldpc/profile.h"
#include "core/bits.h"
#include "core/require.h"

#include <algorithm>

namespace gr::jscc::ldpc {

int choose_lifting(std::optional<int> wanted, std::int64_t parities, int largest_degree)
{
    const bool uncoded = parities == 0 && largest_degree == 0;
    int lifting = 256;
    while (!uncoded && lifting > 1 &&
           parities / lifting < std::max(2 * largest_degree, 48))
        lifting /= 2;
    lifting = wanted.value_or(lifting);
    require_range("lifting", lifting, 1, 4096);
    const int layers = blocks_for(parities, lifting);
    require(uncoded || layers >= std::max(largest_degree, 3),
            "{} parities at lifting {} make {} layers of checks, but degree {} needs {}",
            parities, lifting, layers, largest_degree, std::max(largest_degree, 3));
    return lifting;
}

accumulator_code::accumulator_code(int information_bits,
                                   std::int64_t parities,
                                   int lifting,
                                   const std::vector<int>& degrees,
                                   generator& random)
    : lifted_code(information_bits, lifting, blocks_for(parities, lifting))
{
    const auto layers = static_cast<int>(d_graph.layers.size());
    if (layers == 0)
        return;
    const std::int64_t edges = count_circulants(degrees, layers, lifting);
    std::vector<int> sockets(layers);
    for (int layer = 0; layer < layers; ++layer)
        sockets[layer] =
            static_cast<int>(edges * (layer + 1) / layers - edges * layer / layers);

    const int end_shift = random.below(lifting);
    d_closing = { d_source_columns, random.below(lifting) };
    d_graph.layers.front().push_back({ d_closing.column, end_shift });
    d_graph.layers.back().push_back({ d_closing.column, end_shift });
    d_graph.layers[layers / 2].push_back(d_closing);
    for (const int place : random.permutation(layers - 1)) {
        const circulant link{ d_source_columns + 1 + place, random.below(lifting) };
        d_graph.layers[d_chain.size()].push_back(link);
        d_graph.layers[d_chain.size() + 1].push_back(link);
        d_chain.push_back(link);
    }
    grow_edges(d_graph, degrees, sockets, random);
}

const std::uint8_t* accumulator_code::encode(const std::uint8_t* information,
                                             bit_vector& work) const
{
    const std::size_t lifting = d_graph.lifting;
    const std::size_t layers = d_graph.layers.size();
    if (layers == 0)
        return information;
    const std::size_t word_size = d_graph.columns * lifting;
    const std::size_t doubled_size = 2 * lifting * (d_source_columns + 1);
    work.resize(word_size + doubled_size + (layers + 1) * lifting);
    std::uint8_t* word = work.data();
    std::uint8_t* doubled = word + word_size; // Twice in a row, a rotation is an offset.
    std::uint8_t* sums = doubled + doubled_size;
    std::uint8_t* running = sums + layers * lifting;

    const auto double_column = [&](std::size_t column) {
        for (const std::size_t half : { 2 * column, 2 * column + 1 })
            std::copy_n(word + column * lifting, lifting, doubled + half * lifting);
    };
    const auto add_edge = [&](circulant edge, std::uint8_t* sum) {
        add_bits(sum, doubled + 2 * lifting * edge.column + edge.shift, lifting);
    };
    const auto put_running = [&](circulant edge) {
        std::rotate_copy(running, running + lifting - edge.shift, running + lifting,
                         word + edge.column * lifting);
    };

    std::fill_n(word, d_graph.shortened, 0);
    std::copy_n(information, d_information_bits, word + d_graph.shortened);
    for (int column = 0; column < d_source_columns; ++column)
        double_column(column);
    std::fill_n(sums, (layers + 1) * lifting, 0);
    for (std::size_t layer = 0; layer < layers; ++layer) {
        for (const auto edge : d_graph.layers[layer])
            if (edge.column < d_source_columns)
                add_edge(edge, sums + layer * lifting);
        add_bits(running, sums + layer * lifting, lifting);
    }
    // In the sum of all layers every parity cancels, but for the closing column's middle.
    put_running(d_closing);
    double_column(d_closing.column);
    std::fill_n(running, lifting, 0);
    for (std::size_t layer = 0; layer + 1 < layers; ++layer) {
        add_bits(running, sums + layer * lifting, lifting);
        if (const auto first = d_graph.layers[layer][0]; first.column == d_closing.column)
            add_edge(first, running);
        put_running(d_chain[layer]);
    }
    return word + d_graph.shortened;
}

} // namespace gr::jscc::ldpc

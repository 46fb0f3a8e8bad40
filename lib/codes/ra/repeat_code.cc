// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/ra/repeat_code.h"

#include "codes/ldpc/edge_growth.h"
#include "core/bits.h"

#include <algorithm>

namespace gr::jscc::ra {
namespace {

int accumulated_columns(const repeat_layout& layout)
{
    return layout.period == 0 ? 0
                              : static_cast<int>(layout.degrees.size()) / layout.period;
}

} // namespace

repeat_code::repeat_code(const repeat_layout& layout, generator& random)
    : lifted_code(layout.information_bits,
                  layout.lifting,
                  accumulated_columns(layout) + static_cast<int>(layout.sockets.size())),
      d_first_symbol(layout.information_bits +
                     accumulated_columns(layout) * layout.lifting),
      d_accumulates(layout.accumulate)
{
    const int accumulated = accumulated_columns(layout);
    d_graph.outer_layers = accumulated;
    for (int layer = 0; layer < static_cast<int>(d_graph.layers.size()); ++layer) {
        d_graph.layers[layer].push_back({ d_source_columns + layer, 0 });
        if (layer < accumulated ? layer > 0 : layout.accumulate && layer > accumulated)
            d_graph.layers[layer].push_back({ d_source_columns + layer - 1, 0 });
    }

    // The running sum is repeated in place of the last bit that went into it.
    std::vector<int> degrees = layout.degrees;
    for (int layer = 0; layer < accumulated; ++layer) {
        const int end = (layer + 1) * layout.period;
        for (int column = end - layout.period; column < end; ++column)
            d_graph.layers[layer].push_back({ column, 0 });
        degrees.push_back(layout.degrees[end - 1]);
        degrees[end - 1] = 0;
    }
    std::vector<int> sockets(accumulated);
    sockets.insert(sockets.end(), layout.sockets.begin(), layout.sockets.end());
    ldpc::grow_edges(d_graph, degrees, sockets, random);
}

const std::uint8_t* repeat_code::encode(const std::uint8_t* information,
                                        bit_vector& work) const
{
    const std::size_t lifting = d_graph.lifting;
    work.assign(d_graph.columns * lifting, 0);
    std::copy_n(information, d_information_bits, &work[d_graph.shortened]);
    for (const auto& layer : d_graph.layers) {
        std::uint8_t* sum = &work[layer[0].column * lifting];
        for (auto edge = layer.begin() + 1; edge != layer.end(); ++edge) {
            const std::uint8_t* column = &work[edge->column * lifting];
            add_bits(sum, column + edge->shift, lifting - edge->shift);
            add_bits(sum + lifting - edge->shift, column, edge->shift);
        }
    }
    return &work[d_graph.shortened];
}

} // namespace gr::jscc::ra

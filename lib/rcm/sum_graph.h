// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ldpc/gathering_sweeper.h"

#include <gnuradio/jscc/rcm_ldgm.h>

namespace gr::jscc::rcm {

/*!
 * The lattice of a row's partial sums. A pair of bits adds 0, w or 2w, and while the
 * weights so far have a common factor, only its multiples can occur.
 */
struct trellis {
    struct stage {
        int pair; //!< Which of the row's pairs is added.
        int weight;
        int states;  //!< Partial sums before it.
        int stretch; //!< State s leads to s * stretch + {0, 1, 2} * stride.
        int stride;
    };

    //! Takes the pairs in the order that gives the fewest states.
    explicit trellis(const std::vector<int>& weights);

    std::vector<stage> stages;
    int sums; //!< Final state s is the sum s * spacing - offset.
    int spacing;
    int offset;
};

//! Rows with one set of weights. Edge 2i adds weights[i], and edge 2i + 1 subtracts it.
struct layer {
    layer(std::vector<int> weights, int rows);

    std::size_t degree() const { return 2 * weights.size(); }

    //! Rows are stored in blocks of widest_vector, with \p per_row values for each.
    static std::size_t place(int row, std::size_t index, std::size_t per_row)
    {
        return interleaved(row, per_row) + index * widest_vector;
    }
    std::int32_t& column(int row, std::size_t edge)
    {
        return columns[place(row, edge, degree())];
    }
    std::int32_t column(int row, std::size_t edge) const
    {
        return columns[place(row, edge, degree())];
    }

    std::vector<int> weights;
    trellis lattice;
    int rows;
    std::vector<std::int32_t> columns;
    std::vector<int> symbols; //!< Where each row is sent.
    float scale = 1;          //!< The size of one unit of the weights on the channel.
};

struct sum_graph {
    //! \p given must be valid, and have its CRC's length in \p information_bits.
    sum_graph(const rcm_ldgm_parameters& given, int information_bits);

    int bits;
    std::vector<layer> layers;
    //! The bits in each parity, and last the parity itself as variable bits + its index.
    ldpc::check_list parities;
    ldpc::check_groups parity_groups;
    std::vector<int> parity_symbols;
    float parity_amplitude = 0;
};

//! The weights and the number of rows of each layer.
std::vector<std::pair<std::vector<int>, int>>
plan_layers(const rcm_ldgm_parameters& given, int information_bits);

} // namespace gr::jscc::rcm

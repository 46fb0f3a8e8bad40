// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/rcm/graph_parameters.h"
#include "core/soft_value.h"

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

    explicit trellis(const weight_matrix& weights);

    //! For one user: the pairs, in the order that gives the fewest states.
    std::vector<stage> stages;
    int sums; //!< Final state s is the sum s * spacing - offset.
    int spacing = 0;
    int offset = 0;
};

//! Rows with one set of weights. Edge 2i adds weights[i], and edge 2i + 1 subtracts it.
struct layer {
    layer(weight_matrix user_weights, int rows);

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

    weight_matrix user_weights;
    std::vector<int> weights; //!< Of all users of a cluster together.
    trellis lattice;
    int rows;
    std::vector<std::int32_t> columns;
    //! If lifted, each block's first row. The others follow, cyclic in a block of
    //! columns.
    std::vector<std::int32_t> circulants;
    std::vector<int> symbols; //!< Where each row is sent.
    float scale = 1;          //!< The size of one unit of the weights on the channel.
};

//! The layers of a complete graph_parameters, with their columns.
std::vector<layer> build_layers(const graph_parameters& given);

} // namespace gr::jscc::rcm

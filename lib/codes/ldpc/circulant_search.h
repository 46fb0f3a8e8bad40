// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/ldpc/binary_code.h"
#include "codes/ldpc/lifted_graph.h"

namespace gr::jscc::ldpc {

//! A matrix as circulants, whose edges are sorted by column in each layer.
struct circulant_form {
    lifted_graph graph;
    //! The matrix's column in each lane of each of the graph's.
    std::vector<int> column_at;

    //! True if the columns are in order, and there is no hole and no column twice in a
    //! layer.
    bool is_plain() const;
};

/*!
 * The form with the largest lifting, if there is one. The lanes of a layer are rows that
 * follow each other or, as in DVB-S2, rows and last columns that lie a layer count apart.
 */
std::optional<circulant_form> find_circulants(const check_list& checks, int columns);

} // namespace gr::jscc::ldpc

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/ldpc/lifted_graph.h"

namespace gr::jscc::rateless {

constexpr int source_columns = 16, hub_columns = 2, core_rows = 4, base_rows = 172;

//! Columns 0 to 15 are source bits, and column 16 + r is the parity of row r.
const std::vector<std::vector<ldpc::circulant>>& base_matrix();

//! The core's rows, then those of a track, and then all others.
std::vector<int> rows_in_order(int track);

} // namespace gr::jscc::rateless

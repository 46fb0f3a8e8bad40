// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/ldpc/lifted_graph.h"
#include "core/random.h"

namespace gr::jscc::ldpc {

/*!
 * Gives column c of \p graph degrees[c] circulants, and layer l sockets[l] of them.
 * Layers are drawn at random; each shift is the one that closes the longest cycle.
 * Stored codes depend on every step: a better method needs a new name.
 */
void grow_edges(lifted_graph& graph,
                const std::vector<int>& degrees,
                const std::vector<int>& sockets,
                generator& random);

} // namespace gr::jscc::ldpc

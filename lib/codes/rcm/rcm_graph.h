// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/rcm/sum_graph.h"
#include "graph/code_graph.h"

namespace gr::jscc::rcm {

//! Message passing on the sums and parities of RCM.
std::unique_ptr<code_graph> make_rcm_graph(std::shared_ptr<const sum_graph> graph);

} // namespace gr::jscc::rcm

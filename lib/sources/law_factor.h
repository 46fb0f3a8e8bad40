// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "graph/source_kind.h"

namespace gr::jscc {

//! The factor for correlation between users whose bits a graph keeps apart. Null if there
//! is none.
std::unique_ptr<source_factor> make_law_factor(std::shared_ptr<const source_kind> source,
                                               const graph_shape& graph,
                                               bool learn);

} // namespace gr::jscc

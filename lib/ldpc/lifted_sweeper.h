// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ldpc/binary_code.h"
#include "ldpc/lifted_graph.h"

namespace gr::jscc::ldpc {

//! \p graph must outlive the sweeper.
std::unique_ptr<sweeper> make_lifted_sweeper(const lifted_graph& graph);

} // namespace gr::jscc::ldpc

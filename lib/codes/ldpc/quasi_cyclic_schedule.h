// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/ldpc/binary_code.h"
#include "codes/ldpc/lifted_graph.h"

namespace gr::jscc::ldpc {

//! \p graph must outlive the layered_schedule.
std::unique_ptr<layered_schedule> make_quasi_cyclic_schedule(const lifted_graph& graph);

} // namespace gr::jscc::ldpc

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "graph/code_graph.h"

namespace gr::jscc {

//! The decoder of every family: the schedule, estimation, stopping and the CRC around a
//! graph.
std::unique_ptr<decoder_engine>
make_outer_loop(std::unique_ptr<code_graph> graph,
                std::unique_ptr<first_stage> stage = nullptr);

} // namespace gr::jscc

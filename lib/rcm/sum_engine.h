// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "models/decoder_engine.h"
#include "rcm/sum_graph.h"

namespace gr::jscc::rcm {

std::unique_ptr<decoder_engine> make_sum_engine(std::shared_ptr<const sum_graph> graph);

} // namespace gr::jscc::rcm

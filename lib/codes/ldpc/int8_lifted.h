// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/ldpc/int8_layers.h"

#include <memory>

namespace gr::jscc::ldpc {

//! \p variable_at gives the variable in each lane of each column, or is empty if they are
//! in order. Both must outlive the decoder.
std::unique_ptr<int8_decoder> make_int8_decoder(const lifted_graph& graph,
                                                const std::vector<int>& variable_at);

} // namespace gr::jscc::ldpc

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/ldpc/int8_decoder.h"
#include "codes/ldpc/unstructured_schedule.h"

namespace gr::jscc::ldpc {

//! For a graph with no structure, or too small a lifting. \p groups must outlive it.
std::unique_ptr<int8_decoder> make_int8_decoder(const check_groups& groups);

} // namespace gr::jscc::ldpc

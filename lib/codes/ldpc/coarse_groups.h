// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/ldpc/coarse_decoder.h"
#include "codes/ldpc/unstructured_schedule.h"

namespace gr::jscc::ldpc {

//! For a graph with no structure, or too small a lifting. \p groups must outlive it.
std::unique_ptr<coarse_decoder> make_coarse_decoder(const check_groups& groups);

} // namespace gr::jscc::ldpc

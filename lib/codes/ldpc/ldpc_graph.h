// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/ldpc/binary_code.h"

namespace gr::jscc::ldpc {

//! The graph of LDPC and RA codes: each user's checks, joined by channel and law.
std::unique_ptr<code_graph>
make_ldpc_graph(binary_codes codes, int crc_bits, std::unique_ptr<joint_factor> joint);

} // namespace gr::jscc::ldpc

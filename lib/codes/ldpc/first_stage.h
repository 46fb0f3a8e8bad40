// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/ldpc/ldpc_code.h"
#include "graph/decoder_engine.h"

namespace gr::jscc::ldpc {

//! \p exact, with a first try in 8 bits for a code of one user, which must outlive it.
std::unique_ptr<decoder_engine> with_first_stage(std::unique_ptr<decoder_engine> exact,
                                                 const user_code& user,
                                                 int crc_bits);

} // namespace gr::jscc::ldpc

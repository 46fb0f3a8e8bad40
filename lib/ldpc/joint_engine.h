// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ldpc/binary_code.h"
#include "models/decoder_engine.h"

namespace gr::jscc::ldpc {

//! Sweeps each user's checks in turn, with \p models between the users.
std::unique_ptr<decoder_engine>
make_joint_engine(binary_codes codes, int crc_bits, std::unique_ptr<coupling> models);

} // namespace gr::jscc::ldpc

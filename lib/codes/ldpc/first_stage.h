// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/ldpc/ldpc_code.h"

namespace gr::jscc::ldpc {

//! For a code of one user, which must outlive it.
std::unique_ptr<first_stage> make_first_stage(const user_code& user);

} // namespace gr::jscc::ldpc

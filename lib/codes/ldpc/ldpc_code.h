// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channels/symbol_map.h"
#include "codes/ldpc/binary_code.h"
#include "core/frame_sizes.h"

#include <gnuradio/jscc/code.h>

namespace gr::jscc::ldpc {

struct user_code {
    std::shared_ptr<const binary_code> code;
    //! On a shared channel, symbol i must carry variable i.
    symbol_map sent;
    //! The column that each variable has in a user's matrix. Empty if they are alike.
    std::vector<int> columns;
};

//! The code in which each user sends variables of a binary code as +-1.
code::sptr make_ldpc_code(code::description about, std::vector<user_code> users);

} // namespace gr::jscc::ldpc

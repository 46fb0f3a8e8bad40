// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/rateless/user_matrix.h"
#include "core/family.h"

namespace gr::jscc::rateless {

code::sptr read_rateless_ldpc(json_fields& parameters, const code_header& header);

//! \p information is a payload and its CRC.
void write_symbols(const std::uint8_t* information,
                   const frame_shape& shape,
                   int user,
                   const harq_request& request,
                   float* out);

//! Throws unless the code is of this family.
void require_requests(const code& code);

} // namespace gr::jscc::rateless

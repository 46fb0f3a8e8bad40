// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/family.h"

namespace gr::jscc::rateless {

code::sptr read_rateless_ldpc(json_fields& parameters, const code_header& header);

//! Throws unless the code is of this family.
void require_requests(const code& code);

} // namespace gr::jscc::rateless

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/family.h"

namespace gr::jscc::ldpc {

code::sptr read_gmac_ldpc(json_fields& parameters, const code_header& header);
code::sptr read_irregular_ldpc(json_fields& parameters, const code_header& header);
code::sptr read_matrix_code(json_fields& parameters, const code_header& header);
code::sptr read_uep_ldpc(json_fields& parameters, const code_header& header);

} // namespace gr::jscc::ldpc

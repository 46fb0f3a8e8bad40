// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/shaped/matcher.h"
#include "core/family.h"

namespace gr::jscc::shaped {

//! All that fixes a shaped code: the parameters of its code file.
struct layout {
    int source_bits;
    int symbols;
    composition counts;
    int parities;
    degree_profile degrees;
    int crc_bits;
    int lifting;
    std::uint64_t seed;
};

code::sptr make_shaped_code(const layout& given, const code_header& header);

code::sptr read_shaped_ldpc(json_fields& parameters, const code_header& header);

} // namespace gr::jscc::shaped

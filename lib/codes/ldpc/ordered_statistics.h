// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/ldpc/binary_code.h"

#include <optional>

namespace gr::jscc::ldpc {

//! The variables to flip so that the signs of \p llrs meet all checks, if a few of the
//! least reliable can do that.
std::optional<std::vector<int>> least_reliable_flips(const check_list& checks,
                                                     const std::vector<int>& llrs);

} // namespace gr::jscc::ldpc

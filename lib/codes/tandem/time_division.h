// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/family.h"

namespace gr::jscc {

code::sptr read_time_division(json_fields& parameters, const code_header& header);

} // namespace gr::jscc

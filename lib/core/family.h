// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/json_fields.h"
#include <gnuradio/jscc/code.h>

namespace gr::jscc {

//! The part of a code file that is the same for all families.
struct code_header {
    std::string name;
    source_model source;
    channel_models channels;
};

//! Builds a family's code from the "parameters" of a code file.
using family_reader = code::sptr (*)(json_fields& parameters, const code_header& header);

} // namespace gr::jscc

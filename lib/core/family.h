// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/json_fields.h"
#include "core/require.h"
#include <gnuradio/jscc/code.h>

namespace gr::jscc {

//! The part of a code file that is the same for all families.
struct code_header {
    std::string name;
    source_model source;
    channel_models channels;

    const channel_model& only_channel() const
    {
        require(channels.size() == 1, "channel lists {} channels, but the code uses 1",
                channels.size());
        return channels[0];
    }
};

//! Builds a family's code from the "parameters" of a code file.
using family_reader = code::sptr (*)(json_fields& parameters, const code_header& header);

} // namespace gr::jscc

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/json_fields.h"
#include <gnuradio/jscc/channel_model.h>

namespace gr::jscc {

using noise_states = std::vector<channel_model::noise_state>;

//! A row of the table of channels.
struct channel_kind {
    enum effect { adds_noise, flips, fades };

    std::string name;
    effect does;
    //! The arguments that describe its impulses. One named memory makes them come in
    //! bursts.
    std::vector<std::string> shape_names;
    //! Checks those arguments.
    noise_states (*states)(const std::vector<double>& shape);

    const char* parameter_name() const { return does == flips ? "q" : "snr_db"; }
};

const channel_kind& find_channel_kind(const std::string& name);

json channel_to_json(const channel_model& channel);
channel_model read_channel(json_fields fields);

} // namespace gr::jscc

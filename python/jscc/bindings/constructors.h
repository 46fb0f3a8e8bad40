// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"
#include "core/require.h"

// What the families' constructors share.
namespace gr::jscc::python {

//! One value for all users or layers, or one for each.
template <typename Value>
using one_or_list = std::variant<Value, std::vector<Value>>;

template <typename Value>
std::vector<Value> listed(const one_or_list<Value>& given)
{
    return given.index() == 0 ? std::vector<Value>(1, std::get<0>(given))
                              : std::get<1>(given);
}

//! Fills in what every constructor takes, and builds while other threads go on.
template <typename Parameters>
code::sptr build(code::sptr (*make)(const Parameters&),
                 Parameters& parameters,
                 const py::object& seed,
                 const std::string& name)
{
    parameters.seed = to_seed(seed);
    parameters.name = name;
    return without_gil([&] { return make(parameters); });
}

inline channel_model only_channel(const py::object& channel)
{
    const channel_models channels = to_channels(channel);
    require(channels.size() == 1, "channel has {} entries, but the code uses 1",
            channels.size());
    return channels[0];
}

} // namespace gr::jscc::python

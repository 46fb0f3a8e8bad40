// SPDX-License-Identifier: GPL-3.0-or-later
#include "channels/channel_kinds.h"
#include "core/require.h"

#include <cmath>

namespace gr::jscc {
namespace {

noise_states no_impulses(const std::vector<double>& /*shape*/) { return { { 1, 1 } }; }

noise_states bernoulli_states(const std::vector<double>& shape)
{
    require_range("hit", shape[0], 0, 1);
    require_range("power", shape[1], 1, 1e12);
    return { { 1 - shape[0], 1 }, { shape[0], shape[1] } };
}

//! s impulses have the probability e^-index index^s / s!, and the power 1 + s / (index
//! gamma).
template <std::size_t Most>
noise_states poisson_states(const std::vector<double>& shape)
{
    const double index = shape[0], gamma = shape[1];
    require_range("index", index, 1e-9, 20);
    require_range("gamma", gamma, 1e-9, 1e9);
    noise_states states;
    double sum = 0;
    double term = std::exp(-index);
    while (states.size() < Most && sum < 1 - 1e-12) {
        states.push_back({ term, 1 + double(states.size()) / (index * gamma) });
        sum += term;
        term *= index / double(states.size());
    }
    for (auto& state : states)
        state.probability /= sum;
    return states;
}

} // namespace

const channel_kind& find_channel_kind(const std::string& name)
{
    using kind = channel_kind;
    static const std::vector<kind> table{
        { "awgn", kind::adds_noise, {}, no_impulses },
        { "bsc", kind::flips, {}, no_impulses },
        { "rayleigh", kind::fades, {}, no_impulses },
        { "impulsive", kind::adds_noise, { "hit", "power" }, bernoulli_states },
        { "class-a", kind::adds_noise, { "index", "gamma" }, poisson_states<100> },
        { "markov-middleton",
          kind::adds_noise,
          { "index", "gamma", "memory" },
          poisson_states<4> },
    };
    return find_by_name(table, "channel.kind", name);
}

// JSON has no infinity, so a channel with no noise has the SNR null.
json channel_to_json(const channel_model& channel)
{
    const channel_kind& kind = find_channel_kind(channel.kind());
    json fields{ { "kind", kind.name }, { kind.parameter_name(), channel.parameter() } };
    for (std::size_t index = 0; index < kind.shape_names.size(); ++index)
        fields[kind.shape_names[index]] = channel.shape()[index];
    if (channel.has_impulses())
        fields["state_known"] = channel.state_known();
    return fields;
}

channel_model read_channel(json_fields fields)
{
    const std::string name = fields.text("kind");
    const channel_kind& kind = find_channel_kind(name);
    std::vector<double> shape;
    shape.reserve(kind.shape_names.size());
    for (const auto& name : kind.shape_names)
        shape.push_back(fields.number(name));
    const bool noiseless =
        kind.does != channel_kind::flips && fields.value("snr_db").is_null();
    const double parameter = noiseless ? INFINITY : fields.number(kind.parameter_name());
    const bool known = fields.has("state_known") && fields.flag("state_known");
    fields.finish();
    return channel_model::of_kind(kind.name, parameter, shape, known);
}

} // namespace gr::jscc

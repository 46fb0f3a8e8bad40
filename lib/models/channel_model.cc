// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/require.h"

#include <gnuradio/jscc/channel_model.h>
#include <gnuradio/jscc/information.h>

#include <cmath>

namespace gr::jscc {
namespace {

using noise_states = std::vector<channel_model::noise_state>;

noise_states poisson_states(double index, double gamma, std::size_t most)
{
    require_range("index", index, 1e-9, 20);
    require_range("gamma", gamma, 1e-9, 1e9);
    noise_states states;
    double sum = 0;
    for (double term = std::exp(-index); states.size() < most && sum < 1 - 1e-12;
         term *= index / double(states.size())) {
        states.push_back({ term, 1 + double(states.size()) / (index * gamma) });
        sum += term;
    }
    for (auto& state : states)
        state.probability /= sum;
    return states;
}

noise_states states_of(const std::string& kind, const std::vector<double>& shape)
{
    if (kind == "impulsive") {
        require_range("hit", shape[0], 0, 1);
        require_range("power", shape[1], 1, 1e12);
        return { { 1 - shape[0], 1 }, { shape[0], shape[1] } };
    }
    if (kind == "class-a")
        return poisson_states(shape[0], shape[1], 100);
    if (kind != "markov-middleton")
        return { { 1, 1 } };
    require_range("memory", shape[2], 0, 0.999999);
    return poisson_states(shape[0], shape[1], 4);
}

double over_states(const noise_states& states, double snr_db, double (*capacity)(double))
{
    double mean = 0;
    for (const auto [probability, power] : states)
        mean += probability > 0
                    ? probability *
                          capacity(std::max(snr_db - 10 * std::log10(power), -100.0))
                    : 0;
    return mean;
}

} // namespace

std::vector<std::string> channel_model::shape_names(const std::string& kind)
{
    if (kind == "impulsive")
        return { "hit", "power" };
    if (kind == "class-a")
        return { "index", "gamma" };
    if (kind == "markov-middleton")
        return { "index", "gamma", "memory" };
    require(kind == "awgn" || kind == "bsc" || kind == "rayleigh",
            "channel.kind is '{}', but must be awgn, bsc, rayleigh, impulsive, class-a "
            "or markov-middleton",
            kind);
    return {};
}

channel_model channel_model::of_kind(const std::string& kind,
                                     double parameter,
                                     const std::vector<double>& shape,
                                     bool state_known)
{
    const auto names = shape_names(kind);
    require(shape.size() == names.size(),
            "a channel of kind {} takes {} further numbers ({}), not {}", kind,
            names.size(), fmt::join(names, ", "), shape.size());
    require(!state_known || !shape.empty(),
            "a channel of kind {} has no state to be known", kind);
    if (kind == "bsc")
        require_range("q", parameter, 0, 0.5);
    else
        require(parameter >= -100, "snr_db is {}, but must be at least -100", parameter);
    channel_model model;
    model.d_kind = kind;
    model.d_parameter = parameter;
    model.d_shape = shape;
    model.d_state_known = state_known;
    model.d_states = states_of(kind, shape);
    return model;
}

channel_model channel_model::awgn(double snr_db) { return of_kind("awgn", snr_db); }

channel_model channel_model::bsc(double q) { return of_kind("bsc", q); }

channel_model channel_model::rayleigh(double snr_db)
{
    return of_kind("rayleigh", snr_db);
}

channel_model
channel_model::impulsive(double snr_db, double hit, double power, bool state_known)
{
    return of_kind("impulsive", snr_db, { hit, power }, state_known);
}

channel_model
channel_model::class_a(double snr_db, double index, double gamma, bool state_known)
{
    return of_kind("class-a", snr_db, { index, gamma }, state_known);
}

channel_model channel_model::markov_middleton(
    double snr_db, double index, double gamma, double memory, bool state_known)
{
    return of_kind("markov-middleton", snr_db, { index, gamma, memory }, state_known);
}

channel_model channel_model::at_snr(double snr_db) const
{
    return of_kind(d_kind == "bsc" ? "awgn" : d_kind, snr_db, d_shape, d_state_known);
}

double channel_model::noise_variance(double energy) const
{
    if (d_kind != "bsc")
        return energy * std::pow(10.0, -d_parameter / 10);
    // The Gaussian channel whose LLR at +-1 is the BSC's; finite even at q = 0.5.
    return 2 * energy / std::max(std::log((1 - d_parameter) / d_parameter), 1e-9);
}

double channel_model::binary_capacity() const
{
    if (d_kind == "bsc")
        return bsc_capacity(d_parameter);
    if (!fades())
        return over_states(d_states, d_parameter, bpsk_capacity);
    // The power gain is exponential; on a logarithmic scale the trapezoid rule converges
    // fast.
    noise_states fades;
    for (int step = -40; step <= 8; ++step) {
        const double power = std::exp(0.4 * step);
        fades.push_back({ 0.4 * power * std::exp(-power), 1 / power });
    }
    return over_states(fades, d_parameter, bpsk_capacity);
}

double channel_model::capacity() const
{
    if (d_kind == "bsc")
        return bsc_capacity(d_parameter);
    return fades() ? rayleigh_capacity(d_parameter)
                   : over_states(d_states, d_parameter, gaussian_capacity);
}

} // namespace gr::jscc

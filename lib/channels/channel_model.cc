// SPDX-License-Identifier: GPL-3.0-or-later
#include "channels/channel_kinds.h"
#include "core/require.h"

#include <gnuradio/jscc/channel_model.h>
#include <gnuradio/jscc/information.h>

#include <cmath>

namespace gr::jscc {
namespace {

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
    return find_channel_kind(kind).shape_names;
}

channel_model channel_model::of_kind(const std::string& kind,
                                     double parameter,
                                     const std::vector<double>& shape,
                                     bool state_known)
{
    const channel_kind& row = find_channel_kind(kind);
    const auto& names = row.shape_names;
    require(shape.size() == names.size(),
            "a channel of kind {} takes {} further numbers ({}), not {}", kind,
            names.size(), fmt::join(names, ", "), shape.size());
    require(!state_known || !shape.empty(),
            "a channel of kind {} has no state to be known", kind);
    if (row.does == channel_kind::flips)
        require_range("q", parameter, 0, 0.5);
    else
        require(parameter >= -100, "snr_db is {}, but must be at least -100", parameter);
    channel_model model;
    model.d_row = &row;
    model.d_kind = kind;
    model.d_parameter = parameter;
    model.d_shape = shape;
    model.d_state_known = state_known;
    model.d_states = row.states(shape);
    require_range("memory", model.memory(), 0, 0.999999);
    return model;
}

bool channel_model::flips() const { return d_row->does == channel_kind::flips; }
bool channel_model::fades() const { return d_row->does == channel_kind::fades; }

double channel_model::memory() const
{
    return has_impulses() && d_row->shape_names.back() == "memory" ? d_shape.back() : 0;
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
    return flips() ? awgn(snr_db) : of_kind(d_kind, snr_db, d_shape, d_state_known);
}

double channel_model::noise_variance(double energy) const
{
    if (!flips())
        return energy * std::pow(10.0, -d_parameter / 10);
    // The Gaussian channel whose LLR at +-1 is the BSC's; finite even at q = 0.5.
    return 2 * energy / std::max(std::log((1 - d_parameter) / d_parameter), 1e-9);
}

double channel_model::binary_capacity() const
{
    if (flips())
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
    if (flips())
        return bsc_capacity(d_parameter);
    return fades() ? rayleigh_capacity(d_parameter)
                   : over_states(d_states, d_parameter, gaussian_capacity);
}

} // namespace gr::jscc

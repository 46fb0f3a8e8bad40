// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/require.h"
#include <gnuradio/jscc/channel_model.h>
#include <gnuradio/jscc/information.h>

#include <cmath>

namespace gr::jscc {

channel_model::channel_model(std::string kind, double parameter)
    : d_kind(std::move(kind)), d_parameter(parameter)
{
}

channel_model channel_model::awgn(double snr_db)
{
    require(snr_db >= -100, "snr_db is {}, but must be at least -100", snr_db);
    return { "awgn", snr_db };
}

channel_model channel_model::bsc(double q)
{
    require_range("q", q, 0, 0.5);
    return { "bsc", q };
}

double channel_model::noise_variance(double energy) const
{
    if (d_kind == "awgn")
        return energy * std::pow(10.0, -d_parameter / 10);
    // The Gaussian channel whose LLR at +-1 is the BSC's; finite even at q = 0.5.
    return 2 * energy / std::max(std::log((1 - d_parameter) / d_parameter), 1e-9);
}

double channel_model::binary_capacity() const
{
    return d_kind == "awgn" ? bpsk_capacity(d_parameter) : bsc_capacity(d_parameter);
}

} // namespace gr::jscc

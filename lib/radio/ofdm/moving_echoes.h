// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/ofdm/grid.h"

#include <gnuradio/fft/fft.h>

namespace gr::jscc::radio::ofdm {

//! It adds  gain exp(j doppler m) ramp[k]  to the response on subcarrier k in symbol m.
struct moving_echo {
    sample turned(int symbol) const
    {
        return gain * std::polar(1.0F, float(doppler * symbol));
    }

    sample gain;
    double doppler; //!< In radians a symbol.
    const spectrum* ramp;
};

//! What a steady response leaves of a known cell, over the deviation of the noise.
struct cell_residual {
    int symbol, carrier;
    float size; //!< Of the cell that was sent, likewise.
    sample value;
};

//! Explains residuals by a few echoes, and leaves in them what those do not.
class echo_search
{
public:
    explicit echo_search(int symbols);

    std::vector<moving_echo> fit(std::vector<cell_residual>& cells);

private:
    moving_echo strongest(const std::vector<cell_residual>& cells,
                          const sample_vector& left);

    int d_size;
    fft::fft_complex_fwd d_periodogram{ d_size };
};

} // namespace gr::jscc::radio::ofdm

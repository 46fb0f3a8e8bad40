// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/ofdm/grid.h"

#include <gnuradio/fft/fft.h>

#include <algorithm>

namespace gr::jscc::radio::ofdm {

//! Turns a symbol's cells into its samples, with the cyclic prefix.
class synthesiser
{
public:
    void operator()(const sample* cells, sample* samples)
    {
        std::fill_n(d_transform.get_inbuf(), fft_size, 0);
        for (int carrier = 0; carrier < carriers; ++carrier)
            d_transform.get_inbuf()[bin_of(carrier)] = cells[carrier];
        d_transform.execute();
        std::copy_n(d_transform.get_outbuf() + fft_size - prefix, prefix, samples);
        std::copy_n(d_transform.get_outbuf(), fft_size, samples + prefix);
    }

private:
    fft::fft_complex_rev d_transform{ fft_size };
};

} // namespace gr::jscc::radio::ofdm

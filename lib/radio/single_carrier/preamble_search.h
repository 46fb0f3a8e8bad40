// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/single_carrier/pulse.h"

#include <gnuradio/fft/fft.h>

namespace gr::jscc::radio {

/*!
 * Correlates with every segment of every preamble, at each half symbol. The squares are
 * added and divided by the energy there, so neither level, phase nor DC matters.
 */
class preamble_search
{
public:
    preamble_search(const air_frame& layout, const pulse& shape);

    //! Symbols that one call reads. No frame is shorter, so a burst needs no more behind
    //! it.
    int window() const { return d_window; }
    //! Symbols that one call rules out.
    int advance() const { return d_window - d_preamble - 4; }

    //! The position of the first symbol of the first preamble from \p position on.
    std::optional<double> find(const sample* samples, double position);

private:
    void score(const sample* samples, double position, int half);

    const pulse& d_shape;
    int d_preamble, d_window;
    float d_threshold;
    std::vector<sample_vector> d_spectra;
    fft::fft_complex_fwd d_forward{ d_window };
    fft::fft_complex_rev d_back{ d_window };
    std::vector<float> d_scores; // per half symbol
};

} // namespace gr::jscc::radio

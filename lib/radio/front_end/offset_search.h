// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/waveform.h"

#include <gnuradio/fft/fft.h>

namespace gr::jscc::radio {

//! Finds a frame's known samples at any carrier offset, and measures that.
class offset_search
{
public:
    struct sighting {
        int position;
        double offset; //!< In radians a sample.
    };

    explicit offset_search(frame_reader::preamble known);

    //! The best frame that begins among the first \p lags of a window.
    std::optional<sighting> find(const sample* samples, int lags);
    //! Empty unless a frame begins within half a symbol of \p samples.
    std::optional<sighting> measure(const sample* samples, sample dc);

private:
    void level(const sample* samples, sample dc);
    void score(int lags);
    void add_periodograms(const sample* samples, sample dc);

    frame_reader::preamble d_known;
    std::array<int, 3> d_delays;
    std::vector<sample_vector> d_spectra; // for each delay
    fft::fft_complex_fwd d_forward{ d_known.window };
    fft::fft_complex_rev d_back{ d_known.window };
    int d_bins = 512 * d_known.samples_per_symbol;
    fft::fft_complex_fwd d_periodogram{ d_bins };
    sample_vector d_levelled;
    std::vector<float> d_squares, d_scores, d_powers;
};

} // namespace gr::jscc::radio

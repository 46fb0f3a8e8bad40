// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/ofdm/grid.h"

#include <gnuradio/fft/fft.h>

namespace gr::jscc::radio::ofdm {

//! Finds frames, and then each user, by correlating with the users' training symbols.
class training_search
{
public:
    //! How far a user's delay may lie from where the frame was found, in samples.
    static constexpr int spread = 20;

    //! What a user's training shows.
    struct arrival {
        double delay;     //!< In samples.
        double frequency; //!< In radians per sample.
    };

    explicit training_search(const grid& layout);

    //! Samples that find() reads, and those that it rules out.
    int window() const { return d_window; }
    int advance() const { return int(d_scores.size()) - 2 * prefix; }

    //! Where the first frame in \p samples starts, for its strongest user.
    std::optional<int> find(const sample* samples);

    //! Empty for a user who is not heard in the frame that starts at \p samples.
    std::optional<arrival> locate(const sample* samples, sample dc, int user) const;

    //! A user's training, at a power of 1.
    sample_vector samples_of(int user) const;

private:
    void add_scores(int user);

    const grid& d_grid;
    int d_window;
    std::vector<sample_vector> d_symbols,
        d_spectra; // of all training; symbols have power 1
    fft::fft_complex_fwd d_forward{ d_window };
    fft::fft_complex_rev d_back{ d_window };
    std::vector<float> d_inverse_energies, d_squares, d_sums, d_scores;
    std::vector<double> d_energies; // before each sample
};

} // namespace gr::jscc::radio::ofdm

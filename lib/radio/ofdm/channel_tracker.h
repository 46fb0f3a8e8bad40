// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/ofdm/grid.h"

#include <gnuradio/fft/fft.h>

namespace gr::jscc::radio::ofdm {

/*!
 * One user's gain on subcarrier k in symbol m:
 *     response[k] wander[m] exp(j frequency m) exp(-j 2 pi k (delay + drift m) / 128).
 */
struct user_channel {
    spectrum gains(int symbol) const;
    double power() const;
    //! The frequency with the wander's mean slope.
    double mean_frequency() const;

    spectrum response{};
    sample_vector wander; //!< Of size 1.
    double frequency = 0; //!< In radians per symbol.
    double delay = 0;     //!< In samples.
    double drift = 0;     //!< In samples per symbol.
    double noise = 0;     //!< What the known cells leave unexplained, per cell.
};

//! Fits a user_channel to the known cells of a frame.
class channel_tracker
{
public:
    explicit channel_tracker(const grid& layout);

    //! Starts from the delay and the frequency in \p channel. \p cells are the frame's.
    void acquire(const sample_vector& cells, int user, user_channel& channel);
    //! Starts from all of it.
    void refine(const sample_vector& cells, int user, user_channel& channel);

private:
    //! A known cell, as conj(sent) * received, and that with the model's phase taken off.
    struct pilot {
        int symbol, carrier;
        float weight; //!< |sent|^2
        sample seen, steady;
    };

    void take(const sample_vector& cells, int user);
    void derotate(const user_channel& channel);
    void fit_response(user_channel& channel, std::size_t pilots);
    void search_frequency_and_drift(user_channel& channel);
    void fit_frequency_and_drift(user_channel& channel);
    void fit_wander(user_channel& channel);

    const grid& d_grid;
    std::vector<pilot> d_pilots;
    int d_size;
    fft::fft_complex_fwd d_periodogram{ d_size };
};

} // namespace gr::jscc::radio::ofdm

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/ofdm/carrier_noise.h"

#include <gnuradio/fft/fft.h>

namespace gr::jscc::radio::ofdm {

/*!
 * One user's gain on subcarrier k in symbol m:
 *     response[k] wander[m] exp(j frequency m) exp(-j 2 pi k (delay + drift m) / 128),
 * where echoes that move add to the response.
 */
struct user_channel {
    spectrum gains(int symbol) const;
    spectrum response_in(int symbol) const;
    double power() const;
    //! The frequency with the wander's mean slope.
    double mean_frequency() const;

    spectrum response{};
    sample_vector wander; //!< Of size 1.
    double frequency = 0; //!< In radians per symbol.
    double delay = 0;     //!< In samples.
    double drift = 0;     //!< In samples per symbol.
    double noise = 0;     //!< What the known cells leave unexplained, per cell.
    std::optional<noise_profile> noisy_carriers; //!< Times noise.
    std::vector<moving_echo> echoes;
};

//! Fits a user_channel to the known cells of a frame.
class channel_tracker
{
public:
    explicit channel_tracker(const grid& layout);

    //! Of a sender's clock against the receiver's, in samples per symbol.
    void set_most_drift(double drift) { d_most_drift = drift; }

    //! Starts from the delay and the frequency in \p channel. \p cells are the frame's.
    void acquire(const sample_vector& cells, int user, user_channel& channel);
    //! Starts from all of it, and also looks for echoes that move and for noisy
    //! subcarriers.
    void refine(const sample_vector& cells, int user, user_channel& channel);

private:
    //! A known cell, as conj(sent) * received, and that with the model's phase taken off.
    struct pilot {
        int symbol, carrier;
        float weight; //!< |sent|^2. Both are divided by the subcarrier's share of noise.
        sample seen, steady;
    };

    void take(const sample_vector& cells, int user, const user_channel& channel);
    void fit(user_channel& channel, int rounds);
    void derotate(const user_channel& channel);
    void fit_response(user_channel& channel, std::size_t pilots);
    void search_frequency_and_drift(user_channel& channel);
    void fit_frequency_and_drift(user_channel& channel);
    void fit_wander(user_channel& channel);
    void find_residuals(const user_channel& channel);
    bool seems_to_move(const user_channel& channel) const;
    void fit_echoes(user_channel& channel);

    const grid& d_grid;
    std::vector<pilot> d_pilots;
    std::vector<cell_residual> d_residuals;
    echo_search d_echo_search;
    double d_most_drift = 0;
    int d_size;
    fft::fft_complex_fwd d_periodogram{ d_size };
};

} // namespace gr::jscc::radio::ofdm

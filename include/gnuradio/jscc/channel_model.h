// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/api.h>

#include <string>

namespace gr::jscc {

/*!
 * \brief The noise on one channel.
 *
 * SNR is the mean transmitted energy per real symbol, summed over the users of the
 * channel, divided by the noise variance per real symbol.
 */
class JSCC_API channel_model
{
public:
    //! Gaussian noise. An infinite \p snr_db means none.
    static channel_model awgn(double snr_db);
    //! Each symbol's sign is flipped with probability \p q, from 0 to 0.5.
    static channel_model bsc(double q);

    //! "awgn" or "bsc".
    const std::string& kind() const { return d_kind; }
    //! snr_db of an awgn channel, q of a bsc.
    double parameter() const { return d_parameter; }

    //! The variance to give a decoder when the users' energies add to \p energy.
    double noise_variance(double energy) const;
    //! Bits per symbol for one user who sends +-1.
    double binary_capacity() const;

private:
    channel_model(std::string kind, double parameter);

    std::string d_kind;
    double d_parameter;
};

//! One model for every channel of a code, or one for each.
using channel_models = std::vector<channel_model>;

} // namespace gr::jscc

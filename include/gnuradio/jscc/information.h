// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/channel_model.h>
#include <gnuradio/jscc/source_model.h>

#include <array>

/*! \file
 * Entropies and capacities, in bits per real symbol. SNRs are in dB, as defined in
 * channel_model.h.
 */
namespace gr::jscc {

JSCC_API double binary_entropy(double p);
JSCC_API double bsc_capacity(double q);
//! Gaussian noise, any input.
JSCC_API double gaussian_capacity(double snr_db);
//! Gaussian noise, inputs +-1.
JSCC_API double bpsk_capacity(double snr_db);
//! A gain CN(0, 1) per complex symbol, known to the receiver; any input.
JSCC_API double rayleigh_capacity(double snr_db);

//! The sum rate of users who fade independently, and share the energy as \p shares says.
JSCC_API double rayleigh_mac_capacity(double snr_db, const std::vector<double>& shares);

//! The most by which correlated users of equal energy can add up to more than their
//! energy.
JSCC_API double coherent_gain(const source_model& source);

//! I(X0, X1; Y) when two users send +-1 with the law of \p inputs and Y is the noisy sum.
JSCC_API double binary_mac_information(const source_model& inputs, double snr_db);
//! I(X_user; Y | the other X) on the same channel.
JSCC_API double
binary_mac_user_information(const source_model& inputs, int user, double snr_db);

/*!
 * The highest rate, in all users' bits per channel use, when each user sends +-1 on a
 * channel of its own. The users' frames are in the proportion of \p symbols, or equal.
 */
JSCC_API double separation_limit(const source_model& source,
                                 const channel_models& channels,
                                 std::vector<double> symbols = {});

//! The highest rate of ideal compression followed by ideal codes on the binary MAC.
JSCC_API double mac_separation_limit(const source_model& source, double snr_db);

//! Bounds on the rate of systematic codes there: from both users, user 0 and user 1.
JSCC_API std::array<double, 3> systematic_mac_bounds(const source_model& source,
                                                     double snr_db);

} // namespace gr::jscc

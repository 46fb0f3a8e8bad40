// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/api.h>

#include <string>

namespace gr::jscc {

/*!
 * \brief The noise on one channel.
 *
 * SNR is the mean transmitted energy per real symbol, summed over the users of the
 * channel, divided by the noise variance per real symbol. With impulses it refers to the
 * background noise alone; \p state_known tells simulated receivers each symbol's
 * variance.
 */
class JSCC_API channel_model
{
public:
    //! Gaussian noise of \p power times the background variance.
    struct noise_state {
        double probability;
        double power;
    };

    //! Gaussian noise. An infinite \p snr_db means none.
    static channel_model awgn(double snr_db);
    //! Each symbol's sign is flipped with probability \p q, from 0 to 0.5.
    static channel_model bsc(double q);
    //! A gain CN(0, 1) per user and complex symbol, which the receiver knows.
    static channel_model rayleigh(double snr_db);
    //! Each real symbol is hit with probability \p hit, and has \p power times the
    //! variance.
    static channel_model
    impulsive(double snr_db, double hit, double power, bool state_known = false);
    //! Middleton class A: s impulses, Poisson with mean \p index, give 1 + s / (index
    //! gamma).
    static channel_model
    class_a(double snr_db, double index, double gamma, bool state_known = false);
    //! Class A cut to four states. A state is kept with probability \p memory, or
    //! redrawn.
    static channel_model markov_middleton(double snr_db,
                                          double index,
                                          double gamma,
                                          double memory,
                                          bool state_known = false);

    //! Any of the above, by the name of its kind.
    static channel_model of_kind(const std::string& kind,
                                 double parameter,
                                 const std::vector<double>& shape = {},
                                 bool state_known = false);
    //! What the entries of a kind's shape are called.
    static std::vector<std::string> shape_names(const std::string& kind);

    //! "awgn", "bsc", "rayleigh", "impulsive", "class-a" or "markov-middleton".
    const std::string& kind() const { return d_kind; }
    //! q of a bsc, and snr_db of any other kind.
    double parameter() const { return d_parameter; }
    //! The arguments that describe the impulses.
    const std::vector<double>& shape() const { return d_shape; }
    bool state_known() const { return d_state_known; }
    //! The same channel at another SNR. A BSC becomes Gaussian.
    channel_model at_snr(double snr_db) const;

    //! True for a BSC, whose parameter is no SNR.
    bool flips() const;
    bool fades() const;
    //! True for white Gaussian noise and nothing else.
    bool is_awgn() const { return !flips() && !fades() && !has_impulses(); }
    bool has_impulses() const { return !d_shape.empty(); }
    const std::vector<noise_state>& states() const { return d_states; }
    //! The probability that the noise keeps its state, and does not draw it anew.
    double memory() const;

    //! The (background) variance to give a decoder when the users' energies add to \p
    //! energy.
    double noise_variance(double energy) const;
    //! Bits per symbol for one user who sends +-1, if the receiver knows gains and
    //! states.
    double binary_capacity() const;
    //! The same for any input.
    double capacity() const;

private:
    channel_model() = default;

    const struct channel_kind* d_row = nullptr;
    std::string d_kind;
    double d_parameter = 0;
    std::vector<double> d_shape;
    bool d_state_known = false;
    std::vector<noise_state> d_states;
};

//! One model for every channel of a code, or one for each.
using channel_models = std::vector<channel_model>;

} // namespace gr::jscc

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "models/screened_channel.h"

namespace gr::jscc {

//! What the rest of the decoder can say about the noise in one sample.
struct residual {
    float squared; //!< The sample less its expected value, squared.
    float spread;  //!< The variance of that expected value.
};

//! A sample that says nothing.
constexpr residual no_residual{ 0, 1e15F };

/*!
 * Fits Gaussian background noise with impulses to a frame, by EM. A hidden Markov chain
 * says which samples are hit, so that a burst is followed through its weak samples.
 */
class impulse_tracker
{
public:
    //! \p confidence is how many samples \p background is worth; infinite if it is known.
    void
    start(std::size_t samples, double background, double confidence, bool with_impulses);

    //! One step of EM. Where few samples say anything, the chain need not be followed.
    void observe(const std::vector<residual>& residuals, bool as_chain = true);

    double background() const { return d_background; }
    double impulse_variance() const { return d_impulse; }
    impulse_fit fit() const;

    //! The log of an impulse's peak density over the background's, given all other
    //! samples.
    float impulse_weight(std::size_t sample) const;
    //! Of a noise value in a sample, but for a constant.
    float log_likelihood(std::size_t sample, float squared_noise) const;
    //! For each sample, the probability of a hit.
    const std::vector<float>& hits() const { return d_hits; }

private:
    void follow_chain(const std::vector<residual>& residuals);

    bool d_with_impulses = false;
    double d_first_background = 0, d_confidence = 0;
    double d_background = 0, d_impulse = 0;
    double d_enter = 0, d_leave = 0; // the chain's transition probabilities
    std::vector<float> d_ratios, d_expected, d_hits;
};

/*!
 * For decoders of +-1 symbols: finds the impulses from the samples' size alone, and
 * lowers the trust in those samples.
 */
impulse_fit blank_impulses(screened_channel& channel, double energy_per_user);

} // namespace gr::jscc

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "graph/estimation.h"
#include "sources/markov/bcjr.h"

namespace gr::jscc {

//! What the rest of the decoder can say about the noise in each sample.
struct residuals {
    //! The spread of a sample that says nothing.
    static constexpr float unknown = 1e15F;

    void clear(std::size_t samples)
    {
        squared.assign(whole_vectors(samples), 0);
        mean_variance.assign(whole_vectors(samples), unknown);
    }

    float_vector squared;       //!< The sample less its expected value, squared.
    float_vector mean_variance; //!< The variance of that expected value.
};

/*!
 * Fits Gaussian background noise with impulses to a frame, by EM. A hidden Markov chain
 * says which samples are hit, so that a burst is followed through its weak samples.
 */
class impulse_tracker
{
public:
    void start(std::size_t samples, double background, bool with_impulses);
    void set_background(double background);

    /*!
     * A step of EM for the impulses, and the E step for the background. Where few samples
     * say anything, the chain need not be followed.
     */
    noise_sums observe(const residuals& noise, bool as_chain = true);

    double background() const { return d_background; }
    double impulse_variance() const { return d_impulse; }
    impulse_fit fit() const;

    //! The log of an impulse's peak density over the background's, given the other
    //! samples.
    float impulse_weight(std::size_t sample) const
    {
        return std::clamp(d_expected[sample], -16.0F, 9.0F) + d_peak;
    }
    //! Of a noise value in a sample, but for a constant.
    float log_likelihood(std::size_t sample, float squared_noise) const;
    //! The probability that a sample was hit.
    float hit(std::size_t sample) const;

private:
    bool d_with_impulses = false;
    double d_background = 0, d_impulse = 0;
    float d_peak = 0;
    markov_chain d_chain;
    bcjr d_trellis;
    float_vector d_evidence,
        d_expected; // LLRs of a hit: from a sample, and from the others
};

/*!
 * For decoders of +-1 symbols: finds the impulses from the samples' size alone, and
 * lowers the relative precision in those samples.
 */
impulse_fit blank_impulses(channel_observation& channel, double energy_per_user);

} // namespace gr::jscc

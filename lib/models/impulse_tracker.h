// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "models/markov_trellis.h"
#include "models/screened_channel.h"

namespace gr::jscc {

//! What the rest of the decoder can say about the noise in each sample.
struct residuals {
    //! The spread of a sample that says nothing.
    static constexpr float unknown = 1e15F;

    void clear(std::size_t samples)
    {
        squared.assign(whole_vectors(samples), 0);
        spread.assign(whole_vectors(samples), unknown);
    }

    float_vector squared; //!< The sample less its expected value, squared.
    float_vector spread;  //!< The variance of that expected value.
};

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
    void observe(const residuals& noise, bool as_chain = true);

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
    void note_peak();

    bool d_with_impulses = false;
    double d_first_background = 0, d_confidence = 0;
    double d_background = 0, d_impulse = 0;
    float d_peak = 0;
    markov_chain d_chain;
    markov_trellis d_trellis;
    float_vector d_evidence,
        d_expected; // LLRs of a hit: from a sample, and from the others
};

/*!
 * For decoders of +-1 symbols: finds the impulses from the samples' size alone, and
 * lowers the trust in those samples.
 */
impulse_fit blank_impulses(screened_channel& channel, double energy_per_user);

} // namespace gr::jscc

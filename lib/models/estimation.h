// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "models/screened_channel.h"

namespace gr::jscc {

//! What a decoder believes about channels and source.
struct estimates {
    std::vector<double> noise_variance; //!< Per channel.
    std::vector<double> law;
    markov_chain chain{}; //!< User 0's, if it has memory.

    sample_differences differences{};

    static estimates of(std::vector<double> noise_variance, const source_model& source)
    {
        return { std::move(noise_variance), source.law(), source.chain(),
                 source.differences() };
    }

    //! The source of \p users that this stands for.
    source_model source(int users) const;
};

//! Sums over a frame under the decoder's posterior: the E step of EM.
struct expectations {
    std::vector<double> squared_noise; //!< Per channel, over its valid samples.
    std::vector<double> combinations;  //!< How often each combination of bits occurs.
};

/*!
 * Where EM starts: \p earlier if there is one, else the frame's energy and \p assumed.
 * Hard decisions show no noise in their energy, so they start from the design point.
 */
estimates first_estimates(const std::vector<screened_channel>& channels,
                          const code& design,
                          const source_model& assumed,
                          bool learn_source,
                          const std::optional<estimates>& earlier);

//! The M step. Returns about how many nats of log-likelihood it gains.
double maximise(const expectations& sums,
                const std::vector<screened_channel>& channels,
                bool learn_source,
                estimates& current);

//! ln(law / its largest entry), kept finite.
std::vector<float> log_law(const std::vector<double>& law);

//! The LLR that \p law alone gives a user's bit.
float prior_llr(const std::vector<double>& law, int user);

} // namespace gr::jscc

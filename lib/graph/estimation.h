// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "graph/channel_observation.h"

namespace gr::jscc {

//! What a graph's kernels assume about channels and source.
struct estimates {
    std::vector<double> noise_variance; //!< Per channel.
    std::vector<double> law;            //!< The memoryless part of the source.
};

//! A channel's squared noise, summed with a weight for how well each sample shows it.
struct noise_sums {
    double squared = 0;
    double weight = 0;
};

//! Sums over a frame under the decoder's posterior: the E step of EM.
struct expectations {
    std::vector<noise_sums> noise; //!< Per channel.
    std::vector<double>
        combinations; //!< How often each combination of bits occurs; or none.
};

/*!
 * Where a channel's estimate starts: at \p earlier if there is one, else at what the
 * frame's energy shows. Hard decisions and many levels show none, so they start from the
 * design point.
 */
double first_variance(const channel_observation& channel,
                      const code& design,
                      int index,
                      std::optional<double> earlier);

//! The M step for every family's noise. Returns about how many nats of log-likelihood it
//! gains.
double maximise(noise_sums sums, const channel_observation& channel, double& variance);

//! The same for a law, which becomes \p next.
double maximise(const std::vector<double>& counts,
                std::vector<double> next,
                std::vector<double>& law);

//! EM cannot leave a probability of zero, and is slow to leave a tiny one.
std::vector<double> loosened(std::vector<double> law);

} // namespace gr::jscc

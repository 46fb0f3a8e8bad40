// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/soft_value.h"
#include <gnuradio/jscc/markov_chain.h>

namespace gr::jscc {

/*!
 * The BCJR algorithm on a Markov chain. The frame is cut into a stretch per
 * lane, and each starts from where its neighbours ended in the pass before.
 */
class bcjr
{
public:
    //! Begins a frame. If \p by_lane, entry i of each array is position_by_lane(i,
    //! length).
    void start(std::size_t length, bool by_lane = false);

    //! priors[k] = the LLR that the chain and all other positions' \p evidence give bit
    //! k.
    void smooth(const markov_chain& chain, const float* evidence, float* priors);

    //! The same, and a step of EM on \p chain. Returns the log-likelihood before it.
    double learn(markov_chain& chain, const float* evidence, float* priors);

    //! Each array has widest_vector lanes per entry.
    struct memory {
        std::size_t states = 0, steps = 0;
        std::vector<float> transitions, ones;
        float_vector values;       //!< Per step: the evidence, then the prior.
        float_vector predicted;    //!< Per step and state: from the past alone.
        float_vector past, future; //!< Per state, at the ends of the stretches.
        float_vector sums;         //!< Pairs of states; visits; ones; the log-likelihood.
    };

private:
    void
    run(const markov_chain& chain, const float* evidence, float* priors, bool counting);

    std::size_t d_length = 0;
    bool d_by_lane = false;
    std::vector<double> d_shares; // of the states, at the frame's start
    memory d_memory;
};

} // namespace gr::jscc

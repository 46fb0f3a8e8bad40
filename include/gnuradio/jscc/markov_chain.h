// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/api.h>

namespace gr::jscc {

//! A hidden Markov chain that emits one bit in each state.
struct JSCC_API markov_chain {
    static constexpr int max_states = 256;

    //! Row s holds the probability of each next state, from state s.
    std::vector<std::vector<double>> transitions;
    //! For each state, the probability that it emits a 1.
    std::vector<double> ones;

    std::size_t states() const { return ones.size(); }
    //! Throws unless the sizes agree and every row is a probability law.
    void check() const;
    //! The long-run share of each state. Frames start from it. Needs a chain that passes
    //! check().
    std::vector<double> stationary() const;
};

} // namespace gr::jscc

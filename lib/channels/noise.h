// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/random.h"
#include "graph/channel_observation.h"
#include <gnuradio/jscc/channel_model.h>

#include <complex>

namespace gr::jscc {

//! Takes one draw per symbol, so the result does not depend on how a stream is cut up.
void add_noise(const channel_model& channel,
               double energy,
               generator& random,
               float* symbols,
               std::size_t count);

//! Noise whose variance changes with a state, which lasts from one call to the next.
class impulse_process
{
public:
    //! Each item has \p per_item symbols in one state. \p variances may be null.
    void add(const channel_model& channel,
             double energy,
             generator& random,
             float* symbols,
             std::size_t items,
             int per_item,
             float* variances);

private:
    std::size_t d_state = ~std::size_t{ 0 };
};

//! sum += gain * fade * symbols, with a fade CN(0, 1) for each I and Q. Returns the
//! products.
std::vector<std::complex<float>> superpose_faded(const float* symbols,
                                                 std::complex<float> gain,
                                                 generator& random,
                                                 std::size_t count,
                                                 float* sum);

//! The same with a random phase in place of each fade.
std::vector<std::complex<float>> superpose_rotated(const float* symbols,
                                                   std::complex<float> gain,
                                                   generator& random,
                                                   std::size_t count,
                                                   float* sum);

//! sum += gain * symbols. A gain that is not real takes the symbols as I and Q in turn.
void superpose(const float* symbols,
               std::complex<float> gain,
               std::size_t count,
               float* sum);

//! Throws unless a gain is finite, of a sane size, and real on a real stream.
void require_gain(std::complex<float> gain, int user, bool complex_stream);

//! \p gains, checked, or 1 for each user if it is empty.
std::vector<std::complex<float>>
each_gain(const std::vector<std::complex<float>>& gains, int users, bool complex_stream);

//! True unless all users whose gain is not 0 have the same one.
bool gains_differ(const std::vector<std::vector<std::complex<float>>>& gains);

} // namespace gr::jscc

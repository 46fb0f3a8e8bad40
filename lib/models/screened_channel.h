// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/soft_value.h"
#include <gnuradio/jscc/frame_decoder.h>

namespace gr::jscc {

//! A value per real symbol, kept as one short pattern when it is the same for all.
class symbol_values
{
public:
    void repeat(float even, float odd);
    //! Room for a value per symbol, and zeros up to a whole vector.
    float* resize(std::size_t symbols);

    const float* at(std::size_t position) const { return &d_values[position & d_mask]; }

private:
    volk::vector<float> d_values;
    std::size_t d_mask = 0;
};

//! A user's gain: symbol x and its I/Q sibling x' arrive as direct * x + cross * x'.
struct symbol_gain {
    symbol_values direct;
    symbol_values cross;

    float squared(std::size_t position) const
    {
        return *direct.at(position) * *direct.at(position) +
               *cross.at(position) * *cross.at(position);
    }
};

//! One channel's frame in the form that kernels read: padded, with bad samples erased.
struct screened_channel {
    //! \p gains are those of the channel's users, who send \p energy between them.
    void screen(const reception& received,
                const std::vector<const gain_vector*>& user_gains,
                double energy);

    std::size_t symbols = 0;
    volk::vector<float> samples;
    //! A symbol's noise has the variance `variance / trust`; an erased one has trust 0.
    symbol_values trust;
    //! Empty if it is to be estimated.
    std::optional<double> variance;
    //! The mean of the variances that were given.
    double stated_variance = 0;
    std::vector<symbol_gain> gains;
    bool mixes_i_and_q = false;
    //! The variance is to be estimated, and every sample is a decision: +- the gain.
    bool hard = false;
    //! The noise has impulses that the engine is to find.
    bool has_impulses = false;
    //! The mean received energy per symbol, if the users were independent.
    double signal_energy = 0;
    std::size_t invalid = 0;

    //! Stands for a variance of 0.
    double least_variance() const { return std::max(1e-6 * signal_energy, 1e-30); }
};

} // namespace gr::jscc

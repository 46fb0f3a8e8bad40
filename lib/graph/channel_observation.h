// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/soft_value.h"
#include <gnuradio/jscc/frame_decoder.h>

#include <algorithm>

namespace gr::jscc {

constexpr float max_gain = 1e9F;

//! True if each is finite, and no larger than that.
bool all_usable(const gain_vector& gains);

//! A value per real symbol, kept as one short pattern when it is the same for all.
class symbol_values
{
public:
    void repeat(float even, float odd);
    //! Room for a value per symbol, and zeros up to a whole vector.
    float* resize(std::size_t symbols);
    void cut_from(const symbol_values& whole, std::size_t first, std::size_t count);

    const float* at(std::size_t position) const { return &d_values[position & d_mask]; }

    bool repeats() const { return d_mask == widest_vector - 1; }

    bool is_zero() const
    {
        return std::all_of(d_values.begin(), d_values.end(),
                           [](float value) { return value == 0; });
    }
    bool operator==(const symbol_values& other) const
    {
        return d_values == other.d_values;
    }

private:
    volk::vector<float> d_values;
    std::size_t d_mask = 0;
};

//! A user's gain: symbol x and its I/Q sibling x' arrive as direct * x + cross * x'.
struct symbol_gain {
    symbol_values direct;
    symbol_values cross;

    bool is_zero() const { return direct.is_zero() && cross.is_zero(); }

    float squared(std::size_t position) const
    {
        return *direct.at(position) * *direct.at(position) +
               *cross.at(position) * *cross.at(position);
    }
};

//! What one antenna has received of a channel, with the gains of that channel's users.
struct antenna_row {
    reception received;
    std::vector<gain_vector> gains;
};

std::vector<antenna_row>
rows_of(const code& code, const observation& received, int channel);

//! One channel's frame in the form that kernels read: padded, with bad samples erased.
struct channel_observation {
    //! \p gains are those of the channel's users, who send \p energy between them.
    void sanitize(const reception& received,
                  const std::vector<const gain_vector*>& user_gains,
                  double energy);

    //! The same for one antenna or several.
    void sanitize(const std::vector<antenna_row>& rows, double energy);

    //! Takes LLRs, or multiples of them, as samples with a gain of 1.
    void sanitize_llrs(const reception& received);

    //! Becomes \p count symbols of \p whole, from the even \p first on.
    void cut_from(const channel_observation& whole, std::size_t first, std::size_t count);

    std::size_t symbols = 0;
    volk::vector<float> samples;
    //! A symbol's noise has the variance `variance / relative_precision`. It is 0 if
    //! erased.
    symbol_values relative_precision;
    //! Empty if it is to be estimated.
    std::optional<double> variance;
    //! The mean of the variances that were given; for an unknown scale, a first guess.
    double stated_variance = 0;
    std::vector<symbol_gain> gains;
    bool mixes_i_and_q = false;
    //! The variance is to be estimated, and every sample is a decision: +- the gain.
    bool hard = false;
    //! The samples are LLRs times variance / 2, which is to be estimated; they need not
    //! be Gaussian.
    bool unknown_scale = false;
    //! The noise has impulses that the engine is to find.
    bool has_impulses = false;
    //! The mean received energy per symbol, if the users were independent.
    double signal_energy = 0;
    std::size_t invalid = 0;
    //! This is the first antenna's, and mixes I and Q if any does.
    std::vector<channel_observation> further_antennas;
    //! An antenna's variance over the first one's.
    float variance_ratio = 1;

    int antennas() const { return 1 + int(further_antennas.size()); }
    const channel_observation& antenna(int index) const
    {
        return index == 0 ? *this : further_antennas[index - 1];
    }
    std::size_t all_invalid() const;

    double valid() const { return double(symbols - invalid); }
    //! Stands for a variance of 0.
    double least_variance() const { return std::max(1e-6 * signal_energy, 1e-30); }
};

} // namespace gr::jscc

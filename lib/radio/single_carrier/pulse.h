// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/single_carrier/air_frame.h"

#include <volk/volk_alloc.hh>

namespace gr::jscc::radio {

//! A root-raised-cosine pulse of unit energy.
class pulse
{
public:
    static constexpr double roll_off = 0.35;
    static constexpr int reach = 8; //!< Symbols to each side.

    explicit pulse(int samples_per_symbol);

    int samples_per_symbol() const { return d_rate; }
    //! The largest sample that symbols of size 1 can give.
    float peak() const;
    //! What the matched filter makes of a constant 1.
    float dc_gain() const;

    //! \p symbols must have `reach` more on each side.
    void shape(const sample* symbols, std::size_t count, sample* out) const;
    //! The matched filter's output at any \p position, in samples.
    sample match(const sample* samples, double position) const;

private:
    int d_rate;
    std::vector<volk::vector<float>> d_shaping;  // per sample of a symbol
    std::vector<volk::vector<float>> d_matching; // per fraction of a sample
};

} // namespace gr::jscc::radio

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What the testbed and the air are made of.
#include "radio/air_plan.h"

#include <gnuradio/jscc/testbed.h>

#include <boost/random/normal_distribution.hpp>
#include <volk/volk.h>

namespace gr::jscc::radio {

//! One stream of draws, so that no result depends on how the samples are cut up.
class random_stream
{
public:
    explicit random_stream(std::uint64_t seed, std::uint64_t stream = 0)
        : d_random(seed, purpose::noise, stream)
    {
    }

    double up_to(double bound) { return bound * d_random.fraction(); }
    float normal() { return d_normal(d_random); }
    sample complex_normal()
    {
        const float real = normal();
        return sample(real, normal()) * float(M_SQRT1_2);
    }
    sample at_random_phase(double decibels)
    {
        return sample(std::polar(std::pow(10, decibels / 20), up_to(turn)));
    }

private:
    generator d_random;
    boost::random::normal_distribution<float> d_normal;
};

//! A radio's offset, a Wiener process for its linewidth, and jitter of the first order.
class oscillator
{
public:
    oscillator(const testbed_settings& given, random_stream& random)
        : offset(1e-6 * (random.up_to(2 * given.oscillator_ppm) - given.oscillator_ppm)),
          image(random.at_random_phase(given.image_db)),
          d_step(turn * offset * given.carrier_frequency / given.sample_rate),
          d_walk(std::sqrt(turn * given.linewidth / given.sample_rate)),
          d_memory(std::exp(-turn * given.jitter_bandwidth / given.sample_rate)),
          d_kick(given.jitter_degrees * turn / 360 * std::sqrt(1 - d_memory * d_memory)),
          d_phase(random.up_to(turn))
    {
    }

    template <typename Random>
    double next_phase(Random& random)
    {
        d_phase += d_step + (d_walk > 0 ? d_walk * random.normal() : 0);
        if (std::abs(d_phase) >= turn)
            d_phase -= turn * std::trunc(d_phase / turn);
        d_jitter = d_memory * d_jitter + (d_kick > 0 ? d_kick * random.normal() : 0);
        return d_phase + d_jitter;
    }

    //! Over a time in which nothing is sent.
    void skip(double samples, random_stream& random)
    {
        d_phase += d_step * samples + d_walk * std::sqrt(samples) * random.normal();
    }

    double offset;
    sample image;

private:
    double d_step, d_walk, d_memory, d_kick, d_phase, d_jitter = 0;
};

//! A room's echoes, behind a windowed sinc that is good to about -55 dB within 0.45 of
//! the sample rate. Their mean power is 1 over the frequencies up to \p band.
class echo_filter
{
public:
    echo_filter(const testbed_settings& given, double band, random_stream& random);

    //! The signal at \p position + behind. It reads `taps` samples from \p position on.
    sample at(const sample* input, double position) const
    {
        const auto whole = std::size_t(position);
        const auto halves = std::size_t((position - double(whole)) * 2 * fractions);
        const std::size_t fraction = (halves + 1) / 2;
        sample value;
        volk_32fc_x2_dot_prod_32fc(&value, input + whole, &d_filters[fraction * taps],
                                   taps);
        return value;
    }

    int behind, taps;

private:
    static constexpr int fractions = 512;

    sample_vector d_filters;
};

//! The band that a signal fills, to each side and in cycles a sample.
inline double band_of(int samples_per_symbol)
{
    return samples_per_symbol == 1 ? 54.5 / 128 : 0.5 / samples_per_symbol;
}

void require_settings(const testbed_settings& given);

} // namespace gr::jscc::radio

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/catalog.h>
#include <gnuradio/jscc/simulation.h>

#include <benchmark/benchmark.h>
#include <boost/math/special_functions/erf.hpp>

#include <malloc.h>

#include <chrono>

namespace gr::jscc::bench {

template <typename Function>
double seconds_for(Function function)
{
    const auto start = std::chrono::steady_clock::now();
    function();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start)
        .count();
}

//! The design point, moved by \p offset_db; a BSC is hard decisions on Gaussian noise.
inline scenario shifted(const code& code, double offset_db)
{
    scenario setting;
    for (int index = 0; index < code.channels(); ++index) {
        const auto& channel = code.channel(index);
        const double value = channel.parameter();
        setting.channels.push_back(
            !channel.flips()
                ? channel.at_snr(value + offset_db)
                : channel_model::bsc(value == 0
                                         ? 0
                                         : std::erfc(boost::math::erfc_inv(2 * value) *
                                                     std::pow(10, offset_db / 20)) /
                                               2));
    }
    return setting;
}

//! The plain decoder estimates nothing.
inline observation
with_background(const code& code, observation received, double offset_db)
{
    if (auto& variance = received.channels[0].noise_variance; variance.empty())
        variance = { float(shifted(code, offset_db).channels[0].noise_variance(1)) };
    return received;
}

inline bool has_plain_decoder(const code& code)
{
    return code.has_soft_payload() && (code.users() == 1 || !code.channel().fades());
}

//! What a decoder takes once it has seen a frame.
inline double megabytes_of(const code::sptr& code, const observation& received)
{
    const auto in_use = [] { return double(mallinfo2().uordblks + mallinfo2().hblkhd); };
    const double before = in_use();
    frame_decoder decoder(code, { 3, false, std::nullopt, false, std::nullopt });
    decoder.decode(received);
    return (in_use() - before) / 1e6;
}

// Each fills one row.
void speed(benchmark::State& state, const std::string& preset);
void peers(benchmark::State& state, int symbols);
void tenfold(benchmark::State& state, const std::string& preset);
void transform(benchmark::State& state);
void loss(benchmark::State& state, const std::string& preset);

} // namespace gr::jscc::bench

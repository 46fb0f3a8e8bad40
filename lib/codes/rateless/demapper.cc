// SPDX-License-Identifier: GPL-3.0-or-later
// One user's symbol x gives the samples y = h x + noise of precision w. Over the
// antennas,
//     eta = sum w Re(h* y),   lambda = sum w |h|^2,
// and the bits' LLRs follow as in pam-inl.h. They are stored in 16 bits.
#include "codes/rateless/demapper.h"

#include <boost/math/tools/minima.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codes/rateless/demapper.cc"
#include <hwy/foreach_target.h>

#include "codes/rateless/pam-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

//! For a vector of real symbols.
HWY_INLINE void combine(const channel_observation& channel,
                        float variance,
                        std::size_t i,
                        floats& eta,
                        floats& lambda)
{
    eta = lambda = all_floats(0);
    for (int antenna = 0; antenna < channel.antennas(); ++antenna) {
        const channel_observation& own = channel.antenna(antenna);
        const floats scale = all_floats(1 / (variance * own.variance_ratio));
        const auto precision = [&](std::size_t at) {
            return hn::Mul(load(own.relative_precision.at(at)), scale);
        };
        const auto weighted = [&](std::size_t at) {
            return hn::Mul(load(&own.samples[at]), precision(at));
        };
        const floats direct = load(own.gains[0].direct.at(i));
        const floats cross = load(own.gains[0].cross.at(i));
        eta = hn::MulAdd(direct, weighted(i), eta);
        eta = hn::NegMulAdd(cross, siblings(float_tag(), i, weighted), eta);
        lambda = hn::MulAdd(hn::Mul(direct, direct), precision(i), lambda);
        lambda = hn::MulAdd(hn::Mul(cross, cross), siblings(float_tag(), i, precision),
                            lambda);
    }
}

//! The sizes are constants, so that the loops over the labels unroll.
template <int Bits>
void demap_for(const channel_observation& channel,
               float variance,
               rateless::bit_planes& out)
{
    const pam axis(Bits);
    for (std::size_t i = 0; i < channel.symbols; i += float_lanes) {
        floats eta, lambda, llrs[Bits];
        combine(channel, variance, i, eta, lambda);
        axis.extrinsic(eta, lambda, nullptr, llrs);
        for (int bit = 0; bit < Bits; ++bit)
            store_nats(llrs[bit], out[bit] + i);
    }
}

void demap_symbols(const channel_observation& channel,
                   float variance,
                   rateless::bit_planes& out)
{
    static constexpr std::array kernels{ demap_for<1>, demap_for<2>, demap_for<3>,
                                         demap_for<4> };
    kernels[out.planes - 1](channel, variance, out);
}

//! Of the combined samples among the first \p count, but for a constant.
double log_likelihood(const channel_observation& channel,
                      float variance,
                      int axis_bits,
                      std::size_t count)
{
    const pam axis(axis_bits);
    floats sum = all_floats(0);
    for (std::size_t i = 0; i < count; i += float_lanes) {
        floats eta, lambda;
        combine(channel, variance, i, eta, lambda);
        const floats positive = hn::Max(lambda, all_floats(1e-20F));
        const floats gaussian =
            hn::Sub(fast_log(positive), hn::Div(hn::Mul(eta, eta), positive));
        sum =
            hn::MulAdd(hn::MulAdd(gaussian, all_floats(0.5F), axis.evidence(eta, lambda)),
                       before(i, count), sum);
    }
    return lane_sum(sum);
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {

HWY_EXPORT(demap_symbols);
HWY_EXPORT(log_likelihood);

//! Enough for a variance within a few percent.
constexpr std::size_t blind_samples = 4096;

double excess_energy(const channel_observation& channel)
{
    double sum = 0, valid = 0;
    for (int antenna = 0; antenna < channel.antennas(); ++antenna) {
        const channel_observation& own = channel.antenna(antenna);
        for (std::size_t i = 0; i < own.symbols; ++i)
            sum += own.samples[i] * own.samples[i];
        sum -= own.valid() * own.signal_energy;
        valid += own.valid();
    }
    return sum / std::max(valid, 1.0);
}

} // namespace

void rateless::demap_alone(const channel_observation& channel,
                           float variance,
                           int bits_per_symbol,
                           bit_planes& llrs)
{
    llrs.clear(bits_per_symbol / 2, channel.symbols);
    HWY_DYNAMIC_DISPATCH(demap_symbols)(channel, variance, llrs);
}

double rateless::blind_variance(const channel_observation& channel, int bits_per_symbol)
{
    const double energy = std::max(channel.signal_energy, 1e-20);
    if (channel.gains.size() > 1)
        return std::max(excess_energy(channel), 0.02 * energy);
    const auto surprise = [&](double log_variance) {
        return -HWY_DYNAMIC_DISPATCH(log_likelihood)(
            channel, float(energy * std::exp(log_variance)), bits_per_symbol / 2,
            std::min(channel.symbols, blind_samples));
    };
    constexpr int precision_bits = 8;
    const auto best =
        boost::math::tools::brent_find_minima(surprise, -8.0, 5.0, precision_bits);
    return energy * std::exp(best.first);
}

void rateless::whitened_channel::load(const channel_observation& channel, float variance)
{
    const std::size_t symbols = channel.symbols / 2, users = channel.gains.size();
    antennas = channel.antennas();
    width = whole_vectors(symbols);
    d_rows.assign((users + 1) * antennas * 2 * width, 0);
    for (int antenna = 0; antenna < antennas; ++antenna) {
        const channel_observation& own = channel.antenna(antenna);
        float* const first = d_rows.data() + width * 2 * antenna;
        const std::size_t stride = width * 2 * antennas;
        for (std::size_t t = 0; t < symbols; ++t) {
            const float* precision = own.relative_precision.at(2 * t);
            const float scale = std::sqrt(std::min(precision[0], precision[1]) /
                                          (variance * own.variance_ratio));
            float* to = first + t;
            to[0] = scale * own.samples[2 * t];
            to[width] = scale * own.samples[2 * t + 1];
            for (const symbol_gain& gain : own.gains) {
                to += stride;
                to[0] = scale * *gain.direct.at(2 * t);
                to[width] = scale * *gain.cross.at(2 * t + 1);
            }
        }
    }
}

} // namespace gr::jscc
#endif

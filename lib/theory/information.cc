// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/laws.h"
#include "core/require.h"
#include "graph/source_kind.h"
#include <gnuradio/jscc/channel_model.h>
#include <gnuradio/jscc/information.h>

#include <boost/math/quadrature/gauss_kronrod.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::jscc {
namespace {

template <typename Function>
double integrate(Function function, double from, double to)
{
    using rule = boost::math::quadrature::gauss_kronrod<double, 61>;
    return rule::integrate(function, from, to, 6, 1e-10);
}

// The floor stands for "no noise" without a division by zero.
double variance_at(double snr_db, double energy)
{
    return std::max(channel_model::awgn(snr_db).noise_variance(energy), 1e-30);
}

struct level {
    double value;
    double probability;
};

//! I(X; X + noise) for a discrete X.
double level_information(const std::vector<level>& levels, double variance)
{
    const double deviation = std::sqrt(variance);
    double nats = 0;
    for (const level& sent : levels) {
        if (sent.probability <= 0)
            continue;
        const auto surprise = [&](double noise) {
            double ratio = 0;
            for (const level& other : levels) {
                const double distance = noise + (sent.value - other.value) / deviation;
                ratio += other.probability *
                         std::exp((noise * noise - distance * distance) / 2);
            }
            return -std::log(ratio) * std::exp(-noise * noise / 2) / std::sqrt(2 * M_PI);
        };
        nats += sent.probability * integrate(surprise, -9, 9);
    }
    return std::max(0.0, nats / M_LN2);
}

std::vector<double> pair_law(const source_model& inputs)
{
    require(inputs.users() == 2, "the binary MAC takes 2 users, but the source has {}",
            inputs.users());
    return inputs.model().position_law();
}

} // namespace

double binary_entropy(double p)
{
    return source_model::flip(p).conditional_entropy({ 1 });
}

double bsc_capacity(double q)
{
    require_range("q", q, 0, 1);
    return 1 - binary_entropy(q);
}

double gaussian_capacity(double snr_db)
{
    return std::log2(1 + 1 / channel_model::awgn(snr_db).noise_variance(1)) / 2;
}

double bpsk_capacity(double snr_db)
{
    return level_information({ { -1, 0.5 }, { 1, 0.5 } }, variance_at(snr_db, 1));
}

double rayleigh_capacity(double snr_db) { return rayleigh_mac_capacity(snr_db, { 1 }); }

// E ln(1 + X) is the integral of exp(-s) (1 - E exp(-s X)) over ln s, which is smooth.
double rayleigh_mac_capacity(double snr_db, const std::vector<double>& shares)
{
    require(!shares.empty(), "shares is empty");
    for (const double share : shares)
        require_range("a share", share, 1e-9, 1e18);
    const double snr =
        1 / variance_at(snr_db, 1) / std::accumulate(shares.begin(), shares.end(), 0.0);
    const auto part = [&](double log_s) {
        double log_transform = 0;
        for (const double share : shares)
            log_transform -= std::log1p(std::exp(log_s) * snr * share);
        return -std::expm1(log_transform) * std::exp(-std::exp(log_s));
    };
    return integrate(part, -25 - std::clamp(snr_db, 0.0, 300.0) / 4, 4) / M_LN2 / 2;
}

double coherent_gain(const source_model& source)
{
    const auto law = source.model().position_law();
    const int users = users_of(law);
    const auto covariance = [&](int one, int other) {
        double both = 0;
        for (std::size_t bits = 0; bits < law.size(); ++bits)
            both += law[bits] * bit_of(bits, one, users) * bit_of(bits, other, users);
        return both - marginal(law, one, 1)[1] * marginal(law, other, 1)[1];
    };
    double sum = users;
    for (int one = 0; one < users; ++one)
        for (int other = 0; other < one; ++other)
            sum += 2 * std::abs(covariance(one, other)) /
                   std::sqrt(
                       std::max(covariance(one, one) * covariance(other, other), 1e-24));
    return sum / users;
}

double binary_mac_information(const source_model& inputs, double snr_db)
{
    const auto law = pair_law(inputs);
    return level_information({ { -2, law[0] }, { 0, law[1] + law[2] }, { 2, law[3] } },
                             variance_at(snr_db, 2));
}

double binary_mac_user_information(const source_model& inputs, int user, double snr_db)
{
    const auto law = pair_law(inputs);
    require_range("user", user, 0, 1);
    const int own = user == 0 ? 2 : 1;
    double information = 0;
    for (const int other : { 0, 3 - own }) {
        const double given = law[other] + law[other + own];
        if (given > 0)
            information += given * level_information({ { -1, law[other] / given },
                                                       { 1, law[other + own] / given } },
                                                     variance_at(snr_db, 2));
    }
    return information;
}

} // namespace gr::jscc

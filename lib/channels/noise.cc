// SPDX-License-Identifier: GPL-3.0-or-later
#include "channels/noise.h"
#include "core/require.h"

#include <boost/random/normal_distribution.hpp>

#include <algorithm>

namespace gr::jscc {

void add_noise(const channel_model& channel,
               double energy,
               generator& random,
               float* symbols,
               std::size_t count)
{
    if (channel.flips()) {
        const auto threshold = static_cast<std::uint64_t>(channel.parameter() * 0x1p64);
        for (std::size_t i = 0; i < count; ++i)
            symbols[i] = random() < threshold ? -symbols[i] : symbols[i];
        return;
    }
    const double deviation = std::sqrt(channel.noise_variance(energy));
    boost::random::normal_distribution<double> normal;
    for (std::size_t i = 0; i < count; ++i)
        symbols[i] += static_cast<float>(deviation * normal(random));
}

void impulse_process::add(const channel_model& channel,
                          double energy,
                          generator& random,
                          float* symbols,
                          std::size_t items,
                          int per_item,
                          float* variances)
{
    const auto& states = channel.states();
    const double memory = channel.memory(), background = channel.noise_variance(energy);
    boost::random::normal_distribution<double> normal;
    for (std::size_t item = 0; item < items; ++item) {
        if (d_state >= states.size() || memory == 0 || random.fraction() >= memory)
            d_state =
                random.pick(states, [](const auto& state) { return state.probability; });
        const double variance = background * states[d_state].power;
        for (int symbol = 0; symbol < per_item; ++symbol)
            *symbols++ += static_cast<float>(std::sqrt(variance) * normal(random));
        if (variances != nullptr)
            variances[item] = static_cast<float>(variance);
    }
}

std::vector<std::complex<float>> superpose_faded(const float* symbols,
                                                 std::complex<float> gain,
                                                 generator& random,
                                                 std::size_t count,
                                                 float* sum)
{
    boost::random::normal_distribution<float> normal(0, M_SQRT1_2);
    std::vector<std::complex<float>> gains(count / 2);
    for (std::size_t item = 0; item < gains.size(); ++item) {
        const float real = normal(random);
        gains[item] = gain * std::complex(real, normal(random));
        superpose(symbols + 2 * item, gains[item], 2, sum + 2 * item);
    }
    return gains;
}

std::vector<std::complex<float>> superpose_rotated(const float* symbols,
                                                   std::complex<float> gain,
                                                   generator& random,
                                                   std::size_t count,
                                                   float* sum)
{
    std::vector<std::complex<float>> gains(count / 2);
    for (std::size_t item = 0; item < gains.size(); ++item) {
        gains[item] = gain * std::polar(1.0F, float(2 * M_PI * random.fraction()));
        superpose(symbols + 2 * item, gains[item], 2, sum + 2 * item);
    }
    return gains;
}

void superpose(const float* symbols,
               std::complex<float> gain,
               std::size_t count,
               float* sum)
{
    for (std::size_t i = 0; i < count; ++i)
        sum[i] += gain.real() * symbols[i];
    if (gain.imag() == 0)
        return;
    for (std::size_t i = 0; i + 1 < count; i += 2) {
        sum[i] -= gain.imag() * symbols[i + 1];
        sum[i + 1] += gain.imag() * symbols[i];
    }
}

bool gains_differ(const std::vector<std::vector<std::complex<float>>>& gains)
{
    const auto is_on = [](const auto& own) {
        return std::any_of(own.begin(), own.end(),
                           [](auto gain) { return gain != 0.0F; });
    };
    const auto first = std::find_if(gains.begin(), gains.end(), is_on);
    return std::any_of(first, gains.end(),
                       [&](const auto& own) { return own != *first && is_on(own); });
}

void require_gain(std::complex<float> gain, int user, bool complex_stream)
{
    require(std::norm(gain) <= max_gain * max_gain,
            "gains[{}] holds {}{:+}j, but must be finite and at most {:g} in size", user,
            gain.real(), gain.imag(), max_gain);
    require(complex_stream || gain.imag() == 0,
            "gains[{}] holds {}{:+}j, but a complex gain needs complex samples", user,
            gain.real(), gain.imag());
}

std::vector<std::complex<float>>
each_gain(const std::vector<std::complex<float>>& gains, int users, bool complex_stream)
{
    auto each = gains.empty() ? std::vector<std::complex<float>>(users, 1) : gains;
    require(each.size() == std::size_t(users),
            "gains has {} entries, but there are {} user(s)", each.size(), users);
    for (int user = 0; user < users; ++user)
        require_gain(each[user], user, complex_stream);
    return each;
}

} // namespace gr::jscc

// SPDX-License-Identifier: GPL-3.0-or-later
#include "graph/channel_observation.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::jscc {
namespace {

float power_of(std::complex<float> gain)
{
    return gain.real() * gain.real() + gain.imag() * gain.imag();
}

bool usable(std::complex<float> gain) { return power_of(gain) <= max_gain * max_gain; }

//! Partial sums, so that the loop is vectorised.
double energy_of(const gain_vector& gains)
{
    std::array<double, 8> sums{};
    const std::size_t whole = gains.size() / sums.size() * sums.size();
    for (std::size_t first = 0; first < whole; first += sums.size())
        for (std::size_t lane = 0; lane < sums.size(); ++lane)
            sums[lane] += power_of(gains[first + lane]);
    for (std::size_t i = whole; i < gains.size(); ++i)
        sums[0] += power_of(gains[i]);
    return std::accumulate(sums.begin(), sums.end(), 0.0);
}

//! Fills \p out and returns the mean squared gain.
double
expand_gain(const gain_vector& gain, channel_observation& channel, symbol_gain& out)
{
    if (gain.size() == 1) {
        out.direct.repeat(gain[0].real(), gain[0].real());
        out.cross.repeat(-gain[0].imag(), gain[0].imag());
        channel.mixes_i_and_q |= gain[0].imag() != 0;
        return std::norm(gain[0]);
    }
    float* direct = out.direct.resize(channel.symbols);
    float* cross = out.cross.resize(channel.symbols);
    const int per_item = gain.size() == channel.symbols ? 0 : 1;
    if (per_item == 1 && channel.symbols == 2 * gain.size() && all_usable(gain)) {
        for (std::size_t item = 0; item < gain.size(); ++item) {
            const float real = gain[item].real(), imaginary = gain[item].imag();
            direct[2 * item] = direct[2 * item + 1] = real;
            cross[2 * item] = -imaginary;
            cross[2 * item + 1] = imaginary;
        }
        channel.mixes_i_and_q |= std::any_of(cross, cross + channel.symbols,
                                             [](float part) { return part != 0; });
        return energy_of(gain) / double(gain.size());
    }
    double energy = 0;
    for (std::size_t i = 0; i < channel.symbols; ++i) {
        auto value = gain[i >> per_item];
        if (!usable(value)) {
            value = 0;
            channel.samples[i] = NAN;
        }
        direct[i] = value.real();
        cross[i] = i % 2 == 0 ? -value.imag() : value.imag();
        channel.mixes_i_and_q |= value.imag() != 0;
        energy += std::norm(value);
    }
    return energy / static_cast<double>(channel.symbols);
}

// 60 dB above signal and noise together, and small enough to square.
float largest_sample(float amplitude, float variance)
{
    return std::min(1000 * (amplitude + std::sqrt(variance)), 1e15F);
}

std::size_t count_in_range(const float* samples, std::size_t count, float largest)
{
    unsigned in_range = 0;
    for (std::size_t i = 0; i < count; ++i)
        in_range += std::abs(samples[i]) <= largest ? 1 : 0;
    return in_range;
}

void erase_invalid(const std::vector<float>& variances,
                   float amplitude,
                   bool silent,
                   channel_observation& channel)
{
    const bool each = variances.size() > 1;
    const float common = variances.empty() ? 0 : variances[0];
    const auto least = static_cast<float>(channel.least_variance());
    float* relative_precision = channel.relative_precision.resize(channel.symbols);
    double sum = 0;
    std::size_t summed = 0;
    for (std::size_t i = 0; i < channel.symbols; ++i) {
        const float variance = each ? variances[i] : common;
        if (silent || !(variance >= 0) ||
            !(std::abs(channel.samples[i]) <= largest_sample(amplitude, variance))) {
            channel.samples[i] = relative_precision[i] = 0;
            ++channel.invalid;
            continue;
        }
        relative_precision[i] = each ? 1 / std::max(variance, least) : 1;
        if (std::isfinite(variance)) {
            sum += variance;
            ++summed;
        }
    }
    if (each) {
        channel.variance = 1;
        channel.stated_variance = summed == 0 ? 0 : sum / static_cast<double>(summed);
    }
}

/*!
 * The amplitude a and the variance v of a x + noise, by the moments M2 = a^2 + v and
 * M4 = a^4 + 6 a^2 v + 3 v^2. A demapper's output is not quite that, so a^2 / v is kept
 * in a range from which the decoder's estimate recovers.
 */
std::pair<double, double> amplitude_and_snr(const std::vector<float>& values)
{
    double second = 0, fourth = 0, count = 0;
    for (const double value : values) {
        const bool ordinary = value != 0 && std::abs(value) < 1e12;
        const double square = ordinary ? value * value : 0;
        second += square;
        fourth += square * square;
        count += ordinary ? 1 : 0;
    }
    if (count == 0)
        return { 1, 1 };
    const double kurtosis = fourth * count / (second * second);
    const double share =
        std::clamp(std::sqrt(std::max(1.5 - kurtosis / 2, 0.0)), 0.3, 0.8);
    return { std::sqrt(share * second / count), share / (1 - share) };
}

//! A row's part of \p values, which has one for all, one for each row, or rows of \p
//! width.
template <typename Value>
std::vector<Value>
row_of(const std::vector<Value>& values, int row, int rows, std::size_t width)
{
    if (values.size() == std::size_t(rows))
        return { values[row] };
    if (values.size() != rows * width)
        return values;
    return { values.begin() + row * width, values.begin() + (row + 1) * width };
}

} // namespace

bool all_usable(const gain_vector& gains)
{
    unsigned unusable = 0;
    for (const auto gain : gains)
        unusable |= usable(gain) ? 0 : 1;
    return unusable == 0;
}

std::vector<antenna_row>
rows_of(const code& code, const observation& received, int channel)
{
    const reception& whole = received.channels[channel];
    const int antennas = whole.antennas;
    const std::size_t symbols = whole.samples.size() / antennas;
    std::vector<antenna_row> rows(antennas);
    for (int row = 0; row < antennas; ++row) {
        rows[row].received = { row_of(whole.samples, row, antennas, symbols),
                               row_of(whole.noise_variance, row, antennas, symbols),
                               whole.is_complex };
        for (int user = 0; user < code.users(); ++user)
            if (code.channel_of(user) == channel)
                rows[row].gains.push_back(
                    received.gains.empty()
                        ? gain_vector{ 1.0F }
                        : row_of(received.gains[user], row, antennas,
                                 symbols / (whole.is_complex ? 2 : 1)));
    }
    return rows;
}

void channel_observation::sanitize(const std::vector<antenna_row>& rows, double energy)
{
    auto further = std::move(further_antennas);
    further.resize(rows.size() - 1);
    for (std::size_t index = 0; index < rows.size(); ++index) {
        channel_observation& own = index == 0 ? *this : further[index - 1];
        std::vector<const gain_vector*> user_gains;
        for (const gain_vector& gain : rows[index].gains)
            user_gains.push_back(&gain);
        own.sanitize(rows[index].received, user_gains, energy);
        own.variance_ratio = float(own.variance.value_or(1) / variance.value_or(1));
        mixes_i_and_q |= own.mixes_i_and_q;
    }
    further_antennas = std::move(further);
}

std::size_t channel_observation::all_invalid() const
{
    std::size_t sum = invalid;
    for (const channel_observation& further : further_antennas)
        sum += further.invalid;
    return sum;
}

void symbol_values::repeat(float even, float odd)
{
    d_values.resize(widest_vector);
    for (std::size_t i = 0; i < widest_vector; ++i)
        d_values[i] = i % 2 == 0 ? even : odd;
    d_mask = widest_vector - 1;
}

float* symbol_values::resize(std::size_t symbols)
{
    d_values.assign(whole_vectors(symbols), 0);
    d_mask = ~std::size_t{ 0 };
    return d_values.data();
}

void symbol_values::cut_from(const symbol_values& whole,
                             std::size_t first,
                             std::size_t count)
{
    if (whole.repeats())
        *this = whole;
    else
        std::copy_n(whole.at(first), count, resize(count));
}

void channel_observation::cut_from(const channel_observation& whole,
                                   std::size_t first,
                                   std::size_t count)
{
    *this = whole;
    symbols = count;
    samples.assign(whole_vectors(count), 0);
    std::copy_n(&whole.samples[first], count, samples.begin());
    relative_precision.cut_from(whole.relative_precision, first, count);
    for (std::size_t user = 0; user < gains.size(); ++user) {
        gains[user].direct.cut_from(whole.gains[user].direct, first, count);
        gains[user].cross.cut_from(whole.gains[user].cross, first, count);
    }
}

// An LLR L is the sample L / 2 at a variance of 1.
void channel_observation::sanitize_llrs(const reception& received)
{
    unknown_scale = received.holds == input_kind::soft_values;
    const auto [amplitude, snr] =
        unknown_scale ? amplitude_and_snr(received.samples) : std::pair(2.0, 1.0);
    const auto scale = float(1 / amplitude);
    symbols = received.samples.size();
    samples.resize(whole_vectors(symbols));
    std::transform(received.samples.begin(), received.samples.end(), samples.begin(),
                   [scale](float value) { return limited(value * scale, 1000); });
    relative_precision.repeat(1, 1);
    stated_variance = 1 / snr;
    variance = unknown_scale ? std::nullopt : std::optional(1.0);
    gains.resize(1);
    mixes_i_and_q = hard = has_impulses = false;
    signal_energy = expand_gain({ 1.0F }, *this, gains[0]);
    invalid = 0;
}

void channel_observation::sanitize(const reception& received,
                                   const std::vector<const gain_vector*>& user_gains,
                                   double energy)
{
    further_antennas.clear();
    symbols = received.samples.size();
    samples.resize(whole_vectors(symbols));
    std::copy(received.samples.begin(), received.samples.end(), samples.begin());

    const auto users = static_cast<double>(user_gains.size());
    gains.resize(user_gains.size());
    mixes_i_and_q = false;
    signal_energy = 0;
    for (std::size_t user = 0; user < gains.size(); ++user)
        signal_energy +=
            energy / users * expand_gain(*user_gains[user], *this, gains[user]);

    const auto& variances = received.noise_variance;
    stated_variance = variances.empty() ? 0 : variances[0];
    variance.reset();
    if (!variances.empty())
        variance = std::max(stated_variance, least_variance());

    const auto amplitude = static_cast<float>(std::sqrt(users * signal_energy));
    const float largest = largest_sample(amplitude, static_cast<float>(stated_variance));
    const std::size_t in_range = count_in_range(samples.data(), symbols, largest);
    const bool silent = std::all_of(samples.data(), samples.data() + symbols,
                                    [](float sample) { return sample == 0; });
    const auto is_decision = [&](float sample) {
        return std::abs(std::abs(sample) - amplitude) < 1e-5F * amplitude;
    };
    hard = !variance && gains.size() == 1 &&
           std::all_of(received.samples.begin(), received.samples.end(), is_decision);

    unknown_scale = false;
    invalid = 0;
    if (in_range == symbols && !silent && variances.size() <= 1)
        relative_precision.repeat(1, 1);
    else
        erase_invalid(variances, amplitude, silent, *this);
}

} // namespace gr::jscc

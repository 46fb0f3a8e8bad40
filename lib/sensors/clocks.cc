// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/clocks.h"

#include <unsupported/Eigen/FFT>

#include <numeric>

namespace gr::jscc::sensors {
namespace {

constexpr std::int64_t longest_search = 16384, least_overlap = 1500, peak_width = 8;
constexpr double least_deviations = 6, least_ratio = 1.3;
constexpr double ppm = 1e-6 * frame_samples; // in samples a frame
constexpr int phases = 256, sinc_taps = 2 * clock_tracker::reach;

span latest_of(const history& past)
{
    return { std::max(past.begin(), past.end() - longest_search), past.end() };
}

std::vector<float> signs_of(const history& past, span part, std::size_t size)
{
    std::vector<float> signs(size);
    for (std::int64_t time = part.begin; time < part.end; ++time)
        signs[time - part.begin] =
            float(int(past.innovation(time) > 0) - int(past.innovation(time) < 0));
    // A sensor that mostly errs to one side would match anything.
    const auto end = signs.begin() + part.size();
    const float mean = std::accumulate(signs.begin(), end, 0.0F) / float(part.size());
    std::transform(signs.begin(), end, signs.begin(),
                   [mean](float sign) { return sign - mean; });
    return signs;
}

double bessel_i0(double value)
{
    double sum = 1, term = 1;
    for (int k = 1; k < 16; ++k) {
        term *= std::pow(value / (2 * k), 2);
        sum += term;
    }
    return sum;
}

//! A sinc in Kaiser's window of beta 5. Tap k is for the sample at floor(time) + 1 -
//! reach + k.
const Eigen::MatrixXd& interpolators()
{
    static const Eigen::MatrixXd all = [] {
        Eigen::MatrixXd taps = Eigen::MatrixXd::NullaryExpr(
            sinc_taps, phases, [](Eigen::Index tap, Eigen::Index phase) {
                const double time =
                    double(tap + 1 - clock_tracker::reach) - double(phase) / phases;
                const double window = bessel_i0(
                    5 * std::sqrt(1 - std::pow(time / clock_tracker::reach, 2)));
                return window * (time == 0 ? 1 : std::sin(M_PI * time) / (M_PI * time));
            });
        taps.array().rowwise() /= taps.colwise().sum().array().eval();
        return taps;
    }();
    return all;
}

} // namespace

// The signs of the innovations are all but white, so their correlation is that of noise
// where the sensors do not match.
std::optional<std::int64_t> find_lag(const history& own, const history& other)
{
    const span first = latest_of(own), second = latest_of(other);
    if (std::min(first.size(), second.size()) < least_overlap)
        return std::nullopt;
    std::int64_t size = 4096;
    while (size < first.size() + second.size())
        size *= 2;
    thread_local Eigen::FFT<float> transform({}, Eigen::FFT<float>::HalfSpectrum);
    std::vector<std::complex<float>> spectrum, others;
    transform.fwd(spectrum, signs_of(own, first, size));
    transform.fwd(others, signs_of(other, second, size));
    for (std::size_t bin = 0; bin < spectrum.size(); ++bin)
        spectrum[bin] = std::conj(spectrum[bin]) * others[bin];
    std::vector<float> sums;
    transform.inv(sums, spectrum);

    const std::int64_t least = least_overlap - first.size();
    std::vector<double> scores;
    for (std::int64_t lag = least; lag <= second.size() - least_overlap; ++lag) {
        const auto overlap =
            std::min(first.size(), second.size() - lag) + std::min<std::int64_t>(lag, 0);
        scores.push_back(std::abs(sums[(lag + size) % size]) / std::sqrt(overlap));
    }
    const std::int64_t best =
        std::max_element(scores.begin(), scores.end()) - scores.begin();
    double rival = least_deviations / least_ratio;
    for (std::int64_t index = 0; index < std::int64_t(scores.size()); ++index)
        rival =
            std::abs(index - best) > peak_width ? std::max(rival, scores[index]) : rival;
    if (scores[best] < least_ratio * rival)
        return std::nullopt;
    return second.begin - first.begin + least + best;
}

clock_tracker::clock_tracker(std::int64_t lag, std::int64_t time)
    : d_first_lag(double(lag)), d_time(time), d_state(lag, 0),
      d_covariance(Eigen::Vector2d(1e-6, std::pow(100 * ppm, 2)).asDiagonal())
{
}

double clock_tracker::lag_at(std::int64_t time) const
{
    return d_is_moving ? d_state[0] + d_state[1] * double(time - d_time) / frame_samples
                       : d_first_lag;
}

void clock_tracker::note(std::int64_t time, double lag, double variance)
{
    // The lag slips, since the regression takes up a part of each error.
    constexpr double slip = 0.005, walk = 0.5 * ppm, most_drift = 1000 * ppm;
    const double frames = double(time - std::exchange(d_time, time)) / frame_samples;
    const Eigen::Matrix2d step{ { 1, frames }, { 0, 1 } };
    d_state = step * d_state;
    d_covariance = step * d_covariance * step.transpose();
    d_covariance.diagonal() +=
        Eigen::Vector2d(slip * slip, walk * walk) * std::abs(frames);

    const Eigen::Vector2d gain = d_covariance.col(0) / (d_covariance(0, 0) + variance);
    d_state += gain * std::clamp(lag - d_state[0], -0.5, 0.5);
    d_state[1] = std::clamp(d_state[1], -most_drift, most_drift);
    d_covariance -= (gain * d_covariance.row(0)).eval();
    d_is_moving |= std::abs(d_state[1]) > 3 * std::sqrt(d_covariance(1, 1)) + 2 * ppm;
}

void clock_tracker::resample(const history& other,
                             std::int64_t end,
                             history& aligned) const
{
    const std::int64_t first = aligned.end();
    if (end <= first)
        return;
    const auto low = std::int64_t(std::floor(double(first) + lag_at(first))) - reach;
    const auto high = std::int64_t(double(end) + lag_at(end)) + reach + 3;
    const Eigen::VectorXd near = Eigen::VectorXd::NullaryExpr(
        high - low, [&](Eigen::Index i) { return other.sample(low + i); });
    std::vector<double> samples;
    std::vector<float> innovations;
    for (std::int64_t time = first; time < end; ++time) {
        const auto place = std::llrint((double(time - low) + lag_at(time)) * phases);
        const std::int64_t whole = place / phases, phase = place % phases;
        samples.push_back(phase == 0 ? near[whole]
                                     : near.segment<sinc_taps>(whole + 1 - reach)
                                           .dot(interpolators().col(phase)));
        innovations.push_back(other.innovation(low + (place + phases / 2) / phases));
    }
    aligned.append(samples, innovations);
}

} // namespace gr::jscc::sensors

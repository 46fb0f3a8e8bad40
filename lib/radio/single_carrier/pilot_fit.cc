// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/single_carrier/pilot_fit.h"
#include "radio/signal_math.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace gr::jscc::radio {
namespace {

constexpr double widest_offset = turn * 3e-3, widest_range = turn * 1.2e-3;

} // namespace

pilot_fit::pilot_fit(const air_frame& layout, const pulse& shape)
    : d_layout(layout), d_shape(shape),
      d_first_burst(layout.users() > layout.preambles() ? layout.preamble_bursts : 0)
{
    for (int user = 0; user < layout.users(); ++user)
        d_known.push_back(layout.known(user));
}

void pilot_fit::begin(const sample* samples, double position, double offset)
{
    d_dc_phases.assign(offset == 0 ? 0 : d_layout.length + 2 * equaliser::reach + 1, 1);
    rotate(d_dc_phases.data(), d_dc_phases.size(),
           -turn * offset * d_shape.samples_per_symbol());
    d_samples = samples;
    d_origin = position;
    d_equaliser.reset();
    d_is_complete = false;
    d_delay = d_drift = d_common_frequency_offset = 0;
    const auto eighth = d_layout.bursts[d_layout.preamble_bursts + 7];
    const int span = std::max(d_layout.known_places[eighth.first] + eighth.size, 2048);

    widen(span, 0);
    // Many users' bursts lie so far apart that only a well-timed preamble tells the
    // alias.
    for (int pass = 0; pass < (d_first_burst > 0 ? 2 : 1); ++pass) {
        read();
        std::vector<gain_series> preambles(d_layout.preambles());
        for (int user = 0; user < d_layout.preambles(); ++user)
            preambles[user] = series_of(user, 0, d_layout.preamble_bursts);
        d_common_frequency_offset =
            strongest_frequency_offset(preambles, 0, widest_offset);
        d_carriers.assign(d_layout.users(), {});
        widen(span, 3);
    }
}

void pilot_fit::complete()
{
    if (std::exchange(d_is_complete, true))
        return;
    while (d_span < d_layout.length)
        widen(2 * d_span, 1);
    read();
    fit_carriers(0);
    find_noise(d_carriers);

    // The samples' mean holds some signal, and the pilots' mean some noise.
    sample left, signal;
    for (std::size_t i = d_layout.bursts[d_first_burst].first; i < d_places.size(); ++i) {
        left += (d_seen[i] - d_expected[i]) * std::conj(dc_phase(d_places[i]));
        signal += std::norm(d_expected[i]);
    }
    const double dc_uncertainty = signal.real() / d_layout.length,
                 count = double(d_places.size());
    d_dc += left * float(dc_uncertainty / (dc_uncertainty + d_noise) / count);
    retime();
    read();
    fit_carriers(0);
    follow_carriers();
    // The gain that it is held to was fitted without it.
    for (int round = 0; round < 2 && fit_equaliser(); ++round) {
        read();
        fit_carriers(0);
        follow_carriers();
    }
}

void pilot_fit::follow_carriers()
{
    for (int user = 0; user < d_layout.users(); ++user)
        if (d_carriers[user].gain != 0.0)
            d_carriers[user].follow(series_of(user, d_first_burst, d_bursts),
                                    d_layout.preamble_bursts - d_first_burst,
                                    d_noise / (std::norm(d_known[user][0]) *
                                               float(d_layout.bursts.back().size)));
    find_noise(d_carriers);
}

void pilot_fit::widen(int span, int rounds)
{
    const double range = 2.5 * turn / d_span;
    d_span = std::min(span, d_layout.length);
    const auto& bursts = d_layout.bursts;
    const auto& places = d_layout.known_places;
    const auto last =
        std::partition_point(
            bursts.begin(), bursts.end(),
            [&](auto burst) { return places[burst.first] + burst.size <= d_span; }) -
        1;
    d_bursts = last + 1 - bursts.begin();
    d_places.assign(places.begin(), places.begin() + last->first + last->size);

    const sample* first = d_samples + std::ptrdiff_t(d_origin);
    const int count = d_span * d_shape.samples_per_symbol();
    // Their mean was taken off before they were turned.
    d_dc = d_dc_phases.empty() ? mean_of(first, count) * d_shape.dc_gain() : 0;

    for (int round = 0; round < rounds; ++round) {
        read();
        fit_carriers(range);
        retime();
    }
}

void pilot_fit::read()
{
    d_seen.resize(d_places.size());
    d_steady = carrier{ 1, -d_common_frequency_offset, {} }.at(d_places);
    for (std::size_t i = 0; i < d_places.size(); ++i) {
        d_seen[i] = symbol(d_places[i]);
        if (d_equaliser)
            d_seen[i] -= d_equaliser->interference(neighbours_of(d_places[i]));
        d_steady[i] *= d_seen[i];
    }
}

equaliser::neighbours pilot_fit::neighbours_of(int place, int reach) const
{
    equaliser::neighbours values{};
    for (int tap = 0; tap < 2 * reach; ++tap)
        values[tap] = symbol(place + equaliser::lag_of(tap));
    return values;
}

//! The nearest neighbours show whether one is needed, at a third of the cost.
bool pilot_fit::fit_equaliser()
{
    const auto fit = [&](int reach) {
        equaliser::training known;
        for (std::size_t i = d_layout.bursts[d_first_burst].first; i < d_places.size();
             ++i) {
            const sample plain = d_equaliser ? symbol(d_places[i]) : d_seen[i];
            known.add(neighbours_of(d_places[i], reach), plain - d_expected[i]);
        }
        return known.solve(2 * reach);
    };
    if (!d_equaliser && !fit(1))
        return false;
    d_equaliser = fit(equaliser::reach);
    return true;
}

sample_vector pilot_fit::symbols(const std::vector<int>& places) const
{
    sample_vector values(places.size());
    if (!d_equaliser) {
        std::transform(places.begin(), places.end(), values.begin(),
                       [&](int place) { return symbol(place); });
        return values;
    }
    sample_vector all(places.back() + 1 + equaliser::reach);
    for (int place = places.front() - equaliser::reach; place < int(all.size()); ++place)
        all[place] = symbol(place);
    std::transform(places.begin(), places.end(), values.begin(), [&](int place) {
        equaliser::neighbours others;
        for (int tap = 0; tap < int(others.size()); ++tap)
            others[tap] = all[place + equaliser::lag_of(tap)];
        return all[place] - d_equaliser->interference(others);
    });
    return values;
}

double pilot_fit::signal() const
{
    double sum = 0;
    for (const sample value : d_expected)
        sum += std::norm(value);
    return sum / double(d_expected.size());
}

gain_series
pilot_fit::series_of(int user, std::size_t first_burst, std::size_t end_burst) const
{
    gain_series series;
    for (std::size_t index = first_burst; index < end_burst; ++index) {
        const auto [first, size] = d_layout.bursts[index];
        sample sum;
        for (int i = first; i < first + size; ++i)
            sum += d_steady[i] * std::conj(d_known[user][i]);
        const double time = d_places[first] + (size - 1) / 2.0;
        series.times.push_back(time);
        series.values.push_back(std::complex<double>(sum) *
                                std::polar(1.0 / size / std::norm(d_known[user][0]),
                                           d_common_frequency_offset * time));
    }
    return series;
}

void pilot_fit::fit_carriers(double range)
{
    // Further off, the bursts' spacing would alias.
    const double frequency_range =
        std::min(widest_range,
                 0.4 * turn * double(d_layout.bursts.size() - d_layout.preamble_bursts) /
                     d_layout.length);
    double strongest = 0;
    for (int user = 0; user < d_layout.users(); ++user) {
        const auto series = series_of(user, d_first_burst, d_bursts);
        carrier& own = d_carriers[user];
        own.frequency_offset =
            own.gain == 0.0
                ? strongest_frequency_offset({ series }, d_common_frequency_offset,
                                             frequency_range)
                : strongest_frequency_offset({ series }, own.frequency_offset,
                                             std::min(range, frequency_range));
        own.fit(series);
        strongest = std::max(strongest, std::norm(own.gain));
    }
    find_noise(d_carriers);

    const double count = double(d_places.size() - d_layout.bursts[d_first_burst].first);
    double power = 0, frequency_offsets = 0;
    for (int user = 0; user < d_layout.users(); ++user) {
        carrier& own = d_carriers[user];
        const double size = std::norm(own.gain);
        if (size < strongest &&
            (size < 1e-3 * strongest ||
             size * std::norm(d_known[user][0]) * count < 20 * d_noise))
            own.gain = 0;
        power += std::norm(own.gain);
        frequency_offsets += std::norm(own.gain) * own.frequency_offset;
    }
    d_common_frequency_offset = power > 0 ? frequency_offsets / power : 0;
}

void pilot_fit::find_noise(const std::vector<carrier>& carriers)
{
    d_expected.assign(d_places.size(), 0);
    for (std::size_t user = 0; user < carriers.size(); ++user) {
        const auto gains = carriers[user].at(d_places);
        for (std::size_t i = 0; i < gains.size(); ++i)
            d_expected[i] += gains[i] * d_known[user][i];
    }
    const std::size_t first = d_layout.bursts[d_first_burst].first;
    double sum = 0;
    for (std::size_t i = first; i < d_places.size(); ++i)
        sum += std::norm(d_seen[i] - d_expected[i]);
    // What the fit took out of the pilots' noise, it adds to the data's.
    const double count = double(d_places.size() - first),
                 fitted = 1.5 * double(carriers.size());
    d_noise = sum / count * (count + fitted) / (count - fitted);
}

// Least squares on the error's slope. At a high SNR, taking off the symbol itself removes
// the noise that its neighbours would cause; at a low one it would only add noise.
void pilot_fit::retime()
{
    const std::size_t first = d_layout.bursts[d_first_burst].first;
    double signal = 0;
    for (std::size_t i = first; i < d_places.size(); ++i)
        signal += std::norm(d_expected[i]) / double(d_places.size() - first);
    if (!(signal > 0))
        return;
    constexpr double lag = 0.125, usual_drift = 5e-5;
    const double shrinkage = signal / (signal + d_noise);
    const double prior = (d_noise + 1e-3 * signal) / 2 / (usual_drift * usual_drift);

    double count = 0, times = 0, squares = prior, errors = 0, moments = -prior * d_drift;
    for (std::size_t i = first; i < d_places.size(); ++i) {
        const int place = d_places[i];
        const sample slope = (symbol(place, lag) - symbol(place, -lag)) / float(2 * lag);
        const double error =
            std::real(std::conj(slope) * (d_expected[i] - float(shrinkage) * d_seen[i]));
        // Measured, since the data beside a pilot may be much louder than designed.
        const double weight = shrinkage * std::norm(slope);
        count += weight;
        times += weight * place;
        squares += weight * place * place;
        errors += error;
        moments += error * place;
    }
    const double drift =
        (count * moments - times * errors) / (count * squares - times * times);
    if (!std::isfinite(drift))
        return;
    d_delay = std::clamp(d_delay + (errors - drift * times) / count, -2.0, 2.0);
    d_drift = std::clamp(d_drift + drift, -most_drift, most_drift);
}

carrier pilot_fit::merge()
{
    const auto heard = [](const carrier& each) { return each.gain != 0.0; };
    gain_series mean = series_of(0, d_first_burst, d_bursts);
    std::fill(mean.values.begin(), mean.values.end(), 0);
    double energy = 0;
    for (int user = 0; user < d_layout.users(); ++user) {
        const double own = heard(d_carriers[user]) ? std::norm(d_known[user][0]) : 0;
        const auto series = series_of(user, d_first_burst, d_bursts);
        for (std::size_t i = 0; i < series.values.size(); ++i)
            mean.values[i] += own * series.values[i];
        energy += own;
    }
    for (auto& value : mean.values)
        value /= energy;
    carrier common{ 0,
                    strongest_frequency_offset({ mean }, d_common_frequency_offset, 0),
                    {} };
    common.fit(mean);
    common.follow(mean, d_layout.preamble_bursts - d_first_burst,
                  d_noise / (energy * d_layout.bursts.back().size));
    std::vector<carrier> alike(d_carriers.size());
    std::transform(d_carriers.begin(), d_carriers.end(), alike.begin(),
                   [&](const carrier& each) { return heard(each) ? common : each; });
    find_noise(alike);
    return common;
}

} // namespace gr::jscc::radio

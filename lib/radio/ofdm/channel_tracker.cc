// SPDX-License-Identifier: GPL-3.0-or-later
// Maximum likelihood, one part of the model at a time: see user_channel.
#include "radio/ofdm/channel_tracker.h"
#include "radio/ofdm/smoothing.h"

#include <algorithm>

namespace gr::jscc::radio::ofdm {
namespace {

//! The error in a frequency from the training is smaller, in radians per symbol.
constexpr double frequency_range = 0.7;
constexpr double fitted_values = 6;
//! In fewer symbols no echo moves far.
constexpr int least_moving_symbols = 12;

double ramp_slope(int carrier) { return -turn * frequency_of(carrier) / fft_size; }

sample unit(sample value)
{
    const float size = std::sqrt(std::norm(value));
    return size > 0 ? value / size : 1;
}

//! For each value, the sum of the others, each weighted by decay^distance.
sample_vector neighbours(const sample_vector& values, float decay)
{
    sample_vector sums(values.size());
    sample running = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
        sums[i] = running;
        running = decay * (running + values[i]);
    }
    running = 0;
    for (std::size_t i = values.size(); i-- > 0;) {
        sums[i] += running;
        running = decay * (running + values[i]);
    }
    return sums;
}

} // namespace

spectrum user_channel::gains(int symbol) const
{
    return delayed(response_in(symbol), delay + drift * symbol,
                   wander[symbol] * sample(std::polar(1.0, frequency * symbol)));
}

spectrum user_channel::response_in(int symbol) const
{
    spectrum sum = response;
    for (const moving_echo& echo : echoes) {
        const sample own = echo.turned(symbol);
        for (int carrier = 0; carrier < carriers; ++carrier)
            sum[carrier] += own * (*echo.ramp)[carrier];
    }
    return sum;
}

double user_channel::power() const
{
    double sum = 0;
    for (const sample gain : response)
        sum += std::norm(gain);
    return sum / carriers;
}

double user_channel::mean_frequency() const
{
    double turned = 0;
    for (std::size_t symbol = 1; symbol < wander.size(); ++symbol)
        turned += std::arg(wander[symbol] * std::conj(wander[symbol - 1]));
    return frequency + turned / double(wander.size() - 1);
}

channel_tracker::channel_tracker(const grid& layout)
    : d_grid(layout), d_echo_search(layout.symbols),
      d_size(4 << std::ilogb(layout.symbols))
{
}

void channel_tracker::take(const sample_vector& cells,
                           int user,
                           const user_channel& channel)
{
    d_pilots.clear();
    for (const auto [cell, value] : d_grid.known[user]) {
        const int carrier = cell % carriers;
        const float trust =
            channel.noisy_carriers ? 1 / (*channel.noisy_carriers)[carrier] : 1;
        d_pilots.push_back({ cell / carriers, carrier, trust * std::norm(value),
                             trust * cells[cell] * std::conj(value), 0 });
    }
}

//! Takes off all but the response and the wander.
void channel_tracker::derotate(const user_channel& channel)
{
    auto each = d_pilots.begin();
    for (int training = 0; training < d_grid.training; ++training) {
        const int symbol = each->symbol;
        spectrum values;
        std::transform(each, each + carriers, values.begin(), std::mem_fn(&pilot::seen));
        for (const sample value :
             delayed(values, -channel.delay - channel.drift * symbol,
                     sample(std::polar(1.0, -channel.frequency * symbol))))
            (each++)->steady = value;
    }
    for (; each != d_pilots.end(); ++each) {
        const double delay = channel.delay + channel.drift * each->symbol;
        const double phase =
            channel.frequency * each->symbol + ramp_slope(each->carrier) * delay;
        const double reduced = phase - turn * double(std::int64_t(phase / turn));
        each->steady = each->seen * std::polar(1.0F, float(-reduced));
    }
}

//! From the first \p pilots. The response's mean delay moves into the delay.
void channel_tracker::fit_response(user_channel& channel, std::size_t pilots)
{
    spectrum means{};
    std::array<float, carriers> weights{};
    for (std::size_t index = 0; index < pilots; ++index) {
        const pilot& each = d_pilots[index];
        means[each.carrier] += each.steady * std::conj(channel.wander[each.symbol]);
        weights[each.carrier] += each.weight;
    }
    for (int carrier = 0; carrier < carriers; ++carrier)
        means[carrier] /= weights[carrier];
    // A noisy subcarrier mostly takes the value that the others gave it the last time.
    for (int carrier = 0; carrier < carriers && channel.noisy_carriers; ++carrier) {
        const sample news = means[carrier] - channel.response[carrier];
        means[carrier] =
            channel.response[carrier] + news / (*channel.noisy_carriers)[carrier];
    }
    channel.response = project_on_basis(means);

    double residual = 0;
    for (std::size_t index = 0; index < pilots; ++index) {
        const pilot& each = d_pilots[index];
        const sample model = channel.response[each.carrier] * channel.wander[each.symbol];
        residual += std::norm(each.steady - each.weight * model) / each.weight;
    }
    channel.noise = std::max(residual / (double(pilots) - fitted_values), 1e-30);

    sample turns = 0;
    for (int carrier = 1; carrier < carriers; ++carrier)
        turns += channel.response[carrier] * std::conj(channel.response[carrier - 1]);
    const double mean_delay = -std::arg(turns) * fft_size / turn;
    channel.response = delayed(channel.response, -mean_delay);
    channel.delay += mean_delay;
    derotate(channel);
}

//! A periodogram for each drift, on a grid that turns the band's edge by a radian a
//! frame.
void channel_tracker::search_frequency_and_drift(user_channel& channel)
{
    const double drift_step = 0.4 / d_grid.symbols;
    const auto steps = int(d_most_drift / drift_step);
    const int bins = int(frequency_range / turn * d_size);
    const int origin = d_pilots[0].symbol; // where the response was fitted
    sample_vector matched, step_turns;
    for (const pilot& each : d_pilots) {
        const double step =
            ramp_slope(each.carrier) * drift_step * (each.symbol - origin);
        step_turns.push_back(std::polar(1.0F, float(-step)));
        matched.push_back(each.steady * std::conj(channel.response[each.carrier]) *
                          std::polar(1.0F, float(step * steps)));
    }

    float best = 0;
    double frequency = 0;
    for (int step = -steps; step <= steps; ++step) {
        std::fill_n(d_periodogram.get_inbuf(), d_size, 0);
        for (std::size_t index = 0; index < matched.size(); ++index) {
            d_periodogram.get_inbuf()[d_pilots[index].symbol] += matched[index];
            matched[index] *= step_turns[index];
        }
        d_periodogram.execute();
        for (int bin = -bins; bin <= bins; ++bin) {
            const float power =
                std::norm(d_periodogram.get_outbuf()[(bin + d_size) % d_size]);
            if (power > best) {
                best = power;
                frequency = turn * bin / d_size;
                channel.drift = step * drift_step;
            }
        }
    }
    channel.frequency += frequency;
    channel.delay -= channel.drift * origin;
    derotate(channel);
}

//! Regresses the pilots' phase errors on m and on k m, where the drift has a prior.
void channel_tracker::fit_frequency_and_drift(user_channel& channel)
{
    double total = 0, centre = 0;
    for (const pilot& each : d_pilots) {
        const double weight = each.weight * std::norm(channel.response[each.carrier]);
        total += weight;
        centre += weight * each.symbol;
    }
    centre /= total + 1e-300;

    const double prior = channel.noise / (d_most_drift * d_most_drift / 2);
    double by_time = 0, by_both = -prior * channel.drift;
    double time_time = 1e-300, time_both = 0, both_both = prior;
    for (const pilot& each : d_pilots) {
        const sample model = channel.response[each.carrier] * channel.wander[each.symbol];
        const double weight = each.weight * std::norm(model);
        const double error = std::imag(each.steady * std::conj(model));
        const double time = each.symbol - centre, both = time * ramp_slope(each.carrier);
        by_time += error * time;
        by_both += error * both;
        time_time += weight * time * time;
        time_both += weight * time * both;
        both_both += weight * both * both;
    }
    const double drift = (by_both - time_both * by_time / time_time) /
                         (both_both - time_both * time_both / time_time);
    const double frequency = (by_time - time_both * drift) / time_time;
    channel.frequency += frequency;
    channel.drift += drift;
    channel.delay -= drift * centre;
    channel.response =
        delayed(channel.response, 0, sample(std::polar(1.0, -frequency * centre)));
    derotate(channel);
}

//! Smooths the symbols' phases over the span that best foretells each from the others.
void channel_tracker::fit_wander(user_channel& channel)
{
    sample_vector sums(d_grid.symbols);
    for (const pilot& each : d_pilots) {
        sample response = channel.response[each.carrier];
        for (const moving_echo& echo : channel.echoes)
            response += echo.turned(each.symbol) * (*echo.ramp)[each.carrier];
        sums[each.symbol] += each.steady * std::conj(response);
    }

    double best = -INFINITY;
    for (int span = 1; span < 4 * d_grid.symbols; span *= 2) {
        const sample_vector others = neighbours(sums, std::exp(-1 / float(span)));
        double agreement = 0;
        for (int symbol = 0; symbol < d_grid.symbols; ++symbol)
            agreement += std::real(sums[symbol] * std::conj(unit(others[symbol])));
        if (agreement <= best)
            continue;
        best = agreement;
        for (int symbol = 0; symbol < d_grid.symbols; ++symbol)
            channel.wander[symbol] = unit(others[symbol] + sums[symbol]);
    }
}

void channel_tracker::find_residuals(const user_channel& channel)
{
    d_residuals.clear();
    for (const pilot& each : d_pilots) {
        const float size = std::sqrt(each.weight);
        const sample seen = each.steady * std::conj(channel.wander[each.symbol]) / size;
        d_residuals.push_back({ each.symbol, each.carrier, size,
                                seen - size * channel.response[each.carrier] });
    }
}

//! Between two training symbols nothing moves, so they show the noise alone.
bool channel_tracker::seems_to_move(const user_channel& channel) const
{
    double noise = 0;
    for (int carrier = 0; carrier < carriers; ++carrier)
        noise +=
            std::norm(d_residuals[carrier].value - d_residuals[carriers + carrier].value);
    return d_grid.symbols >= least_moving_symbols &&
           channel.noise > 1.1 * noise / (2 * carriers);
}

// The echoes were noise to the steady response and the wander, so those are fitted again
// without them.
void channel_tracker::fit_echoes(user_channel& channel)
{
    channel.echoes = d_echo_search.fit(d_residuals);
    if (channel.echoes.empty())
        return;
    spectrum means{};
    std::array<float, carriers> weights{};
    for (const cell_residual& each : d_residuals) {
        means[each.carrier] += each.size * each.value;
        weights[each.carrier] += each.size * each.size;
    }
    for (int carrier = 0; carrier < carriers; ++carrier)
        means[carrier] = channel.response[carrier] + means[carrier] / weights[carrier];
    channel.response = project_on_basis(means);
    fit_wander(channel);
    find_residuals(channel);
    channel.echoes = d_echo_search.fit(d_residuals);

    double energy = 1e-30;
    for (const cell_residual& each : d_residuals)
        energy += std::norm(each.value);
    // What the fit took out of the known cells' noise, it adds to the data's.
    const auto count = double(d_residuals.size());
    const double fitted = fitted_values + 2 * double(channel.echoes.size());
    channel.noise = energy / count * (count + fitted) / (count - fitted);
}

void channel_tracker::fit(user_channel& channel, int rounds)
{
    channel.wander.assign(d_grid.symbols, 1);
    derotate(channel);
    fit_response(channel, d_pilots.size());
    for (int round = 0; round < rounds; ++round) {
        fit_frequency_and_drift(channel);
        // The wander would hide an error in the frequency, so that comes first.
        if (round > 0)
            fit_wander(channel);
        fit_response(channel, d_pilots.size());
    }
}

void channel_tracker::acquire(const sample_vector& cells, int user, user_channel& channel)
{
    take(cells, user, channel);
    channel.wander.assign(d_grid.symbols, 1);
    derotate(channel);
    fit_response(channel, std::size_t(d_grid.training) * carriers);
    search_frequency_and_drift(channel);
    fit(channel, 2);
}

void channel_tracker::refine(const sample_vector& cells, int user, user_channel& channel)
{
    const auto fit_all = [&] {
        take(cells, user, channel);
        channel.echoes.clear();
        fit(channel, 3);
        find_residuals(channel);
        if (seems_to_move(channel))
            fit_echoes(channel);
    };
    fit_all();
    channel.noisy_carriers = find_noisy_carriers(d_residuals);
    if (!channel.noisy_carriers)
        return;
    // The first fit was pulled towards them, and so spread their noise.
    fit_all();
    for (cell_residual& each : d_residuals)
        each.value *= std::sqrt((*channel.noisy_carriers)[each.carrier]);
    channel.noisy_carriers = find_noisy_carriers(d_residuals);
    fit_all();
}

} // namespace gr::jscc::radio::ofdm

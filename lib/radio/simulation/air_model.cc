// SPDX-License-Identifier: GPL-3.0-or-later
// Sample n of a receiver whose crystal has the pace r is taken at the true time t = n /
// r. From each sender, of pace s, it holds
//     gain fading(t) exp(j 2 pi (s f_sender - r f_receiver) t) sum_echoes h x(s t -
//     delay).
// Each radio's phase noise goes on its own samples.
#include "radio/simulation/air_model.h"
#include "core/require.h"
#include "radio/signal_math.h"

#include <algorithm>

namespace gr::jscc::radio {
namespace {

//! Between a radio's time stamps and its antenna. It lets the interpolator look ahead.
constexpr double fixed_delay = 32;
constexpr int leeway = 4;
//! A radio that falls further behind than so many seconds misses what was sent.
constexpr double longest_memory = 4;
constexpr std::size_t fading_step = 16;
constexpr double unheard_db = -100;

enum streams : std::uint64_t { crystals = 1, transmitters, receivers, senders, paths };

std::uint64_t stream_of(streams kind, std::initializer_list<int> numbers)
{
    std::uint64_t stream = 0;
    for (const int number : numbers)
        stream = stream * air::max_radios + number;
    return kind << 48 | stream;
}

testbed_settings without_offset(testbed_settings given)
{
    given.oscillator_ppm = 0;
    return given;
}

//! Adds a mixer's image and its leak.
void mix(sample_vector& row, sample image, sample leak)
{
    for (sample& value : row)
        value += product(image, std::conj(value)) + leak;
}

} // namespace

air_model::chain::chain(const air_settings& given, std::uint64_t stream, double leak_db)
    : random(given.seed, stream), phase_noise(given.seed, stream),
      clock(without_offset(given.radios), random),
      leak(random.at_random_phase(leak_db) * float(std::sqrt(given.power)))
{
}

sample_vector air_model::chain::phasors(std::size_t count)
{
    std::vector<float> phases(count);
    oscillator own = clock; // A copy stays in registers.
    for (float& phase : phases)
        phase = float(own.next_phase(phase_noise));
    clock = own;
    return phasors_of(std::move(phases));
}

air_model::path::path(const air_settings& given,
                      random_stream random,
                      random_stream senders_own)
    : filter(given.radios, band_of(given.samples_per_symbol), random),
      gain(random.at_random_phase(senders_own.up_to(given.radios.imbalance_db) -
                                  given.radios.imbalance_db / 2)),
      delay(fixed_delay + given.radios.delay +
            senders_own.up_to(given.radios.skew) * given.radios.sample_rate)
{
    for (auto& [cosine, phase] : rays) {
        cosine = std::cos(random.up_to(turn));
        phase = random.up_to(turn);
    }
}

// Rays from all sides (Clarke, 1968), and one that stands still.
sample air_model::path::fading(const conditions& own, double seconds) const
{
    if (own.doppler == 0)
        return 1;
    std::complex<double> sum = std::sqrt(own.k_factor * double(rays.size()));
    for (const auto& [cosine, phase] : rays)
        sum += std::polar(1.0, turn * own.doppler * cosine * seconds + phase);
    return sample(sum / std::sqrt((own.k_factor + 1) * double(rays.size())));
}

air_model::air_model(const air_settings& given) : settings(given), d_usual{ given.snr_db }
{
    require_settings(given.radios);
    require_range("power", given.power, 1e-15, 1e15);
    require_range("samples_per_symbol", given.samples_per_symbol, 1, 32);
    require_range("snr_db", given.snr_db, -100, 200);
}

air_model::port air_model::port_of(int radio, std::optional<double> frequency) const
{
    require_range("radio", radio, 0, air::max_radios - 1);
    require_range("frequency", frequency.value_or(0), 0, 1e12);
    return { radio, frequency.value_or(settings.radios.carrier_frequency) };
}

double air_model::pace_of(int radio)
{
    if (d_paces.count(radio) == 0) {
        const int crystal = d_references.count(radio) != 0 ? d_references[radio] : radio;
        random_stream random(settings.seed, stream_of(crystals, { crystal }));
        d_paces[radio] = 1 + oscillator(settings.radios, random).offset;
    }
    return d_paces[radio];
}

void air_model::share_reference(const std::vector<int>& radios)
{
    for (const int radio : radios) {
        port_of(radio, std::nullopt);
        require(radio == radios[0] || d_paces.count(radio) == 0,
                "radio {} is in use, so it cannot take another reference", radio);
        d_references[radio] = d_references.emplace(radios[0], radios[0]).first->second;
    }
}

air_model::conditions& air_model::conditions_of(int one, int other)
{
    return d_pairs.emplace(std::minmax(one, other), d_usual).first->second;
}

air_model::transmitter& air_model::transmitter_at(port from)
{
    return d_transmitters
        .try_emplace(from, settings, stream_of(transmitters, { from.first }),
                     settings.radios.leak_db)
        .first->second;
}

air_model::receiver& air_model::receiver_at(port at)
{
    const auto [found, is_new] = d_receivers.try_emplace(
        at, settings, stream_of(receivers, { at.first }), settings.radios.dc_db);
    if (is_new)
        catch_up(at);
    return found->second;
}

void air_model::catch_up(port at)
{
    std::int64_t& next = receiver_at(at).next;
    next = std::max<std::int64_t>(next, std::llround(d_now * pace_of(at.first)));
}

const air_model::path&
air_model::path_between(int from, int from_antenna, int to, int to_antenna)
{
    const std::array key{ from, from_antenna, to, to_antenna };
    if (d_paths.count(key) == 0)
        d_paths.try_emplace(
            key, settings,
            random_stream(settings.seed,
                          stream_of(paths, { from, from_antenna, to, to_antenna })),
            random_stream(settings.seed, stream_of(senders, { from, from_antenna, to })));
    return d_paths.at(key);
}

bool air_model::send(port from, const air::rows& samples, std::optional<double> time)
{
    require_range("the number of antennas", int(samples.size()), 1, air::max_antennas);
    for (const sample_vector& row : samples)
        require(row.size() == samples[0].size(), "the antennas' rows differ in length");
    require_range("time", time.value_or(0), 0, 1e15 / settings.radios.sample_rate);
    transmitter& own = transmitter_at(from);
    const std::int64_t present = std::llround(d_now * pace_of(from.first));
    // Crystals differ, so a stream may seem to have fallen behind by a sample or two.
    const std::int64_t earliest = std::max(own.end, present - leeway);
    const std::int64_t soonest = own.end == earliest ? own.end : present;
    const std::int64_t first =
        time ? std::llround(*time * settings.radios.sample_rate) : soonest;
    if (first < earliest) {
        ++late_bursts[from.first];
        return false;
    }
    if (first > own.end)
        own.clock.skip(double(first - own.end), own.random);
    air::rows& rows = own.bursts.emplace_back(burst{ first, samples }).rows;
    const sample_vector phasors = own.phasors(samples[0].size());
    for (sample_vector& row : rows) {
        mix(row, own.clock.image, own.leak);
        volk_32fc_x2_multiply_32fc(row.data(), row.data(), phasors.data(), row.size());
    }
    own.end = first + std::int64_t(samples[0].size());
    return true;
}

void air_model::add_signal(port from, port at, std::int64_t first, air::rows& sums)
{
    const double rate = settings.radios.sample_rate, pace = pace_of(at.first);
    const double step = pace_of(from.first) / pace;
    const double offset = (from.second * step - at.second) / rate; // in cycles a sample
    const auto& bursts = d_transmitters.at(from).bursts;
    if (bursts.empty() || std::abs(offset) > 0.5)
        return;
    const conditions& own = conditions_of(from.first, at.first);
    if (own.snr_db <= unheard_db)
        return;
    const auto level = float(std::pow(10, (own.snr_db - settings.snr_db) / 20));
    const std::size_t count = sums[0].size();
    std::size_t antennas = 0;
    for (const burst& each : bursts)
        antennas = std::max(antennas, each.rows.size());

    sample_vector sent, heard;
    for (std::size_t index = 0; index < antennas * sums.size(); ++index) {
        const std::size_t source = index / sums.size(), sink = index % sums.size();
        const path& way = path_between(from.first, int(source), at.first, int(sink));
        const double start = double(first) * step - way.delay - way.filter.behind;
        const auto low = std::int64_t(std::floor(start));
        const auto high = low + std::int64_t(double(count) * step) + way.filter.taps + 2;
        sent.clear();
        for (const auto& [begin, rows] : bursts) {
            const std::int64_t from_here = std::max(begin, low),
                               to_here =
                                   std::min(begin + std::int64_t(rows[0].size()), high);
            if (from_here >= to_here || source >= rows.size())
                continue;
            sent.resize(high - low);
            std::copy(rows[source].begin() + (from_here - begin),
                      rows[source].begin() + (to_here - begin), &sent[from_here - low]);
        }
        if (sent.empty())
            continue;
        heard.resize(count);
        sample gain;
        for (std::size_t i = 0; i < count; ++i) {
            if (const std::size_t place = (first + i) % fading_step; i == 0 || place == 0)
                gain = level * way.gain *
                       way.fading(own, double(first + i - place) / pace / rate);
            heard[i] = product(
                gain, way.filter.at(sent.data(), start - double(low) + double(i) * step));
        }
        rotate(heard.data(), count, turn * offset,
               turn * std::fmod(offset * double(first), 1));
        volk_32fc_x2_add_32fc(sums[sink].data(), sums[sink].data(), heard.data(), count);
    }
}

void air_model::silence_own_bursts(port at, std::int64_t first, air::rows& sums)
{
    const auto count = std::int64_t(sums[0].size());
    for (const auto& [from, own] : d_transmitters) {
        if (from.first != at.first)
            continue;
        for (const auto& [begin, rows] : own.bursts) {
            const std::int64_t low = std::clamp<std::int64_t>(begin - first, 0, count);
            const std::int64_t high = std::clamp<std::int64_t>(
                begin + std::int64_t(rows[0].size()) - first, 0, count);
            for (sample_vector& row : sums)
                std::fill(row.begin() + low, row.begin() + high, 0);
        }
    }
}

air::rows air_model::listen(port at, std::size_t count, int antennas)
{
    require_range("antennas", antennas, 1, air::max_antennas);
    require_range("count", double(count), 0, 1 << 28);
    receiver& own = receiver_at(at);
    air::rows sums(antennas, sample_vector(count));
    for (const auto& [from, sender] : d_transmitters)
        if (count > 0 && (from.first != at.first || !settings.half_duplex))
            add_signal(from, at, own.next, sums);
    if (settings.half_duplex)
        silence_own_bursts(at, own.next, sums);

    const auto deviation =
        float(std::sqrt(settings.power * settings.samples_per_symbol / 2) *
              std::pow(10, -settings.snr_db / 20));
    const sample_vector phasors = own.phasors(count);
    for (sample_vector& row : sums)
        volk_32fc_x2_multiply_conjugate_32fc(row.data(), row.data(), phasors.data(),
                                             count);
    for (std::size_t i = 0; i < count; ++i)
        for (sample_vector& row : sums)
            row[i] += deviation * sample{ own.noise.normal(), own.noise.normal() };
    for (sample_vector& row : sums)
        mix(row, own.clock.image, own.leak);
    own.next += std::int64_t(count);
    pass_until(double(own.next) / pace_of(at.first));
    return sums;
}

void air_model::pass_until(double time)
{
    d_now = std::max(d_now, time);
    double oldest = d_now;
    for (const auto& [at, own] : d_receivers)
        oldest = std::min(oldest, double(own.next) / pace_of(at.first));
    const testbed_settings& radios = settings.radios;
    oldest = std::max(oldest, d_now - longest_memory * radios.sample_rate);
    const double reach = 1024 + radios.delay + radios.skew * radios.sample_rate;
    for (auto& [from, own] : d_transmitters)
        while (!own.bursts.empty() && double(own.bursts[0].first) +
                                              double(own.bursts[0].rows[0].size()) +
                                              reach <
                                          oldest * pace_of(from.first))
            own.bursts.pop_front();
}

} // namespace gr::jscc::radio

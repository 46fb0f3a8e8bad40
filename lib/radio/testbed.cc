// SPDX-License-Identifier: GPL-3.0-or-later
// The receiver's sample n holds, for each user,
//     exp(j phase(n)) sum_echoes h x((n - delay - echo) (1 + clock offset)),
// where a windowed sinc interpolates x to about -55 dB within 0.45 of the sample rate.
#include "core/require.h"
#include "radio/air_plan.h"

#include <gnuradio/jscc/testbed.h>

#include <boost/random/normal_distribution.hpp>
#include <volk/volk.h>

#include <algorithm>

namespace gr::jscc {
namespace {

using radio::sample;
using radio::turn;

constexpr int sinc_reach = 24, fractions = 512, echoes = 16;

//! One stream of draws, so that no result depends on how the samples are cut up.
class draws
{
public:
    explicit draws(std::uint64_t seed) : d_random(seed, purpose::noise, 0) {}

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
    oscillator(const testbed_settings& given, draws& random)
        : offset(1e-6 * (random.up_to(2 * given.oscillator_ppm) - given.oscillator_ppm)),
          image(random.at_random_phase(given.image_db)),
          d_step(turn * offset * given.carrier_frequency / given.sample_rate),
          d_walk(std::sqrt(turn * given.linewidth / given.sample_rate)),
          d_memory(std::exp(-turn * given.jitter_bandwidth / given.sample_rate)),
          d_kick(given.jitter_degrees * turn / 360 * std::sqrt(1 - d_memory * d_memory)),
          d_phase(random.up_to(turn))
    {
    }

    double next_phase(draws& random)
    {
        d_phase += d_step + (d_walk > 0 ? d_walk * random.normal() : 0);
        d_phase -= turn * std::trunc(d_phase / turn);
        d_jitter = d_memory * d_jitter + (d_kick > 0 ? d_kick * random.normal() : 0);
        return d_phase + d_jitter;
    }

    double offset;
    sample image;

private:
    double d_step, d_walk, d_memory, d_kick, d_phase, d_jitter = 0;
};

struct echo {
    double delay; //!< In samples.
    sample gain;
};

//! With a mean power of 1 over the frequencies up to \p band.
std::vector<echo> draw_echoes(const testbed_settings& given, double band, draws& random)
{
    std::vector<echo> paths{ { 0, 1 } };
    for (int index = 0; index < echoes && given.echo_decay > 0; ++index) {
        const double power = (1 - std::exp(-0.5)) * std::exp(-0.5 * index);
        paths.push_back({ index * given.echo_decay / 2 * given.sample_rate,
                          float(std::sqrt(power)) * random.complex_normal() });
    }
    double power = 0;
    for (const echo& one : paths) {
        for (const echo& other : paths) {
            const double angle = turn * band * (one.delay - other.delay);
            power += std::real(one.gain * std::conj(other.gain)) *
                     (angle == 0 ? 1 : std::sin(angle) / angle);
        }
    }
    for (echo& each : paths)
        each.gain /= float(std::sqrt(power));
    return paths;
}

double windowed_sinc(double time)
{
    const double place = time / sinc_reach;
    if (std::abs(place) >= 1)
        return 0;
    const double blackman =
        0.42 + 0.5 * std::cos(M_PI * place) + 0.08 * std::cos(turn * place);
    return time == 0 ? 1 : blackman * std::sin(M_PI * time) / (M_PI * time);
}

struct sender {
    sender(const testbed_settings& given, double band, draws& random)
        : clock(given, random), leak(random.at_random_phase(given.leak_db)),
          gain(float(std::pow(10, -random.up_to(given.imbalance_db) / 20)))
    {
        const auto paths = draw_echoes(given, band, random);
        const int behind = sinc_reach + int(paths.back().delay);
        taps = behind + sinc_reach + 1;
        for (int fraction = 0; fraction <= fractions; ++fraction) {
            for (int tap = 0; tap < taps; ++tap) {
                const double time = behind - tap + double(fraction) / fractions;
                sample& sum = filters.emplace_back();
                for (const echo& each : paths)
                    sum += each.gain * float(windowed_sinc(time - each.delay));
            }
        }
        const double delay = given.delay + random.up_to(given.skew) * given.sample_rate;
        input.resize(behind + std::size_t(std::ceil(delay)));
        position = std::ceil(delay) - delay;
    }

    sample next()
    {
        const auto whole = std::size_t(position);
        const auto fraction =
            std::size_t(std::lround((position - double(whole)) * fractions));
        sample value;
        volk_32fc_x2_dot_prod_32fc(&value, &input[whole], &filters[fraction * taps],
                                   taps);
        position += step;
        return gain * value;
    }

    oscillator clock;
    sample leak;
    float gain;
    int taps;
    sample_vector filters, input;
    double position, step = 1; // of the first tap, in input
};

void require_settings(const testbed_settings& given)
{
    require_range("sample_rate", given.sample_rate, 1, 1e10);
    require_range("carrier_frequency", given.carrier_frequency, 0, 1e12);
    require_range("skew", given.skew, 0, 1e4 / given.sample_rate);
    require_range("imbalance_db", given.imbalance_db, 0, 100);
    require_range("echo_decay", given.echo_decay, 0, 50 / given.sample_rate);
    require_range("oscillator_ppm", given.oscillator_ppm, 0, 1000);
    require_range("linewidth", given.linewidth, 0, given.sample_rate);
    require_range("jitter_degrees", given.jitter_degrees, 0, 180);
    require_range("jitter_bandwidth", given.jitter_bandwidth, 0, 1e10);
    require_range("image_db", given.image_db, -300, 0);
    require_range("leak_db", given.leak_db, -300, 60);
    require_range("dc_db", given.dc_db, -300, 60);
    require_range("delay", given.delay, 0, 1 << 24);
}

} // namespace

testbed_settings testbed_settings::profile(const std::string& name)
{
    struct row {
        std::string name;
        double skew, imbalance_db, echo_decay, oscillator_ppm, linewidth;
    };
    static const std::vector<row> table{ { "cabled", 30e-9, 1, 0, 0, 0 },
                                         { "room", 600e-9, 3, 50e-9, 0, 0 },
                                         { "free", 1.6e-6, 3, 50e-9, 2, 1 },
                                         { "ideal", 0, 0, 0, 0, 0 } };
    const row& found = find_by_name(table, "profile", name);
    testbed_settings settings;
    if (name == "ideal")
        return settings;
    settings.skew = found.skew;
    settings.imbalance_db = found.imbalance_db;
    settings.echo_decay = found.echo_decay;
    settings.oscillator_ppm = found.oscillator_ppm;
    settings.linewidth = found.linewidth;
    settings.jitter_degrees = 0.7;
    settings.image_db = -35;
    settings.leak_db = -40;
    settings.dc_db = -30;
    return settings;
}

struct testbed::state {
    state(const testbed_settings& given, std::uint64_t seed)
        : random(seed), receiver(given, random), dc(random.at_random_phase(given.dc_db))
    {
    }

    draws random;
    oscillator receiver;
    sample dc;
    std::vector<sender> senders;
    double symbol_energy = 0;
    float deviation = 0;
};

testbed::testbed(int users,
                 double snr_db,
                 double power,
                 const testbed_settings& settings,
                 std::uint64_t seed,
                 int samples_per_symbol)
{
    require_range("users", users, 1, source_model::max_clustered_users);
    require_range("power", power, 1e-15, 1e15);
    require_range("samples_per_symbol", samples_per_symbol, 1, 32);
    require_settings(settings);
    d_state = std::make_unique<state>(settings, seed);
    state& own = *d_state;
    const double band = samples_per_symbol == 1 ? 54.5 / 128 : 0.5 / samples_per_symbol;
    float mean_power = 0;
    for (int user = 0; user < users; ++user) {
        const float gain = own.senders.emplace_back(settings, band, own.random).gain;
        mean_power += gain * gain / float(users);
    }
    for (sender& each : own.senders) {
        each.gain /= std::sqrt(mean_power);
        each.leak *= float(std::sqrt(power / users));
        each.step = (1 + each.clock.offset) / (1 + own.receiver.offset);
    }
    own.dc *= float(std::sqrt(power));
    own.symbol_energy = power * samples_per_symbol;
    set_snr_db(snr_db);
}

testbed::~testbed() = default;
testbed::testbed(testbed&&) noexcept = default;
testbed& testbed::operator=(testbed&&) noexcept = default;

int testbed::users() const { return int(d_state->senders.size()); }

void testbed::set_snr_db(double snr_db)
{
    d_state->deviation = float(
        std::sqrt(channel_model::awgn(snr_db).noise_variance(d_state->symbol_energy)));
}

void testbed::push(int user, const sample* samples, std::size_t count)
{
    require_range("user", user, 0, int(d_state->senders.size()) - 1);
    sender& own = d_state->senders[user];
    const auto spent = std::min(std::size_t(own.position), own.input.size());
    own.input.erase(own.input.begin(), own.input.begin() + std::ptrdiff_t(spent));
    own.position -= double(spent);
    for (std::size_t i = 0; i < count; ++i)
        own.input.push_back(samples[i] + own.clock.image * std::conj(samples[i]) +
                            own.leak);
}

std::size_t testbed::ready(int user) const
{
    const sender& own = d_state->senders.at(user);
    const double room = double(own.input.size()) - own.taps - own.position;
    return room > 0 ? std::size_t(room / own.step) : 0;
}

std::size_t testbed::pull(sample* out, std::size_t room)
{
    state& own = *d_state;
    for (int user = 0; user < int(own.senders.size()); ++user)
        room = std::min(room, ready(user));
    for (std::size_t i = 0; i < room; ++i) {
        const double reference = own.receiver.next_phase(own.random);
        sample sum = own.deviation * own.random.complex_normal();
        for (sender& each : own.senders)
            sum += each.next() *
                   std::polar(1.0F, float(each.clock.next_phase(own.random) - reference));
        out[i] = sum + own.receiver.image * std::conj(sum) + own.dc;
    }
    return room;
}

} // namespace gr::jscc

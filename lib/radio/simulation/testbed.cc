// SPDX-License-Identifier: GPL-3.0-or-later
// The receiver's sample n holds, for each user,
//     exp(j phase(n)) sum_echoes h x((n - delay - echo) (1 + clock offset)).
#include "core/require.h"
#include "radio/simulation/impairments.h"

#include <algorithm>
#include <utility>

namespace gr::jscc {
namespace {

using namespace radio;

struct sender {
    sender(const testbed_settings& given, double band, random_stream& random)
        : clock(given, random), leak(random.at_random_phase(given.leak_db)),
          gain(float(std::pow(10, -random.up_to(given.imbalance_db) / 20))),
          path(given, band, random)
    {
        const double delay = given.delay + random.up_to(given.skew) * given.sample_rate;
        input.resize(path.behind + std::size_t(std::ceil(delay)));
        position = std::ceil(delay) - delay;
    }

    sample next()
    {
        return gain * path.at(input.data(), std::exchange(position, position + step));
    }

    oscillator clock;
    sample leak;
    float gain;
    echo_filter path;
    sample_vector input;
    double position, step = 1; // of the first tap, in input
};

} // namespace

struct testbed::state {
    state(const testbed_settings& given, std::uint64_t seed)
        : random(seed), receiver(given, random), dc(random.at_random_phase(given.dc_db))
    {
    }

    random_stream random;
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
    const double band = band_of(samples_per_symbol);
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
    const double room = double(own.input.size()) - own.path.taps - own.position;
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

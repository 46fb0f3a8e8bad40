// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "core/require.h"

#include <gnuradio/jscc/radio_blocks.h>

namespace gr::jscc::python {
namespace {

using sample_array = plain_array<std::complex<float>>;

struct setting {
    std::string name;
    double testbed_settings::*field;
};

const std::vector<setting>& settings()
{
    using all = testbed_settings;
    static const std::vector<setting> table{
        { "sample_rate", &all::sample_rate },
        { "carrier_frequency", &all::carrier_frequency },
        { "skew", &all::skew },
        { "imbalance_db", &all::imbalance_db },
        { "echo_decay", &all::echo_decay },
        { "oscillator_ppm", &all::oscillator_ppm },
        { "linewidth", &all::linewidth },
        { "jitter_degrees", &all::jitter_degrees },
        { "jitter_bandwidth", &all::jitter_bandwidth },
        { "image_db", &all::image_db },
        { "leak_db", &all::leak_db },
        { "dc_db", &all::dc_db }
    };
    return table;
}

testbed_settings
to_settings(const std::string& profile, int delay, const py::kwargs& changes)
{
    auto chosen = testbed_settings::profile(profile);
    chosen.delay = delay;
    for (const auto& [name, value] : changes)
        chosen.*find_by_name(settings(), "a testbed's setting", name.cast<std::string>())
                    .field = py::float_(py::reinterpret_borrow<py::object>(value));
    return chosen;
}

py::array pass_through(guarded<testbed>& own, const std::vector<sample_array>& samples)
{
    require(int(samples.size()) == own.users(),
            "{} arrays were given, but there are {} user(s)", samples.size(),
            own.users());
    return to_array(own.run([&] {
        for (int user = 0; user < own.users(); ++user)
            own.push(user, samples[user].data(), samples[user].size());
        sample_vector out(own.ready(0));
        out.resize(own.pull(out.data(), out.size()));
        return out;
    }));
}

} // namespace

void bind_testbed(py::module_& module)
{
    py::class_<guarded<testbed>>(module, "testbed",
                                 R"(A model of senders, a room and a receiver.

power: the users' sample powers added; see modulator.power.
snr_db: power * samples_per_symbol, over the noise in a complex sample.
profile: "cabled", "room", "free" or "ideal".
seed: fixes one draw of the testbed, and the noise.
samples_per_symbol: 1 for OFDM.
delay: samples before the signal.
Further keywords replace the profile's settings: sample_rate, carrier_frequency, skew,
imbalance_db, echo_decay, oscillator_ppm, linewidth, jitter_degrees, jitter_bandwidth, image_db,
leak_db and dc_db. Times are in seconds and frequencies in Hz.)")
        .def(py::init([](int users, double snr_db, double power,
                         const std::string& profile, const py::object& seed,
                         int samples_per_symbol, int delay, const py::kwargs& changes) {
                 return std::make_unique<guarded<testbed>>(
                     users, snr_db, power, to_settings(profile, delay, changes),
                     to_seed(seed), samples_per_symbol);
             }),
             "users"_a, "snr_db"_a, "power"_a, "profile"_a, "seed"_a = 0,
             "samples_per_symbol"_a = 1, "delay"_a = 0)
        .def("push", &pass_through, "samples"_a,
             "Takes an array per user. Returns what has arrived, which lags a little.");

    block_class<testbed_channel>(
        module, "testbed_channel",
        "Block: each user's samples in, and what a testbed makes of them out.")
        .def(py::init([](int users, double snr_db, double power,
                         const std::string& profile, const py::object& seed,
                         int samples_per_symbol, int delay, const py::kwargs& changes) {
                 return testbed_channel::make(users, snr_db, power,
                                              to_settings(profile, delay, changes),
                                              to_seed(seed), samples_per_symbol);
             }),
             "users"_a, "snr_db"_a, "power"_a, "profile"_a, "seed"_a = 0,
             "samples_per_symbol"_a = 1, "delay"_a = 0)
        .def("set_snr_db", &testbed_channel::set_snr_db, "snr_db"_a,
             "It may change while running.");
}

} // namespace gr::jscc::python

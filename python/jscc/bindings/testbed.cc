// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "core/require.h"

#include <gnuradio/jscc/air_blocks.h>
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

testbed_settings changed(testbed_settings chosen, const py::kwargs& changes)
{
    for (const auto& [name, value] : changes)
        chosen.*find_by_name(settings(), "a testbed's setting", name.cast<std::string>())
                    .field = py::float_(py::reinterpret_borrow<py::object>(value));
    return chosen;
}

testbed_settings
to_settings(const std::string& profile, int delay, const py::kwargs& changes)
{
    auto chosen = testbed_settings::profile(profile);
    chosen.delay = delay;
    return changed(chosen, changes);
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

air::rows to_rows(const sample_array& samples)
{
    require(samples.ndim() == 1 || samples.ndim() == 2,
            "samples has {} dimensions, but must have 1, or a row for each antenna",
            samples.ndim());
    const py::ssize_t width = samples.shape(samples.ndim() - 1);
    air::rows rows(samples.ndim() == 1 ? 1 : samples.shape(0));
    const auto* first = samples.data();
    for (sample_vector& row : rows) {
        row.assign(first, first + width);
        first += width;
    }
    return rows;
}

void bind_air(py::module_& module)
{
    using optional_number = std::optional<double>;
    const py::arg_v one = "one"_a = py::none(), other = "other"_a = py::none(),
                    frequency = "frequency"_a = py::none();
    py::class_<air, air::sptr>(module, "air", R"(Radios that share one room and one time.

A radio is a number from 0 to 1023. Its crystal drives its carrier and counts its seconds. Time
passes as radios listen, so a burst is late if any radio has heard beyond its start.

snr_db: of any pair of radios: power * samples_per_symbol, over the noise in a complex sample.
power: of the samples of a sender that is heard at that SNR; see modulator.power.
profile, seed and further keywords: as for testbed.
half_duplex: a radio is deaf while it sends.
real_time: for air_source and air_sink. Otherwise they run as fast as the flowgraph allows.
shared_reference: radios that have one crystal, as from one 10 MHz.)")
        .def(py::init([](double sample_rate, double frequency, double snr_db,
                         double power, const std::string& profile, const py::object& seed,
                         int samples_per_symbol, bool half_duplex, bool real_time,
                         const std::vector<int>& shared_reference,
                         const py::kwargs& changes) {
                 auto radios = testbed_settings::profile(profile);
                 radios.sample_rate = sample_rate;
                 radios.carrier_frequency = frequency;
                 auto made = std::make_shared<air>(air_settings{
                     changed(radios, changes), snr_db, power, samples_per_symbol,
                     half_duplex, real_time, to_seed(seed) });
                 made->share_reference(shared_reference);
                 return made;
             }),
             "sample_rate"_a, "frequency"_a = 2.4e9, "snr_db"_a = air_settings{}.snr_db,
             "power"_a = air_settings{}.power, "profile"_a = "free", "seed"_a = 0,
             "samples_per_symbol"_a = 1, "half_duplex"_a = false, "real_time"_a = true,
             "shared_reference"_a = py::tuple())
        .def("set_snr_db", &air::set_snr_db, "snr_db"_a, one, other, released(),
             "Between two radios, from one to all, or between all. It may change while "
             "running.")
        .def("set_fading", &air::set_fading, "doppler"_a, "k_factor"_a = 0, one, other,
             released(),
             "Flat Rician fading of so many Hz, where k_factor is the steady power over "
             "the rest.")
        .def("__repr__",
             [](const air& own) {
                 return fmt::format("<air, {:g} MS/s>",
                                    own.settings().radios.sample_rate / 1e6);
             })
        .def("crystal_ppm", &air::crystal_ppm, "radio"_a, released(),
             "By how much it runs fast.")
        .def(
            "send",
            [](air& own, int radio, const sample_array& samples, optional_number time,
               optional_number frequency) {
                const auto rows = to_rows(samples);
                return without_gil(
                    [&] { return own.send(radio, rows, time, frequency); });
            },
            "radio"_a, "samples"_a, "time"_a = py::none(), frequency,
            "Sends at a time, or as soon as it can. Returns False, and sends nothing, if "
            "that is late.")
        .def(
            "listen",
            [](air& own, int radio, std::size_t count, int antennas,
               optional_number frequency) -> py::object {
                auto rows = without_gil(
                    [&] { return own.listen(radio, count, antennas, frequency); });
                if (antennas == 1)
                    return to_array(std::move(rows[0]));
                return py::module_::import("numpy").attr("stack")(
                    to_arrays(std::move(rows)));
            },
            "radio"_a, "count"_a, "antennas"_a = 1, frequency,
            "The radio's next samples; with several antennas, a row for each.")
        .def("time", &air::time, "radio"_a, frequency, released(),
             "Of the radio's next sample, by its own crystal.")
        .def("late_bursts", &air::late_bursts, "radio"_a, released(),
             "Of that radio, so far.");

    block_class<air_source>(
        module, "air_source",
        R"(Block: stands where a USRP Source would, with an output for each antenna.

It gives noise when nobody sends, and tags rx_time, rx_rate and rx_freq.)")
        .def(py::init(&air_source::make), "air"_a, "radio"_a, "antennas"_a = 1,
             frequency);
    block_class<air_sink>(
        module, "air_sink",
        R"(Block: stands where a USRP Sink would, with an input for each antenna.

It honours tx_time, tx_sob, tx_eob and the length tag, and drops bursts that are late.
buffer: the samples that it takes before their time.)")
        .def(py::init(&air_sink::make), "air"_a, "radio"_a, "antennas"_a = 1, frequency,
             "length_tag"_a = "packet_len", "buffer"_a = air_sink::default_buffer)
        .def("late_bursts", &air_sink::late_bursts, "Bursts that were dropped.")
        .def("underflows", &air_sink::underflows,
             "Gaps within a burst whose samples did not come.");
}

} // namespace

void bind_testbed(py::module_& module)
{
    bind_air(module);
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

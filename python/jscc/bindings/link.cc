// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "core/require.h"

#include <gnuradio/jscc/link_blocks.h>

namespace gr::jscc::python {
namespace {

py::dict to_dict(const link_status& status)
{
    return py::dict(
        "state"_a = status.state, "advice"_a = status.advice, "snr_db"_a = status.snr_db,
        "carrier_offset_hz"_a = status.carrier_offset_hz,
        "bits_per_symbol"_a = status.bits_per_symbol, "goodput"_a = status.goodput,
        "rounds"_a = status.rounds, "backlog"_a = status.backlog,
        "delay"_a = status.delay, "late_bursts"_a = status.late_bursts,
        "skipped_samples"_a = status.skipped_samples, "clipped"_a = status.clipped,
        "last_heard"_a = status.last_heard, "restarts"_a = status.restarts,
        "session"_a = status.session, "stream_offset"_a = status.stream_offset,
        "related"_a = status.related, "p"_a = status.p,
        "joint_gain"_a = status.joint_gain, "superposed"_a = status.superposed,
        "superposition_gain"_a = status.superposition_gain);
}

link_settings
settings_of(double sample_rate, double latency, int network, const py::object& seed)
{
    return { sample_rate, latency, network,
             seed.is_none() ? std::nullopt : std::optional(to_seed(seed)) };
}

using sample_rows = plain_array<std::complex<float>>;

std::pair<link_end::rows, std::size_t> rows_and_count(const sample_rows& heard)
{
    require(heard.ndim() == 1 || heard.ndim() == 2,
            "heard has {} dimensions, but must have 1, or a row for each antenna",
            heard.ndim());
    const std::size_t count = heard.shape(heard.ndim() - 1);
    link_end::rows rows(heard.ndim() == 1 ? 1 : heard.shape(0));
    for (std::size_t row = 0; row < rows.size(); ++row)
        rows[row] = heard.data() + row * count;
    return { rows, count };
}

py::array exchange_samples(link_end& end, const sample_rows& heard)
{
    const auto given = rows_and_count(heard);
    sample_vector out(given.second);
    without_gil([&] { end.exchange(given.first, out.size(), out.data()); });
    return to_array(std::move(out));
}

py::list bursts_after(link_end& end, const sample_rows& heard)
{
    const auto given = rows_and_count(heard);
    py::list all;
    for (timed_burst& each :
         without_gil([&] { return end.hear(given.first, given.second); }))
        all.append(py::make_tuple(each.time, to_array(std::move(each.samples))));
    return all;
}

void bind_ends(py::module_& module)
{
    py::class_<link_end, std::shared_ptr<link_end>>(module, "link_end",
                                                    "What a hub and a station both have.")
        .def("exchange", &exchange_samples, "heard"_a,
             R"(Returns as many samples as it heard, and 0 where it is silent.

out[i] goes on the air `latency` seconds after heard[i] was taken.)")
        .def("hear", &bursts_after, "heard"_a,
             "In place of exchange: the bursts that are now due at the radio, each as "
             "its time in samples heard, and its samples.")
        .def("skip", &link_end::skip, "count"_a, released(),
             "The radio dropped so many samples. The schedule holds.")
        .def("note_late_burst", &link_end::note_late_burst, released(),
             "The radio did not send a burst, because it came too late.")
        .def("advice", &link_end::advice, released(),
             "What is wrong with this end's own radio, even while nobody has joined.")
        .def_property_readonly_static(
            "power", [](const py::object&) { return link_end::power; },
            "The mean power of a burst's samples.");

    py::class_<hub, link_end, hub::sptr>(
        module, "hub",
        R"(The hub of a link: it schedules its stations, and chooses all codes.

latency: the seconds from when a sample is taken to when an answer to it can be on the air.
antennas: what it hears has a row for each, and what it sends goes to the first.
network: from 0 to 255. Networks ignore each other.
superpose: lets stations send at once where that carries more than turns.
joint: learns how the streams are related, and their biases, and asks for less.
source: a source_model with memory, which is not learnt. User n is the station with address n,
    and a source of one user holds for each station.
seed: for a simulation that must repeat. Two runs must not share one.)")
        .def(py::init([](double sample_rate, double latency, int antennas, int network,
                         bool superpose, bool joint,
                         const std::optional<source_model>& source,
                         const py::object& seed) {
                 return std::make_shared<hub>(
                     settings_of(sample_rate, latency, network, seed),
                     hub_options{ antennas, superpose, joint, source });
             }),
             "sample_rate"_a, "latency"_a = link_settings{}.latency, "antennas"_a = 1,
             "network"_a = 0, "superpose"_a = true, "joint"_a = true,
             "source"_a = py::none(), "seed"_a = py::none())
        .def(
            "send",
            [](hub& own, int address, const py::buffer& message) {
                const auto bytes = from_buffer(message);
                return without_gil([&] { return own.send(address, bytes); });
            },
            "address"_a, "message"_a,
            "1 to 65,535 bytes. False if the queue is full, and nothing was taken.")
        .def(
            "receive",
            [](hub& own) {
                py::list all;
                for (const auto& [address, bytes] :
                     without_gil([&] { return own.receive(); }))
                    all.append(py::make_tuple(address, to_bytes(bytes)));
                return all;
            },
            "The messages that have arrived, each as an address and bytes.")
        .def(
            "read",
            [](hub& own, int address, std::optional<std::size_t> max_bytes,
               bool with_place) -> py::object {
                hub::stream_place place;
                const py::bytes data = to_bytes(without_gil([&] {
                    return own.read(address, max_bytes.value_or(SIZE_MAX), &place);
                }));
                return with_place
                           ? py::object(py::make_tuple(place.first, place.second, data))
                           : py::object(data);
            },
            "address"_a, "max_bytes"_a = py::none(), "with_place"_a = false,
            R"(A stream's next bytes, which are all of one run of the station.

with_place: gives that run's session, the first byte's offset, and the bytes.)")
        .def("backlog", &hub::backlog, "address"_a, released(),
             "The bytes for a station that it has not yet confirmed.")
        .def(
            "status",
            [](const hub& own) {
                py::dict all;
                for (const auto& [address, status] :
                     without_gil([&] { return own.status(); }))
                    all[py::int_(address)] = to_dict(status);
                return all;
            },
            "A dictionary for each address that has joined.");

    py::class_<station, link_end, station::sptr>(
        module, "station", R"(A station of a link: it joins the hub that it hears.

address: from 0 to 254. The other arguments are those of hub.)")
        .def(py::init([](int address, double sample_rate, double latency, int network,
                         const py::object& seed) {
                 return std::make_shared<station>(
                     address, settings_of(sample_rate, latency, network, seed));
             }),
             "address"_a, "sample_rate"_a, "latency"_a = link_settings{}.latency,
             "network"_a = 0, "seed"_a = py::none())
        .def(
            "send",
            [](station& own, const py::buffer& message) {
                const auto bytes = from_buffer(message);
                return without_gil([&] { return own.send(bytes); });
            },
            "message"_a,
            "1 to 65,535 bytes. False if the queue is full, and nothing was taken.")
        .def(
            "receive",
            [](station& own) {
                py::list all;
                for (const auto& bytes : without_gil([&] { return own.receive(); }))
                    all.append(to_bytes(bytes));
                return all;
            },
            "The messages that have arrived.")
        .def(
            "write",
            [](station& own, const py::buffer& data) {
                const auto bytes = from_buffer(data);
                return without_gil([&] { return own.write(bytes.data(), bytes.size()); });
            },
            "data"_a, "Appends to its stream, and returns how many bytes it took.")
        .def("flush", &station::flush, released(),
             "Lets the stream's last bytes go, though they fill no frame.")
        .def_property_readonly("backlog", py::cpp_function(&station::backlog, released()),
                               "Bytes that are not yet confirmed.")
        .def(
            "status",
            [](const station& own) {
                return to_dict(without_gil([&] { return own.status(); }));
            },
            "A dictionary.");
}

} // namespace

void bind_link(py::module_& module)
{
    bind_ends(module);
    block_class<link_hub>(module, "link_hub",
                          R"(Block: a hub between a radio's source and sink.

PDUs on the ports in and out have an address in their metadata.
streams: the addresses whose streams get a byte output each, after the samples.
threads: that decode; by default one for each core. The other arguments are those of hub.)")
        .def(py::init([](double sample_rate, double latency, int antennas, int network,
                         const std::vector<int>& streams, int threads, bool superpose,
                         bool joint, const std::optional<source_model>& source) {
                 return link_hub::make({ sample_rate, latency, network },
                                       { antennas, superpose, joint, source }, streams,
                                       threads);
             }),
             "sample_rate"_a, "latency"_a = link_settings{}.latency, "antennas"_a = 1,
             "network"_a = 0, "streams"_a = py::tuple(), "threads"_a = 0,
             "superpose"_a = true, "joint"_a = true, "source"_a = py::none())
        .def("end", &link_hub::end,
             "Its hub. Messages wait there if the port out is not connected.")
        .def("summary", &link_hub::summary, released(),
             "A line for each station, for a display.");
    block_class<link_station>(module, "link_station",
                              R"(Block: a station between a radio's source and sink.

An optional second input takes the bytes of its stream.
max_backlog: it takes no more while so many bytes are not confirmed; by default 4 MiB.
The other arguments are those of station.)")
        .def(py::init([](int address, double sample_rate, double latency, int network,
                         int max_backlog) {
                 return link_station::make(address, { sample_rate, latency, network },
                                           max_backlog);
             }),
             "address"_a, "sample_rate"_a, "latency"_a = link_settings{}.latency,
             "network"_a = 0, "max_backlog"_a = 0)
        .def("end", &link_station::end,
             "Its station. Messages wait there if the port out is not connected.")
        .def("summary", &link_station::summary, released(), "A line for a display.");
}

} // namespace gr::jscc::python

// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "block_class.h"
#include <gnuradio/jscc/sensor_blocks.h>
#include <gnuradio/jscc/syndrome_code.h>

#include <fmt/format.h>

#include <chrono>

namespace gr::jscc::python {
namespace {

using guarded_encoder = guarded<sensor_encoder>;
using guarded_decoder = guarded<sensor_decoder>;

std::vector<std::int32_t> to_samples(py::object values)
{
    if (py::module_::import("numpy.ma").attr("isMaskedArray")(values).cast<bool>())
        values = values.attr("astype")("f8").attr("filled")(INT32_MIN);
    const auto numbers = py::array_t<double, py::array::c_style>::ensure(values);
    if (!numbers || numbers.ndim() != 1)
        throw py::value_error("samples must be one row of integers");
    std::vector<std::int32_t> samples(numbers.size());
    for (std::size_t i = 0; i < samples.size(); ++i) {
        const double value = numbers.data()[i];
        if (!(value >= INT32_MIN && value <= INT32_MAX) || value != std::floor(value))
            throw py::value_error(fmt::format(
                "samples[{}] is {}, but must be an integer of up to 32 bits", i, value));
        samples[i] = std::int32_t(value);
    }
    return samples;
}

double time_or_now(std::optional<double> time)
{
    const auto now = std::chrono::system_clock::now().time_since_epoch();
    return time.value_or(std::chrono::duration<double>(now).count());
}

template <typename Function>
py::list packets_of(guarded_encoder& self, Function function)
{
    py::list list;
    for (const sensor_packet& packet : self.run(function))
        list.append(to_bytes(packet));
    return list;
}

void bind_syndrome_code(py::module_& module)
{
    py::class_<syndrome_code>(
        module, "syndrome_code",
        R"(A rate-adaptive Slepian-Wolf code for words of so many bits.

The sender gives out more and more of a word's syndrome, until the receiver can find the
word from that and its own priors.)")
        .def(py::init<int>(), "bits"_a)
        .def_property_readonly("bits", &syndrome_code::bits, "The length of a word.")
        .def(
            "encode",
            [](const syndrome_code& code, const py::object& word) {
                return to_array(code.encode(to_bits(word, "word")));
            },
            "word"_a,
            "A CRC of 32 bits, and then as many bits as the word has. Every prefix is a "
            "code.")
        .def(
            "decode",
            [](const syndrome_code& code, const py::object& syndrome,
               const plain_array<float>& priors) -> py::object {
                const bit_vector known = to_bits(syndrome, "syndrome");
                const llr_vector llrs(priors.data(), priors.data() + priors.size());
                auto word = without_gil([&] { return code.decode(known, llrs); });
                return word ? py::object(to_array(std::move(*word))) : py::none();
            },
            "syndrome"_a, "priors"_a,
            "The word, from a prefix and an LLR per bit; None if the CRC does not hold.");
}

void bind_sensor_encoder(py::module_& module)
{
    py::class_<guarded_encoder>(
        module, "sensor_encoder",
        R"(One sensor. Each method returns the packets to send, as a list of bytes.

sensor: its number, from 0 to 63. Later sensors are decoded with the help of earlier ones.
max_error: no sample arrives further off than this.
feedback: if False, it takes no replies and compresses alone.
session: names this run. Leave it random, but for a simulation that must repeat.
max_delay: the seconds for which a sample may wait for its frame of 1,024 to fill.
max_packet: in bytes, from 50 on. It holds for the replies too.
frames_per_packet: up to 16, where packets are dear.)")
        .def(py::init([](int sensor, int max_error, bool feedback,
                         std::optional<std::uint32_t> session,
                         std::optional<double> max_delay, std::optional<int> max_packet,
                         int frames_per_packet) {
                 return std::make_unique<guarded_encoder>(
                     sensor, max_error, feedback, session,
                     sensor_packing{ max_delay.value_or(0), max_packet.value_or(0),
                                     frames_per_packet });
             }),
             "sensor"_a, "max_error"_a = 0, "feedback"_a = true, "session"_a = py::none(),
             "max_delay"_a = py::none(), "max_packet"_a = py::none(),
             "frames_per_packet"_a = 1)
        .def(
            "push",
            [](guarded_encoder& self, const py::object& values,
               std::optional<double> time) {
                const auto samples = to_samples(values);
                return packets_of(self, [&] {
                    auto packets = self.push(samples, time);
                    for (sensor_packet& each : self.tick(time_or_now(time)))
                        packets.push_back(std::move(each));
                    return packets;
                });
            },
            "samples"_a, "time"_a = py::none(),
            R"(Takes integers of up to 32 bits. A masked one goes as a gap, which is -2**31.

time: that of the first of them, in seconds. A frame carries its first such stamp.
max_delay counts on it, or with none on time.time().)")
        .def(
            "flush",
            [](guarded_encoder& self) {
                return packets_of(self, [&] { return self.flush(); });
            },
            "Sends all that it holds, as a short frame.")
        .def(
            "tick",
            [](guarded_encoder& self, std::optional<double> time) {
                return packets_of(self, [&] { return self.tick(time_or_now(time)); });
            },
            "time"_a = py::none(), "Keeps max_delay while no samples come.")
        .def(
            "ask_to_confirm",
            [](guarded_encoder& self) {
                return packets_of(self, [&] { return self.ask_to_confirm(); });
            },
            "Asks for a confirmation, which comes once the other sensors have come as "
            "far.")
        .def(
            "receive",
            [](guarded_encoder& self, const py::buffer& bytes) {
                const auto reply = from_buffer(bytes);
                return packets_of(self, [&] { return self.receive(reply); });
            },
            "reply"_a, "Takes a reply. One to another sensor is ignored.")
        .def(
            "finish",
            [](guarded_encoder& self) {
                return packets_of(self, [&] { return self.finish(); });
            },
            "Ends the stream, with a short last frame.")
        .def(
            "retry",
            [](guarded_encoder& self) {
                return packets_of(self, [&] { return self.retry(); });
            },
            "After a silence: asks again about what has had no answer.")
        .def_property_readonly("backlog", in_turn(&sensor_encoder::backlog),
                               "Samples that the receiver has not confirmed.")
        .def_property_readonly(
            "done", in_turn(&sensor_encoder::done),
            "True once the stream has ended and nothing more is to be sent.");
}

void bind_sensor_decoder(py::module_& module)
{
    py::class_<sensor_status>(module, "sensor_status",
                              "The receiver's counts for one sensor.")
        .def_readonly("samples", &sensor_status::samples, "Verified.")
        .def_readonly("frames", &sensor_status::frames, "Verified.")
        .def_readonly("joint_frames", &sensor_status::joint_frames,
                      "Decoded with the help of other sensors.")
        .def_readonly("packets", &sensor_status::packets, "Received.")
        .def_readonly("bytes", &sensor_status::bytes, "Of all its packets.")
        .def_readonly("reply_bytes", &sensor_status::reply_bytes, "Of all replies to it.")
        .def_readonly("replies", &sensor_status::replies, "Sent to it.")
        .def_readonly(
            "intra_bytes", &sensor_status::intra_bytes,
            "What its frames would have taken alone, each with a header of two bytes.")
        .def_readonly("max_error", &sensor_status::max_error, "As the sensor has it.")
        .def_readonly("lost_samples", &sensor_status::lost_samples, "In its gaps.")
        .def_readonly("restarts", &sensor_status::restarts, "Of the sensor.")
        .def_readonly("ended", &sensor_status::ended, "Its last frame has come.");

    py::class_<guarded_decoder>(module, "sensor_decoder",
                                R"(The receiver for 1 to 64 sensors.

packet_cost: it plans as if each packet and reply cost so many bytes more.)")
        .def(py::init([](int sensors, double packet_cost) {
                 return std::make_unique<guarded_decoder>(sensors, SIZE_MAX, packet_cost);
             }),
             "sensors"_a, "packet_cost"_a = default_packet_cost)
        .def_property_readonly("sensors", &sensor_decoder::sensors, "Their number.")
        .def(
            "receive",
            [](guarded_decoder& self, const py::buffer& bytes) {
                const auto packet = from_buffer(bytes);
                py::list replies;
                for (const auto& reply : self.run([&] { return self.receive(packet); }))
                    replies.append(py::make_tuple(reply.sensor, to_bytes(reply.bytes)));
                return replies;
            },
            "packet"_a, "Returns the replies to send, as a list of (sensor, bytes).")
        .def(
            "pull",
            [](guarded_decoder& self, int sensor) {
                return to_array(self.run([&] { return self.pull(sensor); }));
            },
            "sensor"_a,
            "The samples that have been verified since the last call, as int32.")
        .def(
            "gaps",
            [](guarded_decoder& self, int sensor) {
                py::list gaps;
                for (const auto& gap : self.run([&] { return self.gaps(sensor); }))
                    gaps.append(py::make_tuple(gap.position, gap.missing));
                return gaps;
            },
            "sensor"_a, R"(The breaks found since the last call, as (position, missing).

position counts the samples delivered before it. missing is None after a restart.)")
        .def(
            "times",
            [](guarded_decoder& self, int sensor) {
                py::list times;
                for (const auto& each : self.run([&] { return self.times(sensor); }))
                    times.append(py::make_tuple(each.position, each.seconds));
                return times;
            },
            "sensor"_a,
            "The stamps that have come since the last call, as (position, seconds).")
        .def(
            "flush", [](guarded_decoder& self) { self.run([&] { self.flush(); }); },
            "For sensors with no feedback: waits no longer for packets that are missing.")
        .def("status", in_turn(&sensor_decoder::status), "sensor"_a, "Its counts.");
}

sample_format to_format(const std::string& type, double step)
{
    if (type != "short" && type != "int" && type != "float")
        throw py::value_error("type is '" + type + "', but must be short, int or float");
    return { type == "short" ? sample_format::int16
             : type == "int" ? sample_format::int32
                             : sample_format::float32,
             step };
}

void bind_sensor_blocks(py::module_& module)
{
    block_class<sensor_transmitter>(
        module, "sensor_transmitter",
        R"(Block: a sensor_encoder. Samples in, PDUs on out, and replies on replies.

type: 'short', 'int' or 'float'. Floats are rounded to multiples of step.
max_error: in steps.
timeout: it retries after this many seconds with no reply.
max_delay, max_packet, frames_per_packet: as for sensor_encoder, with 0 for no limit.

An rx_time tag travels with its sample.)")
        .def(py::init([](int sensor, const std::string& type, double step, int max_error,
                         bool feedback, double timeout, double max_delay, int max_packet,
                         int frames_per_packet) {
                 return sensor_transmitter::make(
                     sensor, to_format(type, step), max_error, feedback, timeout,
                     { max_delay, max_packet, frames_per_packet });
             }),
             "sensor"_a, "type"_a = "float", "step"_a = 1.0, "max_error"_a = 0,
             "feedback"_a = true, "timeout"_a = 0.5, "max_delay"_a = 0.0,
             "max_packet"_a = 0, "frames_per_packet"_a = 1)
        .def("error", &sensor_transmitter::error, "Why it has ended its stream, or ''.");

    block_class<sensor_receiver>(
        module, "sensor_receiver",
        R"(Block: a sensor_decoder. PDUs on in, a stream per sensor, and replies and status.

type, step: as at the sensors.
packet_cost: as for sensor_decoder.)")
        .def(py::init([](int sensors, const std::string& type, double step,
                         double packet_cost) {
                 return sensor_receiver::make(sensors, to_format(type, step),
                                              packet_cost);
             }),
             "sensors"_a, "type"_a = "float", "step"_a = 1.0,
             "packet_cost"_a = default_packet_cost)
        .def("error", &sensor_receiver::error,
             "The first sample that its type could not hold, or ''.")
        .def("bits_per_sample", &sensor_receiver::bits_per_sample,
             "Of all packets so far, per verified sample.");
}

} // namespace

void bind_sensors(py::module_& module)
{
    bind_syndrome_code(module);
    bind_sensor_encoder(module);
    bind_sensor_decoder(module);
    bind_sensor_blocks(module);
}

} // namespace gr::jscc::python

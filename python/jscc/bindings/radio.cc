// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "core/require.h"
#include <gnuradio/jscc/packet_blocks.h>
#include <gnuradio/jscc/radio_blocks.h>

namespace gr::jscc::python {
namespace {

py::arg_v default_waveform() { return "waveform"_a = radio_format{}.waveform; }

//! The frames that are whole after \p step.
template <typename Step>
py::list frames_after(guarded<demodulator>& receiver, Step step)
{
    std::vector<radio_frame> found;
    receiver.run([&] {
        step();
        while (auto frame = receiver.next())
            found.push_back(std::move(*frame));
    });
    py::list frames;
    for (radio_frame& frame : found)
        frames.append(py::make_tuple(frame.link, to_array(std::move(frame.symbols)),
                                     to_arrays(std::move(frame.gains))));
    return frames;
}

void bind_modems(py::module_& module)
{
    py::class_<link_state>(
        module, "link_state",
        "What a receiver measured in one frame. A symbol is complex here.")
        .def_readonly("frame", &link_state::frame, "The frame's number.")
        .def_readonly("position", &link_state::position, "The sample at which it began.")
        .def_readonly("snr_db", &link_state::snr_db, "From the pilots.")
        .def_readonly("noise_variance", &link_state::noise_variance,
                      "Per real symbol, at the scale of the output.")
        .def_readonly("clock_ppm", &link_state::clock_ppm,
                      "By how much a symbol is longer than it should be.")
        .def_readonly(
            "gains", &link_state::gains,
            "Per user of the channel, in mid-frame; 0 for one who is not heard.")
        .def_readonly("frequencies", &link_state::frequencies,
                      "Per user, in cycles per symbol; with OFDM, per sample.")
        .def_readonly("carrier_offset", &link_state::carrier_offset,
                      "The users' mean, in cycles a sample.")
        .def_property_readonly(
            "report", [](const link_state& link) { return to_bytes(link.report); },
            "The feedback for all users, for modulator.apply.")
        .def("corrections", &link_state::corrections,
             "The users' phases and frequencies, less the first heard one's.");

    py::class_<radio_status>(
        module, "radio_status",
        "What a receiver has heard lately. Frequencies are in cycles a sample.")
        .def_readonly("frames", &radio_status::frames, "So far.")
        .def_readonly("bad_headers", &radio_status::bad_headers,
                      "Preambles that no frame followed.")
        .def_readonly("power", &radio_status::power, "Of a sample, less the DC.")
        .def_readonly("clipped", &radio_status::clipped,
                      "The share of I and Q values that are.")
        .def_readonly("occupied", &radio_status::occupied,
                      "The share of the band that stands out of the rest.")
        .def_readonly("carrier_offset", &radio_status::carrier_offset,
                      "Of the last preamble.")
        .def_property_readonly(
            "tones",
            [](const radio_status& status) {
                py::list tones;
                for (const auto [frequency, share] : status.tones)
                    tones.append(py::make_tuple(frequency, share));
                return tones;
            },
            "Each one's frequency, and its share of the power.")
        .def("faults", &radio_status::faults, "sample_rate"_a = 0,
             "A sentence for each thing that would keep frames from arriving.");

    py::class_<modulator>(module, "modulator",
                          "What a radio_transmitter does, with no flowgraph.")
        .def(py::init([](const code::sptr& code, int user, int samples_per_symbol,
                         bool coherent, double amplitude, const std::string& waveform,
                         int increment) {
                 return modulator(code, user,
                                  { samples_per_symbol, coherent, waveform, increment },
                                  amplitude);
             }),
             "code"_a, "user"_a, "samples_per_symbol"_a = 2, "coherent"_a = false,
             "amplitude"_a = 0.9, default_waveform(), "increment"_a = 0)
        .def_property_readonly("samples", &modulator::samples, "In a frame.")
        .def_property_readonly("overhead", &modulator::overhead,
                               "The symbols that are added, as a share of the code's.")
        .def_property_readonly("power", &modulator::power,
                               "The mean of the samples, for the design source.")
        .def_property_readonly("peak", &modulator::peak,
                               "The largest symbol that modulate takes.")
        .def(
            "modulate",
            [](modulator& own, const plain_array<float>& symbols,
               const py::object& number) {
                require(symbols.size() == py::ssize_t(own.symbols()),
                        "symbols has {} values, but a frame has {}", symbols.size(),
                        own.symbols());
                sample_vector samples(own.samples());
                own.modulate(symbols.data(), to_seed(number, "frame"), samples.data());
                return to_array(std::move(samples));
            },
            "symbols"_a, "frame"_a, "The complex64 samples for one frame of code.encode.")
        .def("correct", &modulator::correct, "frame"_a, "phase"_a, "frequency"_a,
             "In coherent mode, takes this user's part of a link_state's corrections.")
        .def(
            "apply",
            [](modulator& own, const py::buffer& report) {
                own.apply(from_buffer(report));
            },
            "report"_a,
            "Takes a link_state's report. One that is late or lost does no harm.");

    py::class_<guarded<demodulator>>(module, "demodulator",
                                     "What a radio_receiver does, with no flowgraph.")
        .def(py::init([](const code::sptr& code, int channel, int samples_per_symbol,
                         bool coherent, const std::string& waveform, int increment) {
                 return std::make_unique<guarded<demodulator>>(
                     code, channel,
                     radio_format{ samples_per_symbol, coherent, waveform, increment });
             }),
             "code"_a, "channel"_a = 0, "samples_per_symbol"_a = 2, "coherent"_a = false,
             default_waveform(), "increment"_a = 0)
        .def(
            "push",
            [](guarded<demodulator>& own,
               const plain_array<std::complex<float>>& samples) {
                return frames_after(own,
                                    [&] { own.push(samples.data(), samples.size()); });
            },
            "samples"_a,
            "Returns a link_state, symbols and gains for each frame that is now whole.")
        .def(
            "finish",
            [](guarded<demodulator>& own) {
                return frames_after(own, [&] { own.finish(); });
            },
            "Ends the stream, and returns the last frames.")
        .def("status", in_turn(&demodulator::status), "A radio_status.")
        .def("lost_frames", in_turn(&demodulator::lost_frames),
             "Frames that are missing between those found, and a last one that was cut.");
    module.def(
        "has_gain_streams",
        [](const code& code, const std::string& waveform, int increment) {
            return has_gain_streams(code, { 2, false, waveform, increment });
        },
        "code"_a, default_waveform(), "increment"_a = 0,
        "True if a radio_receiver has an output per user for the decoder's gain inputs.");
}

void bind_packets(py::module_& module)
{
    block_class<packet_transmitter>(
        module, "packet_transmitter",
        R"(Block: PDUs of 1 to 65,535 bytes on the port in, bursts of samples for a radio out.

code: for one user and uniform bits, such as the preset packet-2048.
address: from 0 to 255, to tell senders apart.
delay: the seconds that a message may wait for its frame to fill.
queue_bytes: a PDU that finds more waiting goes to the port refused, as does one of a wrong size.
pad_to: zeros fill each burst to a multiple of so many samples, for a radio that sends only
    whole buffers.
A burst is tagged tx_sob, tx_eob and packet_len, and with a PDU's tx_time.)")
        .def(py::init([](const code::sptr& code, int address, double delay,
                         const std::string& waveform, int samples_per_symbol,
                         double amplitude, std::size_t queue_bytes, int pad_to) {
                 return packet_transmitter::make(code, address, delay,
                                                 { samples_per_symbol, false, waveform },
                                                 amplitude, queue_bytes, pad_to);
             }),
             "code"_a, "address"_a = 0, "delay"_a = 0.02, default_waveform(),
             "samples_per_symbol"_a = 2, "amplitude"_a = 0.9, "queue_bytes"_a = 1 << 22,
             "pad_to"_a = 0)
        .def("messages", &packet_transmitter::messages, "Messages that have left whole.")
        .def("refused_messages", &packet_transmitter::refused_messages,
             "Those that found the queue full, or were no PDU of a right size.")
        .def("frames", &packet_transmitter::frames, "Frames sent.");
    block_class<packet_receiver>(
        module, "packet_receiver",
        R"(Block: a radio's samples in, verified messages on the port out.

A PDU's metadata holds address, session, number, snr_db and carrier_offset, in cycles a sample.
If the radio gave its rate and time, it also holds carrier_offset_hz and rx_time. The port status
has the counts, and the faults that keep messages from arriving.)")
        .def(py::init([](const code::sptr& code, const std::string& waveform,
                         int samples_per_symbol) {
                 return packet_receiver::make(code,
                                              { samples_per_symbol, false, waveform });
             }),
             "code"_a, default_waveform(), "samples_per_symbol"_a = 2)
        .def("messages", &packet_receiver::messages, "Messages put out.")
        .def("lost_messages", &packet_receiver::lost_messages,
             "A message counts as lost once a later one of its sender has arrived.")
        .def("summary", &packet_receiver::summary, "A line of text for a display.")
        .def("frames", &packet_receiver::frames, "Frames found.")
        .def("restarts", &packet_receiver::restarts,
             "New sessions at addresses that had one.")
        .def("failed_frames", &packet_receiver::failed_frames,
             "Those that did not decode.");
    block_class<burst_mux>(module, "burst_mux",
                           "Block: lets packet_transmitters take turns at one radio.")
        .def(py::init(&burst_mux::make), "inputs"_a);
}

} // namespace

void bind_radio(py::module_& module)
{
    bind_modems(module);
    bind_packets(module);
    bind_testbed(module);
    block_class<radio_transmitter>(
        module, "radio_transmitter",
        R"(Block: an encoder's complex symbols in, samples for a radio out.

samples_per_symbol: from 2 to 32, for each complex symbol.
coherent: the users of a shared channel add in phase; connect the receiver's message port
    corrections to this block's. Otherwise each has a known rotation, and no phase is fatal.
amplitude: no sample is larger.
waveform: "single-carrier", or "ofdm", which ignores samples_per_symbol and coherent: its users
    add in phase while the receiver's corrections come.
increment: that of the rateless_encoder before it, if there is one.)")
        .def(py::init([](const code::sptr& code, int user, int samples_per_symbol,
                         bool coherent, double amplitude, const std::string& waveform,
                         int increment) {
                 return radio_transmitter::make(
                     code, user, { samples_per_symbol, coherent, waveform, increment },
                     amplitude);
             }),
             "code"_a, "user"_a, "samples_per_symbol"_a = 2, "coherent"_a = false,
             "amplitude"_a = 0.9, default_waveform(), "increment"_a = 0)
        .def("frames", &radio_transmitter::frames, "Frames sent.")
        .def("clipped_symbols", &radio_transmitter::clipped_symbols,
             "Real symbols that were above the code's peak, and were cut to it.");
    block_class<radio_receiver>(
        module, "radio_receiver",
        R"(Block: one channel's samples in, complex symbols for a joint_decoder out.

If has_gain_streams(code, waveform), an output per user follows, for the decoder's gain inputs.
The arguments must be the transmitters'.)")
        .def(py::init([](const code::sptr& code, int channel, int samples_per_symbol,
                         bool coherent, const std::string& waveform, int increment) {
                 return radio_receiver::make(
                     code, channel,
                     { samples_per_symbol, coherent, waveform, increment });
             }),
             "code"_a, "channel"_a = 0, "samples_per_symbol"_a = 2, "coherent"_a = false,
             default_waveform(), "increment"_a = 0)
        .def("frames", &radio_receiver::frames, "Frames found.")
        .def("lost_frames", &radio_receiver::lost_frames,
             "Frames that are missing between those found, and a last one that was cut.")
        .def(
            "summary",
            [](const radio_receiver& own) {
                const link_state link = own.link();
                std::string text = fmt::format(
                    "{} frames, {} lost; SNR {:.1f} dB, clock {:.0f} ppm", own.frames(),
                    own.lost_frames(), link.snr_db, link.clock_ppm);
                for (std::size_t user = 0;
                     user < std::min<std::size_t>(link.gains.size(), 4); ++user)
                    text += fmt::format("; gain {:.2f} at {:.0f} degrees",
                                        std::abs(link.gains[user]),
                                        std::arg(link.gains[user]) * 180 / M_PI);
                return own.faults().empty() ? text : text + ". " + own.faults();
            },
            "A line of text for a display.")
        .def("faults", &radio_receiver::faults,
             "What has lately kept frames from arriving, or ''.")
        .def("link", &radio_receiver::link, "The link_state of the latest frame.");
}

} // namespace gr::jscc::python

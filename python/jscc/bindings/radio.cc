// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "core/require.h"
#include <gnuradio/jscc/radio_blocks.h>

namespace gr::jscc::python {
namespace {

template <typename Item>
using plain_array = py::array_t<Item, py::array::c_style | py::array::forcecast>;

//! It knows the length of a frame, so that a wrong one is refused.
struct checked_modulator : modulator {
    checked_modulator(const code::sptr& code,
                      int user,
                      int samples_per_symbol,
                      bool coherent,
                      double amplitude)
        : modulator(code, user, { samples_per_symbol, coherent }, amplitude),
          symbols(code->symbols(user))
    {
    }
    py::ssize_t symbols;
};

py::list frames_of(demodulator& receiver)
{
    py::list frames;
    while (auto frame = without_gil([&] { return receiver.next(); }))
        frames.append(py::make_tuple(frame->link, to_array(std::move(frame->symbols)),
                                     to_arrays(std::move(frame->gains))));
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
                      "Per user, in cycles per symbol.")
        .def("corrections", &link_state::corrections,
             "The users' phases and frequencies, less the first heard one's.");

    py::class_<checked_modulator>(module, "modulator",
                                  "What a radio_transmitter does, with no flowgraph.")
        .def(py::init<const code::sptr&, int, int, bool, double>(), "code"_a, "user"_a,
             "samples_per_symbol"_a = 2, "coherent"_a = false, "amplitude"_a = 0.9)
        .def_property_readonly(
            "samples", [](const checked_modulator& own) { return own.samples(); },
            "In a frame.")
        .def_property_readonly(
            "overhead", [](const checked_modulator& own) { return own.overhead(); },
            "The symbols that are added, as a share of the code's.")
        .def_property_readonly(
            "power", [](const checked_modulator& own) { return own.power(); },
            "The mean of the samples, for the design source.")
        .def_property_readonly(
            "peak", [](const checked_modulator& own) { return own.peak(); },
            "The largest symbol that modulate takes.")
        .def(
            "modulate",
            [](checked_modulator& own, const plain_array<float>& symbols,
               const py::object& number) {
                require(symbols.size() == own.symbols,
                        "symbols has {} values, but a frame has {}", symbols.size(),
                        own.symbols);
                sample_vector samples(own.samples());
                own.modulate(symbols.data(), to_seed(number, "frame"), samples.data());
                return to_array(std::move(samples));
            },
            "symbols"_a, "frame"_a, "The complex64 samples for one frame of code.encode.")
        .def(
            "correct",
            [](checked_modulator& own, std::uint64_t frame, double phase,
               double frequency) { own.correct(frame, phase, frequency); },
            "frame"_a, "phase"_a, "frequency"_a,
            "In coherent mode, takes this user's part of a link_state's corrections.");

    py::class_<demodulator>(
        module, "demodulator",
        "What a radio_receiver does, with no flowgraph. Use it on one thread.")
        .def(py::init([](const code::sptr& code, int channel, int samples_per_symbol,
                         bool coherent) {
                 return demodulator(code, channel, { samples_per_symbol, coherent });
             }),
             "code"_a, "channel"_a = 0, "samples_per_symbol"_a = 2, "coherent"_a = false)
        .def(
            "push",
            [](demodulator& own, const plain_array<std::complex<float>>& samples) {
                own.push(samples.data(), samples.size());
                return frames_of(own);
            },
            "samples"_a,
            "Returns a link_state, symbols and gains for each frame that is now whole.")
        .def(
            "finish",
            [](demodulator& own) {
                own.finish();
                return frames_of(own);
            },
            "Ends the stream, and returns the last frames.")
        .def("lost_frames", &demodulator::lost_frames,
             "Frames that are missing between those found, and a last one that was cut.");
    module.def(
        "has_gain_streams", &has_gain_streams, "code"_a,
        "True if a radio_receiver has an output per user for the decoder's gain inputs.");
}

} // namespace

void bind_radio(py::module_& module)
{
    bind_modems(module);
    block_class<radio_transmitter>(
        module, "radio_transmitter",
        R"(Block: an encoder's complex symbols in, samples for a radio out.

samples_per_symbol: from 2 to 32, for each complex symbol.
coherent: the users of a shared channel add in phase; connect the receiver's message port
    corrections to this block's. Otherwise each has a known rotation, and no phase is fatal.
amplitude: no sample is larger.)")
        .def(py::init([](const code::sptr& code, int user, int samples_per_symbol,
                         bool coherent, double amplitude) {
                 return radio_transmitter::make(
                     code, user, { samples_per_symbol, coherent }, amplitude);
             }),
             "code"_a, "user"_a, "samples_per_symbol"_a = 2, "coherent"_a = false,
             "amplitude"_a = 0.9)
        .def("frames", &radio_transmitter::frames, "Frames sent.")
        .def("clipped_symbols", &radio_transmitter::clipped_symbols,
             "Real symbols that were above the code's peak, and were cut to it.");
    block_class<radio_receiver>(
        module, "radio_receiver",
        R"(Block: one channel's samples in, complex symbols for a joint_decoder out.

If has_gain_streams(code), an output per user follows, for the decoder's gain inputs.
The arguments must be the transmitters'.)")
        .def(py::init([](const code::sptr& code, int channel, int samples_per_symbol,
                         bool coherent) {
                 return radio_receiver::make(code, channel,
                                             { samples_per_symbol, coherent });
             }),
             "code"_a, "channel"_a = 0, "samples_per_symbol"_a = 2, "coherent"_a = false)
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
                return text;
            },
            "A line of text for a display.")
        .def("link", &radio_receiver::link, "The link_state of the latest frame.");
}

} // namespace gr::jscc::python

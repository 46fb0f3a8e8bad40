// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"

#include <gnuradio/jscc/impulsive_channel.h>
#include <gnuradio/jscc/rateless.h>

namespace gr::jscc::python {
namespace {

void bind_rateless(py::module_& module)
{
    const int increment = rateless_format{}.increment;
    block_class<rateless_encoder>(
        module, "rateless_encoder",
        R"(Block: sends frames in increments until they are acknowledged.

Connect the rateless_decoder's message port ack to this block's. With a rateless_ldpc
code each user has a block, which sends what it is asked for. The next three are for RCM.

increment: real symbols sent at a time; even, and the same at both ends.
window: frames in flight, up to 16. They take turns, which covers a slow answer.
timeout: seconds that a frame waits for an answer before its next increment goes.
packed, complex_symbols: as for encoder.)")
        .def(py::init([](const code::sptr& code, int increment, int window,
                         double timeout, bool packed, bool complex_symbols, int user) {
                 return rateless_encoder::make(
                     code, { increment, packed, complex_symbols }, window, timeout, user);
             }),
             "code"_a, "increment"_a = increment, "window"_a = 1, "timeout"_a = 1.0,
             "packed"_a = false, "complex_symbols"_a = false, "user"_a = 0)
        .def("frames", &rateless_encoder::frames, "Frames that were acknowledged.")
        .def("symbols", &rateless_encoder::symbols, "Real symbols that were sent.")
        .def("restarts", &rateless_encoder::restarts, "Of the decoder.")
        .def("error", &rateless_encoder::error,
             "Why the block ended the flowgraph, or ''.");

    block_class<rateless_decoder>(
        module, "rateless_decoder",
        R"(Block: tries frames as they arrive, and answers on the port ack.

Only verified frames come out, once each and in order, on a port for each user. Two optional
float outputs give for each the payload bits per real symbol received, and the limit on that.

gains: for rateless_ldpc, one for each user.
timeout: for rateless_ldpc, the seconds after which a user counts as silent.
The other arguments are those of rateless_encoder and joint_decoder.)")
        .def(py::init([](const code::sptr& code, int increment,
                         std::optional<double> noise_variance, int max_iterations,
                         bool learn_source, std::optional<bool> learn_impulses,
                         bool packed, bool complex_symbols, const py::object& source,
                         const std::optional<gain_vector>& gains, double timeout) {
                 return rateless_decoder::make(
                     code, { increment, packed, complex_symbols }, noise_variance,
                     to_options(*code, max_iterations, learn_source, source, false,
                                learn_impulses),
                     gains.value_or(gain_vector{}), timeout);
             }),
             "code"_a.none(false), "increment"_a = increment,
             "noise_variance"_a = py::none(),
             "max_iterations"_a = decoder_options{}.max_iterations,
             "learn_source"_a = false, "learn_impulses"_a = py::none(),
             "packed"_a = false, "complex_symbols"_a = false, "source"_a = py::none(),
             "gains"_a = py::none(), "timeout"_a = 1.0)
        .def("set_noise_variance", &rateless_decoder::set_noise_variance,
             "noise_variance"_a, "Applies from the next increment on.")
        .def("restarts", &rateless_decoder::restarts, "Of the encoder.")
        .def("frames", &rateless_decoder::frames, "Frames that were delivered.");
}

} // namespace

void bind_rcm(py::module_& module)
{
    bind_rateless(module);
    block_class<impulsive_channel, gr::sync_block>(
        module, "impulsive_channel",
        R"(Block: adds Gaussian background noise and impulses.

An optional float output gives each item's noise variance per real symbol.

model: channel_model.impulsive, class_a or markov_middleton.
energy: transmitted per real symbol, which the model's SNR refers to.)")
        .def(py::init([](const channel_model& model, bool complex_symbols,
                         const py::object& seed, double energy) {
                 return impulsive_channel::make(model, complex_symbols, to_seed(seed),
                                                energy);
             }),
             "model"_a, "complex_symbols"_a = false, "seed"_a = 0, "energy"_a = 1.0)
        .def("set_model", &impulsive_channel::set_model, "model"_a, "Applies at once.")
        .def("model", &impulsive_channel::model, "The model in use.");
}

} // namespace gr::jscc::python

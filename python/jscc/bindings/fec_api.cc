// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/jscc/fec_api.h>

namespace gr::jscc::python {

void bind_fec_api(py::module_& module)
{
    py::module_::import("gnuradio.fec"); // Registers the base classes.
    py::class_<fec_encoder, fec::generic_encoder, fec_encoder::sptr>(
        module, "fec_encoder",
        R"(A one-user code of +-1 symbols, for gr-fec's extended, tagged and async encoders.

A packet must be a whole number of the code's frames.)")
        .def(py::init(&fec_encoder::make), "code"_a);

    py::class_<fec_decoder, fec::generic_decoder, fec_decoder::sptr>(
        module, "fec_decoder",
        R"(The same for gr-fec's decoders. Soft values are positive for bit 1.

noise_variance: of values that are +-1 plus noise. With None their scale is estimated.
max_iterations, learn_source, source, precision: as for frame_decoder.)")
        .def(py::init([](const code::sptr& code, std::optional<double> noise_variance,
                         int max_iterations, bool learn_source, const py::object& source,
                         const py::object& precision) {
                 return fec_decoder::make(code, noise_variance,
                                          to_options(*code, max_iterations, learn_source,
                                                     source, false, std::nullopt, false,
                                                     precision));
             }),
             "code"_a.none(false), "noise_variance"_a = py::none(),
             "max_iterations"_a = decoder_options{}.max_iterations,
             "learn_source"_a = false, "source"_a = py::none(), "precision"_a = "auto")
        .def("frames", &fec_decoder::frames, "Frames decoded.")
        .def("failed_frames", &fec_decoder::failed_frames,
             "Frames that were not ok; gr-fec cannot mark them.");
}

} // namespace gr::jscc::python

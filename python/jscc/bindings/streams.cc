// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"

#include "blocks/silent_tail.h"
#include "transport/frame_pairing.h"
#include "transport/whitening.h"

namespace gr::jscc::python {

void bind_streams(py::module_& module)
{
    block_class<silent_tail>(module, "silent_tail",
                             "Block: adds zeros to a stream that ends.")
        .def(py::init(&gnuradio::make_block_sptr<silent_tail, int>), "samples"_a);

    module.def("whitening",
               [](std::int64_t bits, std::uint64_t seed, std::uint64_t frame) {
                   return to_array(transport::whitening(bits, seed, frame));
               });

    py::class_<frame_pairing>(module, "frame_pairing",
                              "See lib/transport/frame_pairing.h.")
        .def(py::init<const std::vector<double>&>(), "lengths"_a)
        .def("add", &frame_pairing::add, "input"_a, "number"_a)
        .def("add_silence", &frame_pairing::add_silence, "input"_a)
        .def("end", &frame_pairing::end, "input"_a, "ended"_a = true)
        .def("has_room", &frame_pairing::has_room, "input"_a)
        .def(
            "next",
            [](frame_pairing& pairing) -> py::object {
                const auto step = pairing.next();
                if (!step)
                    return py::none();
                return py::make_tuple(step->number, step->members,
                                      step->kind == frame_pairing::step::out_of_sequence);
            },
            "A frame's number, the inputs that have it, and whether it is out of "
            "sequence; or "
            "None.");
}

} // namespace gr::jscc::python

// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/jscc/instruction_set.h>

#include <system_error>

PYBIND11_MODULE(jscc_python, module)
{
    using namespace gr::jscc;
    using namespace gr::jscc::python;

    py::module_::import("gnuradio.gr"); // Registers the blocks' base classes.
    module.attr("__version__") = JSCC_VERSION;
    py::register_local_exception_translator([](std::exception_ptr thrown) {
        try {
            std::rethrow_exception(std::move(thrown));
        } catch (const std::system_error& error) {
            const auto arguments = py::make_tuple(error.code().value(), error.what());
            PyErr_SetObject(PyExc_OSError, arguments.ptr());
        } catch (const std::invalid_argument& error) {
            // The message may quote a file that is not UTF-8.
            const std::string text = error.what();
            const auto message = py::bytes(text).attr("decode")("utf-8", "replace");
            PyErr_SetObject(PyExc_ValueError, message.ptr());
        }
    });

    bind_models(module);
    bind_codes(module);
    bind_families(module);
    bind_rcm_codes(module);
    auto internal =
        module.def_submodule("_internal", "What the workbench builds on. It may change.");
    bind_analysis(internal);
    bind_streams(internal);
    bind_decoding(module);
    bind_rateless_ldpc(module);
    bind_blocks(module);
    bind_rcm(module);
    bind_bwt(module);
    bind_radio(module);
    bind_link(module);
    bind_fec_api(module);
    bind_sensors(module);

    module.def(
        "instruction_sets", &instruction_sets,
        "The instruction sets that both this build and this CPU have, fastest first.");
    module.def("instruction_set", &instruction_set,
               "The instruction set that decoders use.");
    module.def(
        "use_instruction_set", &use_instruction_set, "name"_a = "",
        "Makes every decoder use one of instruction_sets(); '' restores the fastest.");
}

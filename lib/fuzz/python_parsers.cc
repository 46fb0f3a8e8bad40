// SPDX-License-Identifier: GPL-3.0-or-later
// libFuzzer's way into python_parsers.py, which counts the lines that each input reaches.
#include <pybind11/embed.h>

#ifndef JSCC_PARSER
#define JSCC_PARSER "sigmf"
#endif

namespace py = pybind11;

__attribute__((
    used, section("__libfuzzer_extra_counters"))) static std::uint8_t counters[1 << 14];

extern "C" const char* __asan_default_options()
{
    return "detect_leaks=0"; // Python leaks by design.
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    static const py::handle feed = [] {
        py::initialize_interpreter(false);
        return py::module_::import("python_parsers")
            .attr("feeder")(JSCC_PARSER,
                            py::memoryview::from_memory(counters, sizeof(counters)))
            .release();
    }();
    feed(py::bytes(reinterpret_cast<const char*>(data), size));
    return 0;
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "constructors.h"
#include <gnuradio/jscc/bwt.h>
#include <gnuradio/jscc/bwt_blocks.h>
#include <gnuradio/jscc/bwt_code.h>

namespace gr::jscc::python {
namespace {

void bind_transform(py::module_& module)
{
    module.def(
        "bwt",
        [](const py::object& symbols) {
            const auto given = to_bits(symbols, "symbols that are not bytes or uint8");
            bwt_block block = without_gil([&] { return bwt(given); });
            return py::make_tuple(to_array(std::move(block.symbols)), block.index);
        },
        "symbols"_a,
        R"(The Burrows-Wheeler transform of bits or bytes, as a uint8 array, and its index.

An end mark that sorts last is appended, and all rotations are sorted. The array is the
last column without the mark, and the index is where the mark stood, counting from 1.)");
    module.def(
        "inverse_bwt",
        [](const py::object& symbols, std::int64_t index) {
            const bwt_block block{
                to_bits(symbols, "symbols that are not bytes or uint8"), index
            };
            auto original = without_gil([&] { return inverse_bwt(block); });
            require(
                original.has_value(),
                "no block has this transform with the index {}: one of them is damaged",
                index);
            return to_array(std::move(*original));
        },
        "symbols"_a, "index"_a,
        "Undoes bwt. Raises ValueError for most damage, but cannot see all.");
    module.def(
        "bwt_profile",
        [](const py::object& bits, std::int64_t block_bits) {
            const auto given = to_bits(bits, "bits");
            return to_array(without_gil([&] { return bwt_profile(given, block_bits); }));
        },
        "bits"_a, "block_bits"_a,
        "The mean transform of the whole blocks in bits: P(1) at each position.");
    module.def(
        "find_segments", &find_segments, "profile"_a, "count"_a,
        "The lengths of the segments of least entropy, if each has a single P(1).");
}

void bind_bwt_code(py::module_& module)
{
    py::class_<bwt_segment>(module, "bwt_segment",
                            R"(A stretch of the transform, and its RCM code.

bits: in each block. profile: P(1) in equal parts of the stretch.
symbols: for all blocks together. The other arguments are those of rcm_ldgm.)")
        .def(py::init<std::int64_t, std::vector<double>, std::int64_t, std::vector<int>,
                      std::int64_t, int, double, std::optional<int>, std::string>(),
             "bits"_a, "profile"_a, "symbols"_a, "weights"_a, "parities"_a = 0,
             "parity_degree"_a = 3, "amplitude"_a = 2.0, "lifting"_a = py::none(),
             "construction"_a = "balanced");
    module.def(
        "bwt_code",
        [](const std::vector<bwt_segment>& segments, int blocks, const py::object& source,
           const py::object& channel, std::optional<int> crc_bits, const py::object& seed,
           const std::string& name) {
            bwt_code_parameters parameters{ segments,
                                            blocks,
                                            to_source(source, 1).value_or(
                                                source_model::iid(0.5, 1)),
                                            only_channel(channel),
                                            crc_bits,
                                            0,
                                            {} };
            return build(bwt_code, parameters, seed, name);
        },
        "segments"_a, "blocks"_a = 1, "source"_a = py::none(), "channel"_a = 20.0,
        "crc_bits"_a = py::none(), "seed"_a = 0, "name"_a = "",
        R"(The Burrows-Wheeler transform, then an RCM code for each bwt_segment.

blocks: the payload is this many blocks, whose matching stretches share a code.
source: for limits and simulation; the decoder goes by the segments' profiles alone.
bwt_rcm finds the profile of a source for you.)");
}

template <typename Block>
auto bind_direction(py::module_& module, const char* name, const char* text)
{
    return block_class<Block>(module, name, text)
        .def(py::init([](int length, bool bits, bool index_in_stream) {
                 return Block::make({ length, bits, index_in_stream });
             }),
             "length"_a, "bits"_a = false, "index_in_stream"_a = false)
        .def("blocks", &Block::blocks, "Blocks so far.")
        .def("dropped_items", &Block::dropped_items,
             "Input items that were in no whole block.");
}

} // namespace

void bind_bwt(py::module_& module)
{
    bind_transform(module);
    bind_bwt_code(module);
    bind_direction<bwt_forward>(
        module, "bwt_forward",
        R"(Block: the Burrows-Wheeler transform of each `length` bytes.

bits: each byte is 0 or 1, and so must those of the index be.
index_in_stream: put the index before each block, instead of in a bwt_index tag.)");
    bind_direction<bwt_inverse>(module, "bwt_inverse",
                                R"(Block: undoes bwt_forward, with the same arguments.

A block with no inverse comes out as zeros, and its jscc_frame tag says that it is not ok.)")
        .def("failed_blocks", &bwt_inverse::failed_blocks, "Blocks that were not ok.");
}

} // namespace gr::jscc::python

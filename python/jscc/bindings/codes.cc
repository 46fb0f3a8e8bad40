// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/jscc/catalog.h>
#include <gnuradio/jscc/matrix_code.h>

#include <fmt/format.h>

namespace gr::jscc::python {
namespace {

template <double (code::*Limit)(const source_model&, const channel_models&) const>
double limit(const code& code, const py::object& source, const py::object& channel)
{
    return (code.*Limit)(to_source(source, code.source()).value_or(code.source()),
                         to_channels(channel));
}

py::array encode(const code& code, int user, const py::object& bits)
{
    const bit_vector payload = to_bits(bits, "bits");
    return to_array(without_gil([&] { return code.encode(user, payload); }));
}

void bind_code(py::module_& module)
{
    py::class_<parity_check_matrix>(
        module, "parity_check_matrix",
        "One user's binary code. Positions are columns, from 0.")
        .def(py::init([](int columns, std::vector<std::vector<int>> checks,
                         std::vector<int> information, std::vector<int> sent) {
                 return parity_check_matrix{ columns, std::move(checks),
                                             std::move(information), std::move(sent) };
             }),
             "columns"_a, "checks"_a, "information_positions"_a = py::tuple(),
             "sent_positions"_a = py::tuple())
        .def(
            "save_alist",
            [](const parity_check_matrix& matrix, const py::object& path) {
                save_alist(matrix, to_path(path));
            },
            "path"_a,
            "Writes the checks as a padded alist, which cannot hold the positions.")
        .def_readonly("columns", &parity_check_matrix::columns, "The number of columns.")
        .def_readonly("checks", &parity_check_matrix::checks,
                      "The columns in each check.")
        .def_readonly("information_positions",
                      &parity_check_matrix::information_positions,
                      "The column of each payload bit, then of each CRC bit.")
        .def_readonly("sent_positions", &parity_check_matrix::sent_positions,
                      "The column that each symbol carries; the others are punctured.");

    py::class_<code, code::sptr>(module, "code", R"(A joint source-channel code.

It holds every user's encoder and the decoder's graph, and never changes. Get one from
load_code or from a family's constructor. Bit 1 is sent as +1. Users count from 0.)")
        .def_property_readonly("family", &code::family,
                               "The scheme, such as 'gmac-ldpc'.")
        .def_property_readonly("name", &code::name, "A preset's name, or the one given.")
        .def_property_readonly("users", &code::users, "The number of transmitters.")
        .def_property_readonly("shared_channel", &code::shared_channel,
                               "False if each user has a channel of its own.")
        .def_property_readonly("channels", &code::channels,
                               "1 if shared, else one per user.")
        .def("source_bits", &code::source_bits, "user"_a = 0, "Payload bits per frame.")
        .def("symbols", &code::symbols, "user"_a = 0, "Real symbols per frame.")
        .def_property_readonly("total_source_bits", &code::total_source_bits,
                               "Of all users.")
        .def_property_readonly("takes_unequal_gains", &code::takes_unequal_gains,
                               "False if the users' gains must be equal, or 0.")
        .def_property_readonly("models_source", &code::models_source,
                               "False if its decoder takes all bits as uniform.")
        .def_property_readonly("sends_binary_symbols", &code::sends_binary_symbols,
                               "False if they have many levels.")
        .def_property_readonly("is_incremental", &code::is_incremental,
                               "True if frames can go in increments.")
        .def_property_readonly("takes_requests", &code::takes_requests,
                               "True if a harq_decoder can ask for its symbols.")
        .def_property_readonly("takes_antennas", &code::takes_antennas,
                               "True if its decoders take several antennas.")
        .def("increment", &python_increment, "user"_a, "payload"_a, "request"_a,
             "A user's complex symbols for a harq_request, or for its bytes.")
        .def_property_readonly("has_free_parities", &code::has_free_parities,
                               "True for a given matrix.")
        .def_property_readonly(
            "compression", &code::compression,
            "'lzma' if files are compressed before they are sent; or ''.")
        .def_property_readonly("crc_bits", &code::crc_bits, "Per user and frame.")
        .def_property_readonly("rate", &code::rate,
                               "All users' payload bits per real channel use.")
        .def_property_readonly("source", &code::source, "The design source.")
        .def("channel", &code::channel, "index"_a = 0, "The design point of a channel.")
        .def_property_readonly("channel_energy", &code::channel_energy,
                               "Mean energy per real symbol of all users on one channel.")
        .def("noise_variance", &code::noise_variance, "snr_db"_a,
             "The noise variance per real symbol at an SNR.")
        .def("rate_limit", &limit<&code::rate_limit>, "source"_a = py::none(),
             "channel"_a = py::none(),
             "The family's highest rate with endless frames; by default as designed.")
        .def("separation_limit", &limit<&code::separation_limit>, "source"_a = py::none(),
             "channel"_a = py::none(),
             "The highest rate of ideal compression and then ideal binary codes.")
        .def("encode", &encode, "user"_a, "bits"_a,
             "One frame of one user's bits, each 0 or 1, as float32 symbols.")
        .def("matrix", &code::matrix, "user"_a = 0, "A user's parity checks.")
        .def_property_readonly("digest", &code::digest,
                               "A fingerprint: equal digests mean that two ends agree.")
        .def("to_json", &code::to_json, "The text of the code file.")
        .def(
            "save",
            [](const code& code, const py::object& path) { code.save(to_path(path)); },
            "path"_a, "Writes the code file, whole or not at all.")
        // Companion shows this in a block, and has room for some twenty letters.
        .def("__str__",
             [](const code& code) {
                 return code.name().empty()
                            ? fmt::format("{}, rate {:.3g}", code.family(), code.rate())
                            : code.name();
             })
        .def("__repr__",
             [](const code& code) {
                 return fmt::format("<{} code '{}': {} user(s), {} bits, rate {:.4f}>",
                                    code.family(), code.name(), code.users(),
                                    code.total_source_bits(), code.rate());
             })
        .def(
            py::pickle([](const code& code) { return code.to_json(); }, &code_from_json));
}

} // namespace

void bind_codes(py::module_& module)
{
    bind_code(module);

    module.def("presets", &presets, "The names of the built-in codes.");
    module.def(
        "load_code",
        [](const py::object& name_or_path, const std::string& layout) {
            const std::string name = to_path(name_or_path);
            return without_gil([&] { return load_code(name, layout); });
        },
        "name_or_path"_a, "layout"_a = "leftmost",
        R"(Opens a preset by its name, or a code, alist or .qc file by its path.

layout: where a matrix's payload lies in the word; see read_matrix.)");
    module.def(
        "read_matrix",
        [](const py::object& path, const std::string& layout) {
            return read_matrix(to_path(path), layout);
        },
        "path"_a, "layout"_a = "leftmost",
        R"(Reads a file named *.qc as a quasi-cyclic matrix, any other as an alist.

layout: where the payload lies in the word.
    'leftmost': in the leftmost columns from which the others can be solved.
    'gr-fec': as in gr-fec's ldpc_encoder and ldpc_par_mtrx_encoder.
    'gr-fec-generator': the file holds the generator of gr-fec's ldpc_gen_mtrx_encoder.
    'transposed': leftmost, and the file has its rows and columns the other way round.
    'as-written': leftmost, for a matrix that is refused because it seems transposed.)");
    module.def("code_from_json", &code_from_json, "text"_a, released(),
               "Builds a code from the text of a code file.");
}

} // namespace gr::jscc::python

// SPDX-License-Identifier: GPL-3.0-or-later
#include "constructors.h"
#include "python_frame.h"

#include <gnuradio/jscc/rateless_ldpc.h>

namespace gr::jscc::python {
namespace {

void bind_request(py::module_& module)
{
    const auto of_order = [](int transmission_order::*field) {
        return [field](const harq_request& request) { return request.order.*field; };
    };
    py::class_<harq_request>(
        module, "harq_request",
        "What a user is to send next. bytes(request) has 5 to 11 bytes.")
        .def(py::init([](const py::buffer& bytes) {
                 return harq_request::from_bytes(from_buffer(bytes));
             }),
             "bytes"_a)
        .def("__bytes__",
             [](const harq_request& request) { return to_bytes(request.to_bytes()); })
        .def_readonly("first", &harq_request::first, "Complex symbols sent before.")
        .def_readonly("symbols", &harq_request::symbols, "Complex symbols; maybe none.")
        .def_property_readonly("bits_per_symbol",
                               of_order(&transmission_order::bits_per_symbol),
                               "In a complex symbol.")
        .def_property_readonly("start", of_order(&transmission_order::start),
                               "Of the slice of source bits that goes first, in 1/256.")
        .def_property_readonly("share", of_order(&transmission_order::share),
                               "The size of that slice, in 1/256.")
        .def_property_readonly("track", of_order(&transmission_order::track),
                               "The parities that follow: 0 main, 1 light, 2 heavy.")
        .def("__repr__", [](const harq_request& request) {
            return fmt::format("<request for {} symbols of {} bits, from {} on>",
                               request.symbols, request.order.bits_per_symbol,
                               request.first);
        });
}

void bind_harq_decoder(py::module_& module)
{
    py::class_<harq_decoder>(
        module, "harq_decoder",
        R"(The receiver of a rateless_ldpc, which chooses what each user sends.

For each frame, call requests and add in turn until all users are ok, and then next_frame.

source: by default it is learnt from the decoded frames: biases, and who is related how.
The other options are those of frame_decoder.)")
        .def(py::init([](const code::sptr& code, int antennas, const py::object& source,
                         int max_iterations, bool soft_output,
                         const py::object& precision) {
                 return harq_decoder(code, antennas,
                                     to_options(*code, max_iterations, false, source,
                                                false, std::nullopt, soft_output,
                                                precision));
             }),
             "code"_a.none(false), "antennas"_a = 1, "source"_a = py::none(),
             "max_iterations"_a = decoder_options{}.max_iterations,
             "soft_output"_a = false, "precision"_a = "auto")
        .def(
            "requests",
            [](harq_decoder& decoder, const py::object& snr_db) {
                const auto array = plain_array<double>::ensure(snr_db);
                require(array && array.ndim() <= 1,
                        "snr_db must be a number, or one per user");
                const std::vector<double> values(array.data(),
                                                 array.data() + array.size());
                return without_gil([&] { return decoder.requests(values); });
            },
            "snr_db"_a = py::none(),
            R"(What each user is to send next, as a list of harq_request.

snr_db: each user's own SNR at one antenna, or one for all. None or NaN is the last one
    that was given, and -inf a user who is not heard.)")
        .def(
            "add",
            [](harq_decoder& decoder, const py::object& channels,
               const py::object& noise_variance, const py::object& gains,
               const py::object& known, const py::object& priors) {
                const auto received =
                    to_observation(channels, noise_variance, gains, known, priors);
                return python_frame(without_gil([&] { return decoder.add(received); }));
            },
            "channels"_a, "noise_variance"_a = py::none(), "gains"_a = py::none(),
            "known"_a = py::none(), "priors"_a = py::none(),
            R"(Takes the answers to the last requests, and tries the frame again.

The arguments are those of frame_decoder.decode, with a row for each antenna. A channel
that is None or empty is lost. known and priors last for the frame.)")
        .def("next_frame", &harq_decoder::next_frame, released(),
             "Ends the frame, be it decoded or not.")
        .def_property_readonly("source",
                               py::cpp_function(&harq_decoder::source, released()),
                               "As it was given, or has been learnt.");
}

} // namespace

py::array python_increment(const code& code,
                           int user,
                           const py::object& payload,
                           const py::object& request)
{
    require(py::isinstance<harq_request>(request) || py::isinstance<py::buffer>(request),
            "request must be a harq_request, or its bytes");
    const harq_request asked = py::isinstance<py::buffer>(request)
                                   ? harq_request::from_bytes(from_buffer(request))
                                   : request.cast<harq_request>();
    const bit_vector bits = to_bits(payload, "payload");
    return to_array(without_gil([&] { return increment(code, user, bits, asked); }));
}

void bind_rateless_ldpc(py::module_& module)
{
    module.def(
        "rateless_ldpc",
        [](int bits, int users, bool shared_channel, std::optional<int> symbols,
           int bits_per_symbol, const py::object& source, const py::object& channel,
           const std::string& name) {
            require_range("users", users, 1, source_model::max_users);
            const rateless_ldpc_parameters parameters{ bits,
                                                       users,
                                                       shared_channel,
                                                       symbols,
                                                       bits_per_symbol,
                                                       to_source(source, users),
                                                       to_channels(channel),
                                                       name };
            return without_gil([&] { return rateless_ldpc(parameters); });
        },
        "bits"_a = rateless_ldpc_parameters::max_bits, "users"_a = 1,
        "shared_channel"_a = false, "symbols"_a = py::none(), "bits_per_symbol"_a = 2,
        "source"_a = py::none(), "channel"_a = py::none(), "name"_a = "",
        R"(One LDPC code for any rate, and for 1 to 8 users of any correlation.

bits: a user's payload and its CRC-32, from 40 to 8192.
A harq_decoder asks for its symbols, and code.increment gives them. The other arguments are
for its use as an ordinary code of fixed rate:
symbols: real symbols per frame; by default those that give a code rate of 1/3.
bits_per_symbol: in a complex symbol: 2, 4, 6 or 8.
source, channel: the design point. By default uniform bits, at an SNR where the rate is safe.)");
    module.def("qam_information", &qam_information, "bits_per_symbol"_a, "snr_db"_a,
               "What a complex symbol of square QAM carries in Gaussian noise, in bits.");
    bind_request(module);
    bind_harq_decoder(module);
}

} // namespace gr::jscc::python

// SPDX-License-Identifier: GPL-3.0-or-later
#include "constructors.h"

#include <gnuradio/jscc/gmac_ldpc.h>
#include <gnuradio/jscc/irregular_ldpc.h>
#include <gnuradio/jscc/matrix_code.h>
#include <gnuradio/jscc/repeat_accumulate.h>
#include <gnuradio/jscc/shaped_ldpc.h>
#include <gnuradio/jscc/tandem.h>
#include <gnuradio/jscc/time_division.h>
#include <gnuradio/jscc/uep_ldpc.h>

namespace gr::jscc::python {
namespace {

using degree_or_pair = std::variant<int, std::pair<int, int>>;

paired_profile to_pairs(const std::map<degree_or_pair, double>& given)
{
    paired_profile pairs;
    for (const auto& [key, fraction] : given) {
        const int* both = std::get_if<int>(&key);
        pairs[both != nullptr ? std::pair(*both, *both) : std::get<1>(key)] += fraction;
    }
    return pairs;
}

template <typename Parameters>
void set_design_point(Parameters& parameters,
                      const py::object& source,
                      int users,
                      const py::object& channel)
{
    if (const auto given = to_source(source, users))
        parameters.source = *given;
    if (!channel.is_none())
        parameters.channels = to_channels(channel);
}

void bind_systematic(py::module_& module)
{
    module.def(
        "gmac_ldpc",
        [](std::int64_t source_bits, std::int64_t symbols, const degree_profile& degrees,
           const py::object& source, const py::object& channel,
           std::optional<int> crc_bits, std::optional<int> lifting,
           const py::object& seed, const std::string& name) {
            gmac_ldpc_parameters parameters{ source_bits,
                                             symbols,
                                             degrees,
                                             to_source(source, 2).value_or(
                                                 source_model::flip(0.1)),
                                             only_channel(channel),
                                             crc_bits,
                                             lifting,
                                             0,
                                             {} };
            return build(gmac_ldpc, parameters, seed, name);
        },
        "source_bits"_a, "symbols"_a, "degrees"_a, "source"_a = 0.1, "channel"_a = 3.01,
        "crc_bits"_a = py::none(), "lifting"_a = py::none(), "seed"_a = 0, "name"_a = "",
        R"(A pair of systematic LDPC codes for two users who share a Gaussian channel.

source_bits: payload bits per user and frame.
symbols: real symbols per frame; even.
degrees: {degree: fraction of the source bits}. Parities have degree 2.
source, channel: the design point; channel is an SNR in dB or a channel_model. The decoder
    assumes this source.
crc_bits: 0, 16 or 32. By default 16 under 5000 payload bits, else 32.
lifting: the size of the circulants. By default chosen for speed.
seed: fixes the graph, on every machine.)");

    module.def(
        "irregular_ldpc",
        [](std::int64_t source_bits, std::int64_t symbols, const degree_profile& degrees,
           const py::object& source, const py::object& channel,
           std::optional<int> crc_bits, std::optional<int> lifting,
           const py::object& seed, const std::string& name) {
            irregular_ldpc_parameters parameters{ source_bits,
                                                  symbols,
                                                  degrees,
                                                  to_source(source, 1).value_or(
                                                      source_model::iid(0.5, 1)),
                                                  only_channel(channel),
                                                  crc_bits,
                                                  lifting,
                                                  0,
                                                  {} };
            return build(irregular_ldpc, parameters, seed, name);
        },
        "source_bits"_a, "symbols"_a, "degrees"_a, "source"_a = py::none(),
        "channel"_a = 2.0, "crc_bits"_a = py::none(), "lifting"_a = py::none(),
        "seed"_a = 0, "name"_a = "",
        R"(A systematic LDPC code for one user. The arguments are those of gmac_ldpc.

source: by default uniform.)");
}

void bind_orthogonal(py::module_& module)
{
    module.def(
        "uep_ldpc",
        [](std::int64_t source_bits, const one_or_list<std::int64_t>& symbols,
           const one_or_list<degree_profile>& sent_degrees,
           const one_or_list<degree_profile>& unsent_degrees, double split,
           const py::object& source, const py::object& channel,
           std::optional<int> crc_bits, const std::optional<one_or_list<int>>& lifting,
           const py::object& seed, const std::string& name) {
            uep_ldpc_parameters parameters;
            parameters.source_bits = source_bits;
            parameters.symbols = listed(symbols);
            parameters.sent_degrees = listed(sent_degrees);
            parameters.unsent_degrees = listed(unsent_degrees);
            parameters.split = split;
            parameters.crc_bits = crc_bits;
            parameters.lifting = lifting ? listed(*lifting) : std::vector<int>();
            set_design_point(parameters, source, 2, channel);
            return build(uep_ldpc, parameters, seed, name);
        },
        "source_bits"_a, "symbols"_a, "sent_degrees"_a, "unsent_degrees"_a,
        "split"_a = 0.5, "source"_a = 0.1, "channel"_a = py::none(),
        "crc_bits"_a = py::none(), "lifting"_a = py::none(), "seed"_a = 0, "name"_a = "",
        R"(Unequal-protection LDPC codes for two users with a channel each.

User 0 sends the first round(split * source_bits) of its bits and user 1 the rest of its
own; then each sends its CRC and parities over all its bits. symbols, the two profiles,
channel and lifting are each one value for both users, or a list with one for each.

symbols: real symbols per frame; even.
sent_degrees: {degree: fraction} of the bits that a user sends; {0: 1} if noiseless.
unsent_degrees: the same for the bits that it does not send.
source, channel: the design point; by default p = 0.1 and a BSC with q = 0.01.
crc_bits, lifting, seed: as for gmac_ldpc.)");

    module.def(
        "repeat_accumulate",
        [](std::int64_t source_bits, const std::map<degree_or_pair, double>& degrees,
           const degree_profile& check_degrees, std::optional<std::int64_t> symbols,
           double doping_rate, int period, bool accumulate, std::optional<int> users,
           const py::object& source, const py::object& channel,
           std::optional<int> crc_bits, std::optional<int> lifting,
           const py::object& seed, const std::string& name) {
            repeat_accumulate_parameters parameters;
            parameters.source_bits = source_bits;
            parameters.degrees = to_pairs(degrees);
            parameters.check_degrees = check_degrees;
            parameters.symbols = symbols;
            parameters.doping_rate = doping_rate;
            parameters.period = period;
            parameters.accumulate = accumulate;
            parameters.crc_bits = crc_bits;
            parameters.lifting = lifting;
            set_design_point(parameters, source, users.value_or(2), channel);
            const int found = parameters.source.users();
            require(users.value_or(found) == found, "users is {}, but the source has {}",
                    users.value_or(0), found);
            return build(repeat_accumulate, parameters, seed, name);
        },
        "source_bits"_a, "degrees"_a, "check_degrees"_a, "symbols"_a = py::none(),
        "doping_rate"_a = 1.0, "period"_a = 0, "accumulate"_a = true,
        "users"_a = py::none(), "source"_a = 0.1, "channel"_a = py::none(),
        "crc_bits"_a = py::none(), "lifting"_a = py::none(), "seed"_a = 0, "name"_a = "",
        R"(Non-systematic repeat-accumulate codes for up to eight users with a channel each.

The rate of one user is doping_rate * mean check degree / mean degree.

degrees: {degree: fraction of the bits}. A key (a, b) gives those positions degree a for
    one user and b for the next, half of them each way round.
check_degrees: {degree: fraction of the checks}. Decoding starts from degree 1.
symbols: real symbols per frame. By default what the profiles give; at most 1% off that.
doping_rate: the share of the repeated bits that are not known doping bits.
period: each period-th bit is replaced by the first accumulator's sum; 0 for none.
accumulate: whether the last accumulator is on.
users: by default the source's, or 2.
source, channel: the design point; by default p = 0.1 and an SNR of -1.5 dB.
lifting: this many accumulators run side by side. By default chosen for speed.
crc_bits, seed: as for gmac_ldpc.)");

    module.def(
        "tandem", &tandem, "compression"_a, "protection"_a, "name"_a = "", released(),
        R"(The baseline of separate coding: compression, then a channel code per user.

compression: an LDPC or RA code for noiseless channels, one per user.
protection: per user, a one-user code whose payload is that user's compressed symbols.)");
}

void bind_channel_codes(py::module_& module)
{
    module.def(
        "shaped_ldpc",
        [](double rate, std::int64_t symbols, std::optional<int> label_bits,
           std::optional<int> parities, const std::optional<degree_profile>& degrees,
           const py::object& channel, std::optional<int> crc_bits,
           std::optional<int> lifting, const py::object& seed, const std::string& name) {
            shaped_ldpc_parameters parameters{ rate, symbols, label_bits, parities };
            parameters.degrees = degrees.value_or(degree_profile{});
            if (!channel.is_none())
                parameters.channel = only_channel(channel);
            parameters.crc_bits = crc_bits;
            parameters.lifting = lifting;
            return build(shaped_ldpc, parameters, seed, name);
        },
        "rate"_a, "symbols"_a = 16384, "label_bits"_a = py::none(),
        "parities"_a = py::none(), "degrees"_a = py::none(), "channel"_a = py::none(),
        "crc_bits"_a = py::none(), "lifting"_a = py::none(), "seed"_a = 0, "name"_a = "",
        R"(A channel code for uniform bits, by probabilistic amplitude shaping and LDPC.

rate: payload bits per real symbol, from 0.25 to 5. The payload is rounded up to bytes.
symbols: real symbols per frame; even, and at least 512.
label_bits, parities, degrees: there are 2^label_bits levels, and so many signs are parities.
    By default all three are chosen for the rate.
channel: the design point. By default an SNR at which under 5% of the frames are lost.
crc_bits, lifting, seed: as for gmac_ldpc.)");

    module.def(
        "time_division", &time_division, "codes"_a, "shared_channel"_a = true,
        "name"_a = "", released(),
        R"(The baseline of users who keep apart, each with a channel code of its own.

codes: per user, a one-user code for uniform bits.
shared_channel: they take turns, and the channel's mean energy is 1 throughout. If False,
    each has a channel of its own.)");
}

void bind_matrix_code(py::module_& module)
{
    module.def(
        "matrix_code",
        [](const py::object& matrices, const py::object& source, bool shared_channel,
           const py::object& channel, int crc_bits, bool shuffle, const py::object& seed,
           const std::string& name) {
            matrix_code_parameters parameters;
            const py::object each =
                is_list(matrices) ? matrices : py::make_tuple(matrices);
            for (const auto& matrix : each)
                parameters.matrices.push_back(py::isinstance<parity_check_matrix>(matrix)
                                                  ? matrix.cast<parity_check_matrix>()
                                                  : read_matrix(to_path(matrix)));
            parameters.shared_channel = shared_channel;
            parameters.crc_bits = crc_bits;
            parameters.shuffle = shuffle;
            set_design_point(parameters, source, static_cast<int>(py::len(each)),
                             channel);
            return build(matrix_code, parameters, seed, name);
        },
        "matrices"_a, "source"_a = py::none(), "shared_channel"_a = false,
        "channel"_a = py::none(), "crc_bits"_a = 0, "shuffle"_a = true, "seed"_a = 0,
        "name"_a = "",
        R"(A code from your own parity-check matrices, of any form and rank.

matrices: per user, a parity_check_matrix or the path of an alist or .qc file.
source: by default uniform for one user, and p = 0.1 for more.
shared_channel: two users' symbols add, information bits first.
channel: the design point. By default 2 dB above the separation limit.
crc_bits: 0, 16 or 32, taken from the information bits.
shuffle, seed: permute the positions of users from 1 on, so that one matrix can serve all.)");
}

} // namespace

void bind_families(py::module_& module)
{
    bind_systematic(module);
    bind_orthogonal(module);
    bind_channel_codes(module);
    bind_matrix_code(module);
}

} // namespace gr::jscc::python

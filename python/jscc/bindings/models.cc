// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/jscc/information.h>

#include <fmt/format.h>

namespace gr::jscc::python {
namespace {

py::tuple state_of(const source_model& source)
{
    return py::make_tuple(source.kind(), source.parameter(), source.users(),
                          source.law());
}

source_model source_from(const py::tuple& state)
{
    const auto kind = state[0].cast<std::string>();
    if (kind == "joint")
        return source_model::joint(state[3].cast<std::vector<double>>());
    return (kind == "flip" ? source_model::flip : source_model::iid)(
        state[1].cast<double>(), state[2].cast<int>());
}

std::string describe(const source_model& source)
{
    if (source.kind() == "joint")
        return fmt::format("source_model.joint([{:.6g}])", fmt::join(source.law(), ", "));
    return fmt::format("source_model.{}({}, users={})", source.kind(), source.parameter(),
                       source.users());
}

void bind_source(py::module_& module)
{
    py::class_<source_model>(module, "source_model", R"(The joint law of the users' bits.

A law lists the probability of each combination of bits, with user 0 as the most
significant: [P00, P01, P10, P11] for two users. Wherever a source is asked for, a
number p stands for flip(p), and a list for joint(list).)")
        .def_static(
            "flip", &source_model::flip, "p"_a, "users"_a = 2,
            "User 0 is uniform; each other user is user 0, flipped with probability p.")
        .def_static("iid", &source_model::iid, "p0"_a, "users"_a = 2,
                    "Independent users, each with P(0) = p0.")
        .def_static("joint", &source_model::joint, "law"_a,
                    "Any joint law that sums to 1.")
        .def_static(
            "measure",
            [](const py::iterable& bits) {
                std::vector<bit_vector> each;
                for (const auto& user : bits)
                    each.push_back(to_bits(user, "bits"));
                return source_model::measure(each);
            },
            "bits"_a, "The empirical law of one equally long array of bits per user.")
        .def_property_readonly("kind", &source_model::kind, "'flip', 'iid' or 'joint'.")
        .def_property_readonly("parameter", &source_model::parameter,
                               "p of a flip source, p0 of an iid source.")
        .def_property_readonly("users", &source_model::users, "The number of users.")
        .def_property_readonly("law", &source_model::law,
                               "The probability of each combination of bits.")
        .def_property_readonly("disagreement", &source_model::disagreement,
                               "The probability that the last user differs from user 0.")
        .def("entropy", &source_model::entropy, "Of all users, in bits per position.")
        .def("conditional_entropy", &source_model::conditional_entropy, "group"_a,
             "The entropy of the users listed in group, given all the others.")
        .def(
            "generate",
            [](const source_model& source, std::int64_t length, const py::object& seed,
               const py::object& frame) {
                return to_arrays(
                    source.generate(length, to_seed(seed), to_seed(frame, "frame")));
            },
            "length"_a, "seed"_a = 0, "frame"_a = 0,
            "One uint8 array of bits per user. Seed and frame number fix them.")
        .def("__repr__", &describe)
        .def(
            "__eq__",
            [](const source_model& one, const source_model& other) {
                return one.law() == other.law();
            },
            py::is_operator())
        .def(py::pickle(&state_of, &source_from));
}

void bind_channel(py::module_& module)
{
    const auto state_of = [](const channel_model& channel) {
        return py::make_tuple(channel.kind(), channel.parameter(), channel.shape(),
                              channel.state_known());
    };
    py::class_<channel_model>(module, "channel_model", R"(The noise on one channel.

SNR is the mean transmitted energy per real symbol, summed over the users of the
channel, divided by the noise variance per real symbol. Wherever a channel is asked
for, a number stands for awgn(number), and a list gives each channel its own.)")
        .def_static("awgn", &channel_model::awgn, "snr_db"_a,
                    "Gaussian noise; an infinite SNR means none.")
        .def_static("bsc", &channel_model::bsc, "q"_a, "Sign flips with probability q.")
        .def_static("rayleigh", &channel_model::rayleigh, "snr_db"_a,
                    "A gain CN(0, 1) per user and complex symbol, known to the receiver.")
        .def_static("impulsive", &channel_model::impulsive, "snr_db"_a, "hit"_a,
                    "power"_a, "state_known"_a = false,
                    "A share hit of the symbols has power times the background variance.")
        .def_static("class_a", &channel_model::class_a, "snr_db"_a, "index"_a, "gamma"_a,
                    "state_known"_a = false,
                    "Middleton class A: Poisson impulses, each 1 / (index gamma) strong.")
        .def_static("markov_middleton", &channel_model::markov_middleton, "snr_db"_a,
                    "index"_a, "gamma"_a, "memory"_a, "state_known"_a = false,
                    "Class A in four states, each kept with probability memory.")
        .def_static("of_kind", &channel_model::of_kind, "kind"_a, "parameter"_a,
                    "shape"_a = py::tuple(), "state_known"_a = false,
                    "Any model, by the name of its kind.")
        .def("at_snr", &channel_model::at_snr, "snr_db"_a,
             "The same channel at another SNR. A BSC becomes Gaussian.")
        .def("capacity", &channel_model::capacity,
             "Bits per real symbol with any input, if gains and states are known.")
        .def_property_readonly("shape", &channel_model::shape,
                               "The arguments that describe the impulses.")
        .def_property_readonly(
            "state_known", &channel_model::state_known,
            "Whether simulated receivers are told where the impulses are.")
        .def_property_readonly(
            "states",
            [](const channel_model& channel) {
                py::list states;
                for (const auto [probability, power] : channel.states())
                    states.append(py::make_tuple(probability, power));
                return states;
            },
            "Each state's probability, and variance over the background's.")
        .def_property_readonly("kind", &channel_model::kind,
                               "Such as 'awgn' or 'class-a'.")
        .def_property_readonly("parameter", &channel_model::parameter, "snr_db, or q.")
        .def("noise_variance", &channel_model::noise_variance, "energy"_a = 1.0,
             "The variance to give a decoder when the users' energies add to energy.")
        .def("binary_capacity", &channel_model::binary_capacity,
             "Bits per symbol for one user who sends +-1.")
        .def("__repr__",
             [](const channel_model& channel) {
                 std::string name = channel.kind();
                 std::replace(name.begin(), name.end(), '-', '_');
                 auto numbers = channel.shape();
                 numbers.insert(numbers.begin(), channel.parameter());
                 return fmt::format("channel_model.{}({}{})", name,
                                    fmt::join(numbers, ", "),
                                    channel.state_known() ? ", state_known=True" : "");
             })
        .def(
            "__eq__",
            [state_of](const channel_model& one, const channel_model& other) {
                return state_of(one).equal(state_of(other));
            },
            py::is_operator())
        .def(py::pickle(state_of, [](const py::tuple& state) {
            return channel_model::of_kind(
                state[0].cast<std::string>(), state[1].cast<double>(),
                state[2].cast<std::vector<double>>(), state[3].cast<bool>());
        }));
}

} // namespace

void bind_models(py::module_& module)
{
    bind_source(module);
    bind_channel(module);
    module.def("binary_entropy", py::vectorize(binary_entropy), "p"_a, "h(p), in bits.");
    module.def("bsc_capacity", py::vectorize(bsc_capacity), "q"_a, "1 - h(q).");
    module.def("gaussian_capacity", py::vectorize(gaussian_capacity), "snr_db"_a,
               "Bits per real symbol in Gaussian noise, with any input.");
    module.def("bpsk_capacity", py::vectorize(bpsk_capacity), "snr_db"_a,
               "Bits per real symbol in Gaussian noise, with inputs +-1.");
    module.def("rayleigh_capacity", py::vectorize(rayleigh_capacity), "snr_db"_a,
               "Bits per real symbol in fast Rayleigh fading that the receiver knows.");
    module.def("binary_mac_information", &binary_mac_information, "inputs"_a, "snr_db"_a,
               "I(X0, X1; Y) when two users send +-1 with the law of inputs.");
    module.def("binary_mac_user_information", &binary_mac_user_information, "inputs"_a,
               "user"_a, "snr_db"_a, "I(X_user; Y | the other X) on the same channel.");
    module.def("mac_separation_limit", &mac_separation_limit, "source"_a, "snr_db"_a,
               "The highest rate of ideal compression and then ideal codes on it.");
    module.def("systematic_mac_bounds", &systematic_mac_bounds, "source"_a, "snr_db"_a,
               "Bounds on systematic codes on it: from both users, user 0 and user 1.");
    module.def(
        "separation_limit",
        [](const source_model& source, const py::object& channel,
           const std::vector<double>& symbols) {
            return separation_limit(source, to_channels(channel), symbols);
        },
        "source"_a, "channel"_a, "symbols"_a = py::tuple(),
        "The highest rate with a channel per user, and frames in the ratio of symbols.");
}

} // namespace gr::jscc::python

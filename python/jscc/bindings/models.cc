// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/jscc/information.h>

#include <fmt/ranges.h>

namespace gr::jscc::python {
namespace {

source_model samples_source(int sample_bits,
                            int first,
                            std::vector<double> law,
                            double outliers,
                            int users,
                            std::vector<double> changes)
{
    return source_model::samples(
        { sample_bits, first, std::move(law), outliers, std::move(changes) }, users);
}

//! A call that builds it: a code file's fields are named as the arguments are.
std::string describe(const source_model& source)
{
    auto fields =
        py::module_::import("json").attr("loads")(source.to_json()).cast<py::dict>();
    auto name = fields.attr("pop")("kind").attr("replace")("-", "_").cast<std::string>();
    std::vector<std::string> arguments;
    for (const auto& [key, value] : fields)
        arguments.push_back((arguments.empty() ? "" : key.cast<std::string>() + "=") +
                            std::string(py::repr(value)));
    return fmt::format("source_model.{}({})", name, fmt::join(arguments, ", "));
}

void bind_source_model(py::module_& module)
{
    py::class_<source_model>(module, "source_model", R"(The joint law of the users' bits.

A law lists the probability of each combination of bits, with user 0 as the most
significant: [P00, P01, P10, P11] for two users. Where a code, decoder or block asks for a source, a number p stands for the design source's with_p(p), and a list for joint(list).
More than 8 users come in independent clusters, and the law is that of one.)")
        .def_static(
            "flip", &source_model::flip, "p"_a, "users"_a = 2,
            "User 0 is uniform; each other user is user 0, flipped with probability p.")
        .def_static("iid", &source_model::iid, "p0"_a, "users"_a = 2,
                    "Independent users, each with P(0) = p0.")
        .def_static("hidden", &source_model::hidden, "p"_a, "cluster"_a = 2,
                    "users"_a = py::none(),
                    "Each user is its cluster's hidden uniform source, flipped with "
                    "probability p.")
        .def_static(
            "joint", &source_model::joint, "law"_a, "users"_a = py::none(),
            "Any joint law that sums to 1. With more users, it holds for each cluster.")
        .def_static(
            "markov",
            [](const std::vector<std::vector<double>>& transitions,
               const std::optional<std::vector<double>>& ones, int users, double p) {
                std::vector<double> parities(transitions.size());
                for (std::size_t state = 1; state < parities.size(); state += 2)
                    parities[state] = 1;
                return source_model::markov({ transitions, ones.value_or(parities) },
                                            users, p);
            },
            "transitions"_a, "ones"_a = py::none(), "users"_a = 1, "p"_a = 0.0,
            R"(A hidden Markov source.

transitions: row s holds the probability of each next state, from state s.
ones: for each state, the probability that it emits a 1. By default state s emits s % 2.
users, p: each further user is user 0, flipped with probability p.)")
        .def_static(
            "noisy_markov",
            [](const py::object& transitions, const py::object& ones, int users,
               double p) {
                // markov() checks the chain, and fills in the default of ones.
                const auto chain =
                    py::type::of<source_model>().attr("markov")(transitions, ones);
                const py::dict fields("kind"_a = "noisy-markov", "users"_a = users,
                                      "transitions"_a = chain.attr("transitions"),
                                      "ones"_a = chain.attr("ones"), "p"_a = p);
                const auto text = py::module_::import("json").attr("dumps")(fields);
                return source_model::from_json(text.cast<std::string>());
            },
            "transitions"_a, "ones"_a = py::none(), "users"_a = 2, "p"_a = 0.1,
            R"(One hidden Markov source, which every user sees flipped with probability p.

transitions, ones: as for markov.)")
        .def_static(
            "fit_markov",
            [](const py::object& bits, int states) {
                const bit_vector all = to_bits(bits, "bits");
                return without_gil([&] { return source_model::fit_markov(all, states); });
            },
            "bits"_a, "states"_a = 2,
            "The likeliest hidden Markov source for an array of bits.")
        .def_static("samples", &samples_source, "sample_bits"_a, "first"_a,
                    "differences"_a, "outliers"_a = 1e-3, "users"_a = 2,
                    "changes"_a = py::tuple(),
                    R"(Integer samples of 8 or 16 bits, least significant byte first.

Another user's are larger than user 0's by first + i with probability differences[i],
except for a share of outliers. changes: for each bit of user 0's samples, least
significant first, how likely it is to differ from the sample before; by default 0.5.
jscc.fit_samples measures all these.)")
        .def_property_readonly(
            "differences",
            [](const source_model& source) {
                py::dict law;
                int difference = source.differences().first;
                for (const double probability : source.differences().law)
                    law[py::int_(difference++)] = probability;
                return law;
            },
            "For integer samples, the probability of each difference; otherwise empty.")
        .def_static("from_json", &source_model::from_json, "text"_a,
                    "Any kind, from what to_json gives.")
        .def_property_readonly("summary", &source_model::summary, "A few words on it.")
        .def_property_readonly("has_p", &source_model::has_p,
                               "True if parameter is a probability of flips.")
        .def_property_readonly("is_memoryless", &source_model::is_memoryless,
                               "True if law says all.")
        .def("to_json", &source_model::to_json, "The field source of a code file.")
        .def("with_p", &source_model::with_p, "p"_a,
             "The same source at another p; for a kind that has none, a flip source.")
        .def_property_readonly("cluster", &source_model::cluster,
                               "The users in each independent cluster.")
        .def_property_readonly(
            "transitions",
            [](const source_model& source) { return source.chain().transitions; },
            "Of a Markov source; otherwise empty.")
        .def_property_readonly(
            "ones", [](const source_model& source) { return source.chain().ones; },
            "P(1) in each state of a Markov source.")
        .def_static(
            "measure",
            [](const py::iterable& bits) {
                std::vector<bit_vector> each;
                for (const auto& user : bits)
                    each.push_back(to_bits(user, "bits"));
                return source_model::measure(each);
            },
            "bits"_a, "The empirical law of one equally long array of bits per user.")
        .def_property_readonly("kind", &source_model::kind, "Such as 'flip' or 'markov'.")
        .def_property_readonly("parameter", &source_model::parameter,
                               "p0 of an iid source; otherwise p.")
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
                if (!one.is_memoryless() || !other.is_memoryless())
                    return one.to_json() == other.to_json();
                return one.law() == other.law() && one.users() == other.users();
            },
            py::is_operator())
        .def(py::pickle([](const source_model& source) { return source.to_json(); },
                        &source_model::from_json));
}

void bind_channel_model(py::module_& module)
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
        .def_property_readonly("flips", &channel_model::flips,
                               "True for a BSC, whose parameter is no SNR.")
        .def_property_readonly("fades", &channel_model::fades,
                               "True if it has a gain for each symbol.")
        .def_property_readonly("is_awgn", &channel_model::is_awgn,
                               "True for white Gaussian noise and nothing else.")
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
    bind_source_model(module);
    bind_channel_model(module);
    module.def("binary_entropy", py::vectorize(binary_entropy), "p"_a, "h(p), in bits.");
    module.def("bsc_capacity", py::vectorize(bsc_capacity), "q"_a, "1 - h(q).");
    module.def("gaussian_capacity", py::vectorize(gaussian_capacity), "snr_db"_a,
               "Bits per real symbol in Gaussian noise, with any input.");
    module.def("bpsk_capacity", py::vectorize(bpsk_capacity), "snr_db"_a,
               "Bits per real symbol in Gaussian noise, with inputs +-1.");
    module.def("rayleigh_capacity", py::vectorize(rayleigh_capacity), "snr_db"_a,
               "Bits per real symbol in fast Rayleigh fading that the receiver knows.");
    module.def("rayleigh_mac_capacity", &rayleigh_mac_capacity, "snr_db"_a, "shares"_a,
               "The sum rate of users who fade independently and share the energy so.");
    module.def(
        "coherent_gain", &coherent_gain, "source"_a,
        "The most by which correlated users can add up to more than their energy.");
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

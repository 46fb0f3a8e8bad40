// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "codes/rcm/inspection.h"
#include "codes/shaped/design_point.h"
#include "core/crc.h"
#include "theory/density_evolution.h"

namespace gr::jscc::python {
namespace {

using float_array = py::array_t<float, py::array::c_style | py::array::forcecast>;

std::vector<float> to_vector(const float_array& array)
{
    return { array.data(), array.data() + array.size() };
}

py::dict python_evolve(const ensemble& codes,
                       double margin,
                       const std::vector<check_profiles>& variations)
{
    const auto steps = without_gil([&] { return evolve(codes, margin, variations); });
    std::vector<double> to_checks, from_checks, next, required_fall, responses, varied;
    const auto append = [](std::vector<double>& to, const auto& values) {
        to.insert(to.end(), values.begin(), values.end());
    };
    for (const auto& step : steps) {
        append(to_checks, step.to_checks);
        append(from_checks, step.from_checks);
        append(next, step.next);
        required_fall.push_back(step.required_fall);
        append(responses, step.responses);
        for (const auto& each : step.varied)
            append(varied, each);
    }
    const auto shaped = [&](std::vector<double>& values, auto... sizes) {
        return to_array(std::move(values)).attr("reshape")(steps.size(), sizes...);
    };
    const std::size_t degrees = codes.degrees.size();
    return py::dict(
        "to_checks"_a = shaped(to_checks, 2), "from_checks"_a = shaped(from_checks, 2),
        "next"_a = shaped(next, 2), "required_fall"_a = shaped(required_fall),
        "responses"_a = shaped(responses, codes.classes.size(), 2, degrees, degrees),
        "varied"_a = shaped(varied, variations.size(), 2));
}

} // namespace

void bind_analysis(py::module_& module)
{
    py::enum_<parity_kind>(module, "parity_kind",
                           "What a check holds besides the classes' bits.")
        .value("none", parity_kind::none)
        .value("single", parity_kind::single, "One sent parity of its own.")
        .value("accumulated", parity_kind::accumulated,
               "Two, each shared with a neighbour.");

    py::class_<position_class>(module, "position_class",
                               R"(Positions at which two users' bits are treated alike.

share: its size, in any unit that all classes use.
is_source: if not, the two bits are independent.
sent: per user, whether the bits are sent.
fractions: for each pair of the ensemble's degrees; user 0's index is the major one.)")
        .def(py::init<double, bool, std::array<bool, 2>, std::vector<double>>(),
             "share"_a, "is_source"_a, "sent"_a, "fractions"_a);

    py::class_<ensemble>(module, "ensemble", R"(Two users' sparse codes of endless length.

channels: a list of one channel_model that is shared, or of two.
checks: per user, {degree: fraction}, counting only the bits of the classes.
imbalance_db: if given, the users of a shared channel rotate, and user 0 is so much stronger.
period: of an accumulator in front of bits that are not sent, or 0.)")
        .def(py::init<source_model, channel_models, std::vector<int>,
                      std::vector<position_class>, check_profiles, parity_kind, bool,
                      std::optional<double>, int>(),
             "source"_a, "channels"_a, "degrees"_a, "classes"_a, "checks"_a,
             "parities"_a = parity_kind::accumulated, "separate_decoding"_a = false,
             "imbalance_db"_a = py::none(), "period"_a = 0);

    module.def(
        "evolve", &python_evolve, "ensemble"_a, "margin"_a, "variations"_a = py::tuple(),
        R"(Follows the decoder by density evolution. Returns arrays with a row per step.

At entropy H a step must fall by the share required_fall = min(margin * sqrt(H0 / H),
0.12). Where the decoder does not manage that it is pushed on, so the steps cover the
whole way. The other arrays hold entropies in bits per edge, for each user:

to_checks, from_checks, next: of the checks' inputs, their answers, and the bits' answers.
responses: next for single bits, by class, user, user 0's degree and user 1's degree.
varied: next if the checks had been each of variations, a list like ensemble's checks.)");

    module.def("rcm_bit_weights", &rcm_bit_weights, "code"_a,
               "For each payload and CRC bit, the weights that it has in its sums.");
    module.def(
        "sum_check_messages",
        [](const std::vector<int>& weights, const float_array& samples,
           const float_array& variances, const float_array& inputs) {
            return to_array(sum_check_messages(weights, to_vector(samples),
                                               to_vector(variances), to_vector(inputs)))
                .attr("reshape")(samples.size(), 2 * weights.size());
        },
        "weights"_a, "samples"_a, "variances"_a, "inputs"_a,
        R"(The RCM decoder's exact sum-product rule, for analysis.

samples and variances have a value per row, in units of the weights. A row of inputs holds
the LLRs of the bit that adds and the bit that subtracts each weight, in turn.)");
    module.def(
        "shaped_snr_db", &shaped::design_snr_db, "rate"_a, "symbols"_a,
        "The default design point of shaped_ldpc, for a rate that counts the CRC.");
    module.def("default_crc_bits", &default_crc_bits, "source_bits"_a,
               "The CRC's length, unless one is asked for.");
}

} // namespace gr::jscc::python

// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "core/require.h"
#include <gnuradio/jscc/bsc_channel.h>
#include <gnuradio/jscc/correlated_source.h>
#include <gnuradio/jscc/encoder.h>
#include <gnuradio/jscc/encoder_bank.h>
#include <gnuradio/jscc/error_counter.h>
#include <gnuradio/jscc/gmac_channel.h>
#include <gnuradio/jscc/joint_decoder.h>

#include <numeric>

namespace gr::jscc::python {
namespace {

using optional_gains = std::optional<gain_vector>;
using variance = std::optional<double>;
using variances = std::variant<std::monostate, double, std::vector<variance>>;

void set_variances(joint_decoder& decoder, const variances& given)
{
    if (const auto* each = std::get_if<std::vector<variance>>(&given))
        decoder.set_noise_variances(*each);
    else
        decoder.set_noise_variance(given.index() == 0 ? variance()
                                                      : std::get<double>(given));
}

input_kind to_input_kind(bool llr_inputs, bool estimate_scale)
{
    require(llr_inputs || !estimate_scale, "estimate_scale goes with llr_inputs");
    if (!llr_inputs)
        return input_kind::samples;
    return estimate_scale ? input_kind::soft_values : input_kind::llrs;
}

std::vector<int> to_users(const std::variant<bool, std::vector<int>>& given, int users)
{
    if (const auto* listed = std::get_if<std::vector<int>>(&given))
        return *listed;
    std::vector<int> all(std::get<bool>(given) ? users : 0);
    std::iota(all.begin(), all.end(), 0);
    return all;
}

template <typename Block>
void set_gains(Block& block, const optional_gains& gains)
{
    block.set_gains(gains.value_or(gain_vector{}));
}

void bind_encoder(py::module_& module)
{
    block_class<encoder>(module, "encoder", R"(Block: one user's bytes in, symbols out.

Bit 1 is sent as +1. Each output frame starts with a jscc_frame tag.

packed: each byte holds eight bits, most significant first, instead of one.
complex_symbols: consecutive symbols go out as I and Q.
pad: fill a partial last frame with zeros, instead of dropping it.)")
        .def(py::init(&encoder::make), "code"_a, "user"_a, "packed"_a = false,
             "complex_symbols"_a = false, "pad"_a = false)
        .def("frames", &encoder::frames, "Frames encoded.")
        .def("dropped_items", &encoder::dropped_items,
             "Input bytes that were in no whole frame.")
        .def("error", &encoder::error, "Why the block ended the flowgraph, or ''.");
}

void bind_encoder_bank(py::module_& module)
{
    block_class<encoder_bank>(
        module, "encoder_bank",
        R"(Block: all users' encoders, with an input and an output for each.

merged: one input, whose frames hold each user's bits in turn.
summed: one output, the sum that a shared channel makes of them.
gains: one real or complex number per user; 0 switches a user off.
packed, complex_symbols: as for encoder.)")
        .def(py::init([](const code::sptr& code, bool packed, bool complex_symbols,
                         bool merged, bool summed, const optional_gains& gains) {
                 return encoder_bank::make(code,
                                           { packed, complex_symbols, merged, summed,
                                             gains.value_or(gain_vector{}) });
             }),
             "code"_a, "packed"_a = false, "complex_symbols"_a = false,
             "merged"_a = false, "summed"_a = false, "gains"_a = py::none())
        .def("set_gains", &set_gains<encoder_bank>, "gains"_a,
             "Applies from the next frame on.")
        .def("frames", &encoder_bank::frames, "Frames encoded.")
        .def("dropped_items", &encoder_bank::dropped_items,
             "Input bytes that were in no whole frame.")
        .def("error", &encoder_bank::error, "Why the block ended the flowgraph, or ''.");
}

void bind_joint_decoder(py::module_& module)
{
    block_class<joint_decoder>(module, "joint_decoder",
                               R"(Block: one input per channel, one byte output per user.

A positive sample speaks for bit 1. A failed frame comes out too, as the best guess. Each
output frame starts with a jscc_frame tag that says whether it is ok; the message port
status carries the same for all users at once.

noise_variance: per real symbol, or None to have it estimated; or a list, per channel.
max_iterations, learn_source, source, separate_decoding, learn_impulses, precision: as for
    frame_decoder.
gains: one real or complex number per user.
packed: eight bits to an output byte, most significant first.
complex_symbols: the inputs are complex; I and Q are consecutive symbols.
gain_inputs: adds an input per user, with a gain per item.
variance_inputs: adds a float input per channel with a variance per item.
merged: one output, whose frames hold each user's bits in turn.
threads: decode this many frames at once. The results do not depend on it.
llr_inputs: the channels' inputs carry an LLR per code symbol, and not samples.
estimate_scale: those LLRs have an unknown positive factor.
prior_inputs: True or a list of users; adds for each, last, an input of an LLR per payload bit.
soft_output: adds as many float outputs, with each payload bit's posterior LLR.)")
        .def(py::init([](const code::sptr& code, const variances& noise_variance,
                         int max_iterations, bool learn_source, const py::object& source,
                         const optional_gains& gains, bool packed, bool complex_symbols,
                         bool gain_inputs, bool variance_inputs, int threads,
                         bool separate_decoding, std::optional<bool> learn_impulses,
                         bool merged, bool llr_inputs, bool estimate_scale,
                         const std::variant<bool, std::vector<int>>& prior_inputs,
                         bool soft_output, const py::object& precision) {
                 auto decoder = joint_decoder::make(
                     code, std::nullopt,
                     { to_options(*code, max_iterations, learn_source, source,
                                  separate_decoding, learn_impulses, soft_output,
                                  precision),
                       packed, complex_symbols, gains.value_or(gain_vector{}),
                       gain_inputs, variance_inputs, threads, merged,
                       to_input_kind(llr_inputs, estimate_scale),
                       to_users(prior_inputs, code->users()) });
                 set_variances(*decoder, noise_variance);
                 return decoder;
             }),
             "code"_a.none(false), "noise_variance"_a = py::none(),
             "max_iterations"_a = decoder_options{}.max_iterations,
             "learn_source"_a = false, "source"_a = py::none(), "gains"_a = py::none(),
             "packed"_a = false, "complex_symbols"_a = false, "gain_inputs"_a = false,
             "variance_inputs"_a = false, "threads"_a = 1, "separate_decoding"_a = false,
             "learn_impulses"_a = py::none(), "merged"_a = false, "llr_inputs"_a = false,
             "estimate_scale"_a = false, "prior_inputs"_a = false,
             "soft_output"_a = false, "precision"_a = "auto")
        .def("error", &joint_decoder::error,
             "What a function as the source last raised, or ''.")
        .def("set_noise_variance", &set_variances, "noise_variance"_a,
             "Applies from the next frame on.")
        .def("set_gains", &set_gains<joint_decoder>, "gains"_a,
             "Applies from the next frame on.")
        .def("frames", &joint_decoder::frames, "Frames decoded.")
        .def("failed_frames", &joint_decoder::failed_frames,
             "Frames in which a user was not ok.")
        .def("dropped_items", &joint_decoder::dropped_items,
             "Input items that were in no whole frame.")
        .def("lost_frames", &joint_decoder::lost_frames,
             "Frames that the numbers on the input's tags show to be missing.");
}

void bind_source(py::module_& module)
{
    block_class<correlated_source, gr::sync_block>(
        module, "correlated_source", R"(Block: random correlated bits, an output per user.

source: a source_model, the p of a flip source, or a law; by default the design source.
frames: how many to send; 0 for no end.
packed: eight bits to a byte, most significant first.
merged: one output, whose frames hold each user's bits in turn.)")
        .def(py::init([](const code::sptr& code, const py::object& source,
                         const py::object& seed, std::int64_t frames, bool packed,
                         bool merged) {
                 return correlated_source::make(code, to_source(source, code->source()),
                                                to_seed(seed), frames, packed, merged);
             }),
             "code"_a.none(false), "source"_a = py::none(), "seed"_a = 0, "frames"_a = 0,
             "packed"_a = false, "merged"_a = false)
        .def(
            "set_source",
            [](correlated_source& block, const py::object& source) {
                if (const auto law = to_source(source, block.source()))
                    block.set_source(*law);
            },
            "source"_a, "Applies from the next frame on. None changes nothing.")
        .def("source", &correlated_source::source, "The law in use.");
}

void bind_channel(py::module_& module)
{
    block_class<gmac_channel>(
        module, "gmac_channel",
        R"(Block: each input times its gain, summed, plus Gaussian noise.

The noise variance per real symbol is energy / 10**(snr_db / 10); gains do not change it.

users: a code, for one of its channels; or the number of inputs, and 1 for plain AWGN.
gains: one real or complex number per user.
energy: transmitted per real symbol by all users. By default the code's channel_energy;
    with no code 1 for each user, which is too much for multi-user RCM.
fading: fast Rayleigh fading, for complex symbols. An optional output per user gives that
    user's gain for each item.)")
        .def(py::init([](const std::variant<int, code::sptr>& users, double snr_db,
                         const optional_gains& gains, bool complex_symbols,
                         const py::object& seed, std::optional<double> energy,
                         bool fading) {
                 const auto make = [&](const auto& given) {
                     return gmac_channel::make(
                         given, snr_db, gains.value_or(gain_vector{}), complex_symbols,
                         to_seed(seed), energy, fading);
                 };
                 return std::visit(make, users);
             }),
             "users"_a, "snr_db"_a, "gains"_a = py::none(), "complex_symbols"_a = false,
             "seed"_a = 0, "energy"_a = py::none(), "fading"_a = false)
        .def("set_snr_db", &gmac_channel::set_snr_db, "snr_db"_a, "Applies at once.")
        .def("snr_db", &gmac_channel::snr_db, "The SNR in dB.")
        .def("set_gains", &set_gains<gmac_channel>, "gains"_a, "Applies at once.")
        .def("gains", &gmac_channel::gains, "One per user.")
        .def("noise_variance", &gmac_channel::noise_variance, "Per real symbol.");

    block_class<bsc_channel, gr::sync_block>(
        module, "bsc_channel",
        "Block: flips the sign of each real symbol with probability q.")
        .def(py::init([](double q, bool complex_symbols, const py::object& seed) {
                 return bsc_channel::make(q, complex_symbols, to_seed(seed));
             }),
             "q"_a, "complex_symbols"_a = false, "seed"_a = 0)
        .def("set_q", &bsc_channel::set_q, "q"_a, "Applies at once.")
        .def("q", &bsc_channel::q, "The probability of a flip.")
        .def("noise_variance", &bsc_channel::noise_variance,
             "What to tell a decoder: 2 / ln((1 - q) / q).");
}

void bind_counter(py::module_& module)
{
    const py::arg_v user = "user"_a = py::none();
    block_class<error_counter>(module, "error_counter",
                               R"(Block: counts bit and frame errors.

Inputs: each user's reference, then each user's decoded stream. Up to three float outputs
give, per frame, the BER, FER and iterations as means over the last `window` frames.
With no user given, a count covers all: a frame is wrong if any user's is.
merged: two inputs, whose frames hold each user's bits in turn.)")
        .def(py::init(&error_counter::make), "code"_a, "packed"_a = false,
             "window"_a = 100, "merged"_a = false)
        .def("frames", &error_counter::frames, "Frames compared.")
        .def("bits", &error_counter::bits, user, "Bits compared.")
        .def("bit_errors", &error_counter::bit_errors, user, "Wrong bits.")
        .def("frame_errors", &error_counter::frame_errors, user, "Wrong frames.")
        .def("ber", &error_counter::ber, user,
             "The bit error rate; NaN before the first frame.")
        .def("fer", &error_counter::fer, user,
             "The frame error rate; NaN before the first frame.")
        .def("undetected_errors", &error_counter::undetected_errors,
             "Frames in which a wrong payload was tagged ok.")
        .def("lost_frames", &error_counter::lost_frames,
             "Frames that a stream lacked. They are in no other count.")
        .def("mean_iterations", &error_counter::mean_iterations,
             "From the decoder's tags.")
        .def("reset", &error_counter::reset, "Sets all counts to zero.");
}

} // namespace

void bind_blocks(py::module_& module)
{
    bind_encoder(module);
    bind_encoder_bank(module);
    bind_joint_decoder(module);
    bind_source(module);
    bind_channel(module);
    bind_counter(module);
}

} // namespace gr::jscc::python

// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/jscc/incremental_decoder.h>
#include <gnuradio/jscc/simulation.h>

#include "core/require.h"

#include "python_frame.h"

namespace gr::jscc::python {
namespace {

python_frame decode(frame_decoder& decoder, const observation& received)
{
    return python_frame(without_gil([&] { return decoder.decode(received); }));
}

python_frame decode_llrs(frame_decoder& decoder,
                         const py::object& channels,
                         const py::object& priors,
                         const py::object& known,
                         bool estimate_scale)
{
    observation received =
        to_observation(channels, py::none(), py::none(), known, priors);
    for (reception& channel : received.channels) {
        require(!channel.is_complex, "LLRs must be real");
        channel.holds = estimate_scale ? input_kind::soft_values : input_kind::llrs;
    }
    return decode(decoder, received);
}

py::list decode_many(frame_decoder& decoder,
                     const py::iterable& frames,
                     const py::object& noise_variance,
                     const py::object& gains,
                     const py::object& known,
                     const py::object& priors)
{
    const py::list all(frames);
    for (const auto& each : { known, priors })
        require(each.is_none() || (is_list(each) && py::len(each) == all.size()),
                "known and priors must list an entry for each of the {} frames",
                all.size());
    // A batch at a time, in the same memory, so that the copies stay in the cache.
    constexpr std::size_t batch = 32;
    std::vector<observation> received;
    py::list results;
    for (std::size_t first = 0; first < all.size(); first += batch) {
        received.resize(std::min(batch, all.size() - first));
        for (std::size_t index = first; index < first + received.size(); ++index) {
            const auto own = [&](const py::object& each) {
                return each.is_none() ? each : py::object(each[py::int_(index)]);
            };
            observation& next = received[index - first];
            const std::size_t channels_before = next.channels.size();
            const bool only_samples_differ =
                first > 0 && known.is_none() && priors.is_none();
            if (only_samples_differ && py::len_hint(all[index]) == channels_before)
                read_samples(all[index], next);
            else
                next = to_observation(all[index], noise_variance, gains, own(known),
                                      own(priors));
        }
        for (frame& result :
             without_gil([&] { return decoder.decode_many(received, first); }))
            results.append(python_frame(std::move(result)));
    }
    return results;
}

scenario to_scenario(const code& code,
                     const py::object& source,
                     const py::object& channel,
                     const std::optional<gain_vector>& gains,
                     const py::object& seed)
{
    return { to_source(source, code.source()), to_channels(channel),
             gains.value_or(gain_vector{}), false, to_seed(seed) };
}

void bind_decoder(py::module_& module)
{
    py::class_<impulse_fit>(module, "impulse_fit", "The impulses that a decoder found.")
        .def_readonly("hit", &impulse_fit::hit, "The share of the symbols that are hit.")
        .def_readonly("power", &impulse_fit::power,
                      "Their variance over the background's.")
        .def_readonly("memory", &impulse_fit::memory,
                      "How likely a state is to be kept.");

    py::class_<python_frame>(module, "frame", "A decoded frame.")
        .def_property_readonly(
            "bits", &python_frame::bits,
            "Each user's payload as uint8: the best guess, even if not ok.")
        .def_readonly(
            "llrs", &python_frame::llrs,
            "With soft_output, each user's posterior LLRs as float32; otherwise None.")
        .def_readonly(
            "ok", &python_frame::ok,
            "Per user: converged, then the CRC held, and the samples were valid.")
        .def_readonly("converged", &python_frame::converged,
                      "Per user: the decoder has settled, with no bit undecided.")
        .def_readonly("iterations", &python_frame::iterations, "Iterations used.")
        .def_readonly("noise_variance", &python_frame::noise_variance,
                      "Per channel: the estimate, or the mean of what was given.")
        .def_readonly("impulses", &python_frame::impulses,
                      "Per channel, if they were learnt.")
        .def_readonly("source", &python_frame::source,
                      "The law that was learnt, or assumed.")
        .def_readonly(
            "invalid_samples", &python_frame::invalid_samples,
            "Samples that were NaN, infinite or huge, or all of a silent channel.")
        .def("__repr__", [](const python_frame& decoded) {
            return py::str("<frame ok={} iterations={}>")
                .format(decoded.ok, decoded.iterations);
        });

    py::class_<frame_decoder>(module, "frame_decoder",
                              R"(Decodes all users of a code jointly, one frame at a time.

max_iterations: the limit per frame; decoding stops as soon as all users converge.
learn_source: estimate the source's law in each frame.
source: the law to assume, or to start from, in place of the design source. Or a
    function, which is called once a pass: it gets a float32 array per user with what code
    and channel say of each payload bit, as LLRs, and returns what the source adds.
separate_decoding: a baseline; each user sees only the samples of the others.
learn_impulses: find impulses and bursts in the noise; a variance that is given is then the
    background's. By default, if the design channel has them and no variance per symbol
    is given.
soft_output: fill frame.llrs.
precision: of messages: 8, 16, or "auto" for 8 bits until they stall and then 16. For RCM,
    16 stands for floats.)")
        .def(py::init([](const code::sptr& code, int max_iterations, bool learn_source,
                         const py::object& source, bool separate_decoding,
                         std::optional<bool> learn_impulses, bool soft_output,
                         const py::object& precision) {
                 return frame_decoder(code,
                                      to_options(*code, max_iterations, learn_source,
                                                 source, separate_decoding,
                                                 learn_impulses, soft_output, precision));
             }),
             "code"_a.none(false), "max_iterations"_a = decoder_options{}.max_iterations,
             "learn_source"_a = false, "source"_a = py::none(),
             "separate_decoding"_a = false, "learn_impulses"_a = py::none(),
             "soft_output"_a = false, "precision"_a = "auto")
        .def(
            "decode",
            [](frame_decoder& decoder, const py::object& channels,
               const py::object& noise_variance, const py::object& gains,
               const py::object& known, const py::object& priors) {
                return decode(decoder, to_observation(channels, noise_variance, gains,
                                                      known, priors));
            },
            "channels"_a, "noise_variance"_a = py::none(), "gains"_a = py::none(),
            "known"_a = py::none(), "priors"_a = py::none(),
            R"(Decodes one frame. A positive sample speaks for bit 1.

channels: a list with one array per channel, real or complex (I and Q are consecutive
    symbols). For gmac-ldpc and rateless-ldpc it may have a row for each of up to 4 antennas;
    variances and gains may then have a value or a row for each too.
noise_variance: per real symbol. A number, a NumPy array with a value per real symbol,
    or None to have it estimated; or a list with one of those per channel.
gains: per user a real or complex number, or an array with one per received item.
known: {user: bits} for payloads that the receiver has already. Such a user's own
    channel may be None.
priors: {user: llrs}, with an LLR per payload bit that is added to what the source says.
    Huge and infinite values mean sure, and NaN means unknown.)")
        .def("decode_llrs", &decode_llrs, "channels"_a, "priors"_a = py::none(),
             "known"_a = py::none(), "estimate_scale"_a = false,
             R"(Decodes one frame from an LLR per code symbol, with an array per channel.

It needs a code of +-1 symbols with a channel per user.
estimate_scale: the values are LLRs times an unknown positive factor.)")
        .def(
            "decode_many", &decode_many, "frames"_a, "noise_variance"_a = py::none(),
            "gains"_a = py::none(), "known"_a = py::none(), "priors"_a = py::none(),
            R"(Decodes a list of frames, each as decode takes its channels, and returns a list.

noise_variance and gains hold for all frames; known and priors list an entry for each.)")
        .def("reset", &frame_decoder::reset, released(),
             "Forgets the estimates of earlier frames.");
}

void bind_incremental_decoder(py::module_& module)
{
    py::class_<incremental_decoder>(module, "incremental_decoder",
                                    R"(Decodes an RCM frame as its symbols arrive.

It keeps its messages between tries. The options are those of frame_decoder.)")
        .def(py::init([](const code::sptr& code, int max_iterations, bool learn_source,
                         const py::object& source, std::optional<bool> learn_impulses,
                         bool soft_output) {
                 return incremental_decoder(
                     code, to_options(*code, max_iterations, learn_source, source, false,
                                      learn_impulses, soft_output));
             }),
             "code"_a.none(false), "max_iterations"_a = decoder_options{}.max_iterations,
             "learn_source"_a = false, "source"_a = py::none(),
             "learn_impulses"_a = py::none(), "soft_output"_a = false)
        .def(
            "add",
            [](incremental_decoder& decoder, const py::object& samples,
               std::optional<double> noise_variance) {
                const auto received = to_observation(py::make_tuple(samples), py::none(),
                                                     py::none(), py::none());
                return python_frame(without_gil([&] {
                    return decoder.add(received.channels[0].samples, noise_variance);
                }));
            },
            "samples"_a, "noise_variance"_a = py::none(),
            "Takes the frame's next symbols, at a gain of 1, and tries again.")
        .def_property_readonly(
            "symbols", py::cpp_function(&incremental_decoder::symbols, released()),
            "Of this frame, so far.")
        .def("reset", &incremental_decoder::reset, released(), "Begins the next frame.");
}

py::tuple python_trial(const code& code,
                       const py::object& channel,
                       const py::object& source,
                       const std::optional<gain_vector>& gains,
                       const py::object& seed,
                       const py::object& number,
                       bool with_state,
                       bool rotating,
                       int antennas)
{
    scenario setting = to_scenario(code, source, channel, gains, seed);
    setting.rotating = rotating;
    setting.antennas = antennas;
    const auto by_antenna = [&](const py::object& array) {
        return antennas == 1 ? array : array.attr("reshape")(antennas, -1);
    };
    const auto frame_number = to_seed(number, "frame");
    trial drawn = without_gil([&] { return draw_trial(code, setting, frame_number); });
    py::list channels;
    for (auto& received : drawn.received.channels)
        channels.append(
            by_antenna(to_array(std::move(received.samples))
                           .attr("view")(received.is_complex ? "complex64" : "float32")));
    if (!with_state)
        return py::make_tuple(to_arrays(std::move(drawn.bits)), channels);
    py::list variances;
    for (auto& received : drawn.received.channels)
        variances.append(received.noise_variance.empty()
                             ? py::object(py::none())
                             : by_antenna(to_array(std::move(received.noise_variance))));
    py::list told;
    for (gain_vector& gain : drawn.received.gains)
        told.append(by_antenna(to_array(std::move(gain))));
    return py::make_tuple(to_arrays(std::move(drawn.bits)), channels,
                          py::dict("noise_variance"_a = variances, "gains"_a = told));
}

void bind_simulation(py::module_& module)
{
    module.def("draw_trial", &python_trial, "code"_a, "channel"_a = py::none(),
               "source"_a = py::none(), "gains"_a = py::none(), "seed"_a = 0,
               "frame"_a = 0, "with_state"_a = false, "rotating"_a = false,
               "antennas"_a = 1,
               R"(One simulated frame, by default at the design point.

Returns the bits per user and the samples per channel; with_state adds what the receiver
is told, as keywords for decode. rotating gives each user's complex symbols random phases.
With several antennas, each array has a row for each.)");

    py::class_<error_counts>(module, "error_counts", "What count_errors found.")
        .def_readonly("frames", &error_counts::frames, "Frames decoded.")
        .def_readonly("frame_errors", &error_counts::frame_errors,
                      "Frames in which any user's payload is wrong.")
        .def_readonly("bits", &error_counts::bits, "Payload bits of all users.")
        .def_readonly("bit_errors", &error_counts::bit_errors, "Wrong payload bits.")
        .def_readonly("squared_bit_errors", &error_counts::squared_bit_errors,
                      "The square of each frame's wrong bits, summed.")
        .def_readonly("undetected", &error_counts::undetected,
                      "Frames in which a wrong payload is marked ok.")
        .def_readonly("iterations", &error_counts::iterations, "Summed over the frames.")
        .def_readonly("seconds", &error_counts::seconds, "Spent in the decoder.")
        .def_readonly("parts", &error_counts::parts,
                      "The counts of each part that was given.")
        .def("__repr__", [](const error_counts& counts) {
            return fmt::format("<{} of {} frames and {} of {} bits wrong>",
                               counts.frame_errors, counts.frames, counts.bit_errors,
                               counts.bits);
        });

    module.def(
        "count_errors",
        [](const code::sptr& code, std::int64_t frames, const py::object& channel,
           const py::object& source, const std::optional<gain_vector>& gains,
           const py::object& seed, const py::object& first_frame, bool estimate_noise,
           int max_iterations, bool learn_source, const py::object& assumed_source,
           bool separate_decoding, std::optional<bool> learn_impulses, bool rotating,
           const py::object& precision,
           const std::vector<std::tuple<int, std::int64_t, std::int64_t>>& parts,
           int antennas) {
            std::vector<bit_range> ranges;
            ranges.reserve(parts.size());
            for (const auto& [user, begin, end] : parts)
                ranges.push_back({ user, begin, end });
            scenario setting = to_scenario(*code, source, channel, gains, seed);
            setting.estimate_noise = estimate_noise;
            setting.rotating = rotating;
            setting.antennas = antennas;
            auto options =
                to_options(*code, max_iterations, learn_source, assumed_source,
                           separate_decoding, learn_impulses, false, precision);
            if (!options.source && !options.source_factor && !learn_source)
                options.source = setting.source;
            const auto first = to_seed(first_frame, "first_frame");
            return without_gil([&] {
                return count_errors(code, setting, options, first, frames, ranges);
            });
        },
        "code"_a.none(false), "frames"_a, "channel"_a = py::none(),
        "source"_a = py::none(), "gains"_a = py::none(), "seed"_a = 0,
        "first_frame"_a = 0, "estimate_noise"_a = false,
        "max_iterations"_a = decoder_options{}.max_iterations, "learn_source"_a = false,
        "assumed_source"_a = py::none(), "separate_decoding"_a = false,
        "learn_impulses"_a = py::none(), "rotating"_a = false, "precision"_a = "auto",
        "parts"_a = py::tuple(), "antennas"_a = 1,
        R"(Decodes frames of draw_trial and counts the errors.

The decoder is told the true noise and source, unless estimate_noise, learn_source or
assumed_source says otherwise. Each frame starts with no earlier estimates.
parts: ranges of bits as (user, first, end), whose errors are also counted apart.)");

    module.def(
        "trace_decoder",
        [](const code::sptr& code, const py::object& channel, const py::object& source,
           const py::object& seed, const py::object& number, int max_iterations,
           bool separate_decoding) {
            const scenario setting = to_scenario(*code, source, channel, {}, seed);
            const auto options = to_options(*code, max_iterations, false, source,
                                            separate_decoding, std::nullopt);
            const auto frame_number = to_seed(number, "frame");
            std::vector<double> values;
            for (const auto step : without_gil(
                     [&] { return trace_decoder(code, setting, options, frame_number); }))
                values.insert(values.end(), { step.from_checks, step.to_checks });
            return to_array(std::move(values)).attr("reshape")(-1, 2);
        },
        "code"_a.none(false), "channel"_a = py::none(), "source"_a = py::none(),
        "seed"_a = 0, "frame"_a = 0,
        "max_iterations"_a = decoder_options{}.max_iterations,
        "separate_decoding"_a = false,
        R"(Decodes one frame of draw_trial and measures its messages.

There is a row before each iteration, and one at the end. Each holds the mutual
information from the checks, and of the bits' answers.)");
}

} // namespace

void bind_decoding(py::module_& module)
{
    bind_decoder(module);
    bind_incremental_decoder(module);
    bind_simulation(module);
}

} // namespace gr::jscc::python

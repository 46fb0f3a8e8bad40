// SPDX-License-Identifier: GPL-3.0-or-later
// The vector path beside a plain decoder, on the same frames and in one run.
#include "tests/plain_decoder.h"
#include <gnuradio/jscc/bwt.h>
#include <gnuradio/jscc/catalog.h>
#include <gnuradio/jscc/instruction_set.h>
#include <gnuradio/jscc/simulation.h>

#include <benchmark/benchmark.h>
#include <boost/math/special_functions/erf.hpp>
#include <fmt/format.h>
#include <malloc.h>

#include <chrono>
#include <cmath>
#include <cstring>

namespace {

using namespace gr::jscc;

template <typename Function>
double seconds_for(Function function)
{
    const auto start = std::chrono::steady_clock::now();
    function();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start)
        .count();
}

//! The design point, moved by \p offset_db; a BSC is hard decisions on Gaussian noise.
scenario shifted(const code& code, double offset_db)
{
    scenario setting;
    for (int index = 0; index < code.channels(); ++index) {
        const auto& channel = code.channel(index);
        const double value = channel.parameter();
        setting.channels.push_back(
            channel.kind() != "bsc"
                ? channel.at_snr(value + offset_db)
                : channel_model::bsc(value == 0
                                         ? 0
                                         : std::erfc(boost::math::erfc_inv(2 * value) *
                                                     std::pow(10, offset_db / 20)) /
                                               2));
    }
    return setting;
}

//! The plain decoder estimates nothing.
observation with_background(const code& code, observation received, double offset_db)
{
    if (auto& variance = received.channels[0].noise_variance; variance.empty())
        variance = { float(shifted(code, offset_db).channels[0].noise_variance(1)) };
    return received;
}

bool has_plain_decoder(const code& code)
{
    return code.family() != "bwt" && (code.users() == 1 || !code.channel().fades());
}

// The three take turns on each frame, so that a busy machine slows them alike.
void speed(benchmark::State& state, const std::string& preset, double offset_db)
{
    constexpr int repeats = 4;
    const auto code = load_code(preset);
    frame_decoder tuned(code);
    testing::plain_decoder plain(code);
    std::vector<float> symbols(code::max_frame / 16);
    double tuned_time = 0, plain_time = 0, encoder_time = 0, iterations = 0;
    std::uint64_t frames = 0;
    while (state.KeepRunning()) {
        const trial drawn = draw_trial(*code, shifted(*code, offset_db), frames++);
        const observation told = with_background(*code, drawn.received, offset_db);
        plain_time +=
            has_plain_decoder(*code) ? seconds_for([&] { plain.decode(told); }) : NAN;
        const double once = seconds_for([&] {
                                for (int i = 0; i < repeats; ++i)
                                    iterations += tuned.decode(drawn.received).iterations;
                            }) /
                            repeats;
        encoder_time += seconds_for([&] {
                            for (int i = 0; i < repeats * code->users(); ++i) {
                                const auto& bits = drawn.bits[i % code->users()];
                                code->encode(i % code->users(), bits.data(), bits.size(),
                                             symbols.data());
                            }
                        }) /
                        repeats;
        tuned_time += once;
        state.SetIterationTime(once);
    }
    const double megabits = 1e-6 * double(frames) * double(code->total_source_bits());
    state.counters = { { "Mbit/s", megabits / tuned_time },
                       { "plain", megabits / plain_time },
                       { "speed-up", plain_time / tuned_time },
                       { "encoder/dec", tuned_time / encoder_time },
                       { "iter/frame", iterations / repeats / double(frames) } };
}

//! Forward and inverse together, against the whole chain and on harder blocks.
void transform(benchmark::State& state)
{
    const auto code = load_code("bwt-s3");
    frame_decoder decoder(code);
    const auto per_bit = [](const bit_vector& bits) {
        return seconds_for([&] { inverse_bwt(bwt(bits)); }) / double(bits.size());
    };
    const int length = code->source_bits(0);
    double usual = 0, chain = 0, longer = 0, zeros = 0, periodic = 0;
    for (std::uint64_t frame = 0; state.KeepRunning(); ++frame) {
        const trial drawn = draw_trial(*code, {}, frame);
        const double once = per_bit(drawn.bits[0]);
        usual += once;
        chain += seconds_for([&] {
                     code->encode(0, drawn.bits[0]);
                     decoder.decode(drawn.received);
                 }) /
                 length;
        longer += per_bit(code->source().generate(10 * length, 0, frame)[0]);
        zeros += per_bit(bit_vector(length));
        bit_vector repeated = drawn.bits[0];
        const std::size_t period = std::size_t{ 3 } << frame;
        for (std::size_t i = period; i < repeated.size(); ++i)
            repeated[i] = repeated[i - period];
        periodic = std::max(periodic, per_bit(repeated) / once);
        state.SetIterationTime(once * length);
    }
    state.counters = { { "chain Mbit/s", 1e-6 * double(state.iterations()) / chain },
                       { "of chain", usual / chain },
                       { "10x long", longer / usual },
                       { "zeros", zeros / usual },
                       { "periodic", periodic } };
}

void on_instruction_set(benchmark::State& state, const std::string& name)
{
    use_instruction_set(name);
    speed(state, "gmac-p0.1-var1", 1);
    use_instruction_set("");
}

void footprint(benchmark::State& state, const std::string& preset)
{
    const auto in_use = [] { return double(mallinfo2().uordblks + mallinfo2().hblkhd); };
    code::sptr code;
    while (state.KeepRunning())
        state.SetIterationTime(seconds_for([&] { code = load_code(preset); }));
    const trial drawn = draw_trial(*code, {}, 0);
    const double before = in_use();
    frame_decoder decoder(code);
    decoder.decode(drawn.received);
    state.counters["decoder MB"] = (in_use() - before) / 1e6;
}

/*!
 * With its bits and its noise's shape fixed, a frame decodes above some SNR. The mean
 * difference of that SNR between two decoders is the shift between their waterfalls.
 */
template <typename Decode>
double threshold(const code& code, std::uint64_t frame, double guess, Decode decode)
{
    const auto decodes = [&](double offset_db) {
        const trial drawn = draw_trial(code, shifted(code, offset_db), frame);
        return decode(drawn.received).bits == drawn.bits;
    };
    const bool at_guess = decodes(guess);
    double step = at_guess ? -0.02 : 0.02;
    for (; std::abs(step) < 4 && decodes(guess + step) == at_guess; step *= 2)
        guess += step;
    while (std::abs(step) > 0.006) {
        step /= 2;
        guess += decodes(guess + step) == at_guess ? step : 0;
    }
    return guess + step / 2;
}

void add_mean(benchmark::State& state,
              const std::string& name,
              const std::vector<double>& all)
{
    const auto count = static_cast<double>(all.size());
    double sum = 0, squares = 0;
    for (const double value : all) {
        sum += value;
        squares += value * value;
    }
    state.counters[name + " dB"] = sum / count;
    state.counters[name + " +-"] =
        2 * std::sqrt(std::max(0.0, squares - sum * sum / count) / (count - 1) / count);
}

void loss(benchmark::State& state, const std::string& preset)
{
    const auto code = load_code(preset);
    frame_decoder tuned(code);
    // A UEP code's checks say nothing until the assumed p is near the true one.
    const double first_p =
        code->family() == "uep-ldpc" ? 1.5 * code->source().disagreement() : 0.5;
    const auto first = code->sends_binary_symbols()
                           ? source_model::flip(first_p, code->users())
                           : code->source();
    frame_decoder blind(code, { 200, true, first, false, std::nullopt });
    testing::plain_decoder plain(code);
    std::vector<double> against_plain, without_genie;
    for (std::uint64_t frame = 0; state.KeepRunning(); ++frame) {
        const double own = threshold(*code, frame, 0, [&](const observation& received) {
            return tuned.decode(received);
        });
        against_plain.push_back(
            own - threshold(*code, frame, own, [&](const auto& received) {
                return plain.decode(with_background(*code, received, own));
            }));
        without_genie.push_back(threshold(*code, frame, own,
                                          [&](observation received) {
                                              for (auto& channel : received.channels)
                                                  channel.noise_variance.clear();
                                              blind.reset();
                                              return blind.decode(received);
                                          }) -
                                own);
    }
    add_mean(state, "vector", against_plain);
    add_mean(state, "blind", without_genie);
}

bool has_noise(const std::string& preset)
{
    return load_code(preset)->channel().noise_variance(1) > 0;
}

template <typename... Arguments>
void add(const std::string& name, int frames, Arguments... arguments)
{
    benchmark::RegisterBenchmark(name.c_str(), arguments...)
        ->Iterations(frames)
        ->UseManualTime()
        ->Unit(benchmark::kMillisecond);
}

} // namespace

int main(int count, char** arguments)
{
    std::vector<char*> all(arguments, arguments + count);
    std::string table = "--benchmark_counters_tabular=true";
    all.insert(all.begin() + 1, table.data());
    benchmark::Initialize(&++count, all.data());
    const bool thorough = count == 2 && std::strcmp(all[1], "--all") == 0;
    if (!thorough && benchmark::ReportUnrecognizedArguments(count, all.data()))
        return 2;
    benchmark::AddCustomContext("instruction set", instruction_set() + ", one thread");

    for (const auto& preset : presets()) {
        // A cluster's plain decoder takes seconds for a frame.
        const int frames = preset.rfind("rcm-cis", 0) == 0 ? 2 : 6;
        add("target/" + preset, frames, speed, preset, 0.0);
        if (has_noise(preset))
            add("1dB_above/" + preset, frames, speed, preset, 1.0);
    }
    add("transform/bwt-s3", 12, transform);
    add("never_converges/gmac-p0.1-var1", 2, speed, "gmac-p0.1-var1", -2.0);
    for (const auto& name : instruction_sets())
        add("1dB_above/gmac-p0.1-var1/" + name, 2, on_instruction_set, name);
    for (const auto& preset : presets())
        add("load/" + preset, 1, footprint, preset);
    for (const auto& preset : presets())
        if (thorough ? has_noise(preset) && has_plain_decoder(*load_code(preset))
                     : preset == "gmac-p0.1-var1")
            add("loss/" + preset, load_code(preset)->symbols(0) > 10000 ? 10 : 60, loss,
                preset);
    benchmark::RunSpecifiedBenchmarks();
    benchmark::Shutdown();
}

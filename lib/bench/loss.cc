// SPDX-License-Identifier: GPL-3.0-or-later
// What the vector path and the estimators cost in decibels.
#include "bench/bench.h"
#include "tests/plain_decoder.h"

namespace gr::jscc::bench {
namespace {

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

} // namespace

void loss(benchmark::State& state, const std::string& preset)
{
    const auto code = load_code(preset);
    frame_decoder tuned(code);
    // On a BSC, the checks say nothing until the assumed p is near the true one.
    const double first_p =
        code->channel().flips() ? 1.5 * code->source().disagreement() : 0.5;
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

} // namespace gr::jscc::bench

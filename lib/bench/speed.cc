// SPDX-License-Identifier: GPL-3.0-or-later
// One preset's row. What is compared takes turns on the same frames, so that a busy
// machine slows both alike.
#include "bench/bench.h"
#include "decoding/decoder_pool.h"
#include "tests/plain_decoder.h"
#include <gnuradio/jscc/instruction_set.h>
#include <gnuradio/jscc/joint_decoder.h>

#include <gnuradio/blocks/head.h>
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/top_block.h>

#include <boost/math/statistics/univariate_statistics.hpp>

#include <map>

namespace gr::jscc::bench {
namespace {

using frames = std::vector<observation>;

frames draw(const code& code, double offset_db, std::size_t count)
{
    frames all;
    while (all.size() < count)
        all.push_back(draw_trial(code, shifted(code, offset_db), all.size()).received);
    return all;
}

struct timing {
    double seconds = 0, iterations = 0; // per frame
};

timing decode(const code::sptr& code, const frames& all, std::size_t count)
{
    frame_decoder decoder(code);
    decoder.decode(all[0]);
    timing sum;
    sum.seconds = seconds_for([&] {
        for (std::size_t i = 0; i < count; ++i)
            sum.iterations += decoder.decode(all[i % all.size()]).iterations;
    });
    return { sum.seconds / double(count), sum.iterations / double(count) };
}

double on_two_threads(const code::sptr& code, const frames& all, std::size_t count)
{
    decoder_pool pool(code, {}, 2, [] {});
    const auto run = [&](std::size_t frames) {
        for (std::size_t sent = 0; sent < frames || !pool.empty();) {
            if (sent == frames || pool.full()) {
                pool.take();
                continue;
            }
            observation received = pool.spare();
            received = all[sent++ % all.size()];
            pool.submit(std::move(received));
        }
    };
    run(4);
    return seconds_for([&] { run(count); }) / double(count);
}

double in_a_flowgraph(const code::sptr& code, const frames& all, std::size_t count)
{
    const reception& first = all[0].channels[0];
    joint_decoder_options options;
    options.complex_symbols = options.gain_inputs = first.is_complex;
    options.variance_inputs = first.noise_variance.size() > 1;
    const auto decoder = joint_decoder::make(code,
                                             first.noise_variance.size() == 1
                                                 ? std::optional(first.noise_variance[0])
                                                 : std::nullopt,
                                             options);
    const auto graph = make_top_block("bench");
    int port = 0;
    const auto feed = [&](int per_item, auto values_of) {
        std::vector<float> values;
        for (const auto& frame : all) {
            const auto& own = values_of(frame);
            values.insert(values.end(), reinterpret_cast<const float*>(own.data()),
                          reinterpret_cast<const float*>(own.data() + own.size()));
        }
        graph->connect(blocks::vector_source_f::make(values, true, per_item), 0, decoder,
                       port++);
    };
    for (int channel = 0; channel < code->channels(); ++channel)
        feed(
            first.is_complex ? 2 : 1, [&](const observation& each) -> auto& {
                return each.channels[channel].samples;
            });
    for (int user = 0; user < code->users() && options.gain_inputs; ++user)
        feed(
            2, [&](const observation& each) -> auto& { return each.gains[user]; });
    if (options.variance_inputs)
        feed(
            1, [](const observation& each) -> auto& {
                return each.channels[0].noise_variance;
            });
    // A sink reads all its inputs at one rate, so each payload length has its own.
    std::map<int, std::pair<blocks::null_sink::sptr, int>> sinks;
    const auto drain = [&](const basic_block_sptr& block, int user) {
        auto& [sink, inputs] = sinks[code->source_bits(user)];
        if (!sink)
            sink = blocks::null_sink::make(1);
        graph->connect(block, user, sink, inputs++);
    };
    const auto head = blocks::head::make(1, count * code->source_bits(0));
    graph->connect(decoder, 0, head, 0);
    drain(head, 0);
    for (int user = 1; user < code->users(); ++user)
        drain(decoder, user);
    graph->start();
    const double seconds = seconds_for([&] { graph->wait(); });
    return seconds / double(decoder->frames());
}

} // namespace

void speed(benchmark::State& state, const std::string& preset)
{
    const auto code = load_code(preset);
    const double megabits = 1e-6 * double(code->total_source_bits());
    auto& row = state.counters;
    while (state.KeepRunning()) {
        const frames target = draw(*code, 0, 8), above = draw(*code, 1, 8);
        const double first = decode(code, target, 1).seconds;
        const auto count = std::size_t(0.25 / first / 8 + 1) * 8;
        const timing usual = decode(code, target, count);
        state.SetIterationTime(usual.seconds);
        row["Mbit/s"] = megabits / usual.seconds;
        row["iter"] = usual.iterations;
        row["Mbit/s +1dB"] = megabits / decode(code, above, count).seconds;
        scenario hopeless = shifted(*code, -6);
        if (code->channel().flips())
            hopeless.channels = { channel_model::bsc(0.2) };
        row["Mbit/s lost"] = megabits / count_errors(code, hopeless, {}, 0, 1).seconds;
        row["MB"] = megabytes_of(code, target[0]);

        std::vector<double> paired, flowing;
        for (int round = 0; round < 7; ++round) {
            const double two = on_two_threads(code, target, 2 * count),
                         alone = decode(code, target, count).seconds;
            paired.push_back(alone / two);
            flowing.push_back(alone / in_a_flowgraph(code, target, count));
        }
        row["x 2 threads"] = boost::math::statistics::median(paired);
        row["x flowgraph"] = boost::math::statistics::median(flowing);

        testing::plain_decoder plain(code);
        double plain_seconds = 0;
        std::size_t done = 0;
        for (; done < target.size() && plain_seconds < 1.5 && has_plain_decoder(*code);
             ++done)
            plain_seconds += seconds_for(
                [&] { plain.decode(with_background(*code, target[done], 0)); });
        row["x plain"] =
            done == 0
                ? NAN
                : plain_seconds / double(done) /
                      decode(code, { target.begin(), target.begin() + done }, 3 * done)
                          .seconds;

        const auto bits = code->draw_bits(code->source(), 0, 0);
        row["encoder"] = 4 * megabits / seconds_for([&] {
                             for (int i = 0; i < 4 * code->users(); ++i)
                                 code->encode(i % code->users(), bits[i % code->users()]);
                         });
        for (const auto& name : instruction_sets()) {
            use_instruction_set(name);
            row[name] = megabits /
                        count_errors(code, shifted(*code, 1), {}, 0,
                                     std::max<std::size_t>(count / 16, 1))
                            .seconds *
                        double(std::max<std::size_t>(count / 16, 1));
        }
        use_instruction_set("");
    }
}

} // namespace gr::jscc::bench

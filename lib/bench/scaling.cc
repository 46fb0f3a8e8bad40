// SPDX-License-Identifier: GPL-3.0-or-later
// How the cost grows with the frame.
#include "bench/bench.h"
#include "core/json_fields.h"
#include <gnuradio/jscc/bwt.h>

namespace gr::jscc::bench {

void tenfold(benchmark::State& state, const std::string& preset)
{
    const auto usual = load_code(preset);
    json file = json::parse(usual->to_json());
    file.erase("digest");
    for (const char* key : { "source_bits", "symbols", "parities" })
        if (auto& sizes = file["parameters"]; sizes.contains(key))
            for (auto& size : sizes[key])
                size = 10 * size.get<int>();
    const code::sptr codes[2] = { usual, code_from_json(file.dump()) };
    double costs[2] = { 0, 0 }, sizes[2] = { 0, 0 };
    for (std::uint64_t frame = 0; state.KeepRunning(); ++frame) {
        for (const int which : { 0, 1 }) {
            const auto& code = codes[which];
            const auto received = draw_trial(*code, shifted(*code, 1), frame).received;
            frame_decoder decoder(code);
            const int iterations = decoder.decode(received).iterations;
            const double seconds = seconds_for([&] { decoder.decode(received); });
            costs[which] += seconds / iterations / double(code->total_source_bits());
            sizes[which] = megabytes_of(code, received);
            state.SetIterationTime(seconds * which);
        }
    }
    state.counters = { { "per bit, iter", costs[1] / costs[0] },
                       { "memory", sizes[1] / sizes[0] } };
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

} // namespace gr::jscc::bench

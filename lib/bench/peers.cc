// SPDX-License-Identifier: GPL-3.0-or-later
// The LDPC decoders of IT++ and gr-fec, on our matrix and our frames.
#include "bench/bench.h"
#include <gnuradio/jscc/irregular_ldpc.h>
#include <gnuradio/jscc/matrix_code.h>

#include <itpp/comm/ldpc.h>
#undef GF2MAT_H // Both libraries guard a header with this name.
#include <gnuradio/fec/awgn_bp.h>

#include <unistd.h>

#include <filesystem>

namespace gr::jscc::bench {

void peers(benchmark::State& state, int symbols)
{
    constexpr int iterations = 50;
    irregular_ldpc_parameters small;
    small.source_bits = symbols / 2;
    small.symbols = symbols;
    small.degrees = { { 3, 1 } };
    small.lifting = 64;
    // gr-fec stores the matrix densely, so it cannot take the long one.
    const bool is_long = symbols > 10000;
    const auto code = is_long ? load_code("ldpc-rate0.5") : irregular_ldpc(small);
    const parity_check_matrix matrix = code->matrix(0);
    const auto variance = float(code->channel().noise_variance(1));

    const std::string path = std::filesystem::temp_directory_path() /
                             ("jscc-bench-" + std::to_string(getpid()) + ".alist");
    save_alist(matrix, path);
    itpp::LDPC_Parity parity(path, "alist");
    std::optional<awgn_bp> gr_fec;
    if (!is_long) {
        // Its LLR is sample / (2 sigma^2), a quarter of the true one.
        gr_fec.emplace().set_alist_sigma(alist(path.c_str()), std::sqrt(variance) / 2);
        gr_fec->set_K(matrix.columns - int(matrix.checks.size()));
        gr_fec->set_max_iterations(iterations);
    }
    std::filesystem::remove(path);
    itpp::LDPC_Code it(&parity, nullptr, false);
    it.set_exit_conditions(iterations);
    frame_decoder ours(code, { iterations, false, std::nullopt, false, std::nullopt });

    double seconds[3] = { 0, 0, 0 }, wrong[3] = { 0, 0, 0 };
    for (std::uint64_t number = 0; state.KeepRunning(); ++number) {
        const trial drawn = draw_trial(*code, {}, number);
        const auto judge = [&](int who, auto bit_at) {
            for (std::size_t bit = 0; bit < drawn.bits[0].size(); ++bit)
                if (bit_at(matrix.information_positions[bit]) !=
                    (drawn.bits[0][bit] != 0))
                    return void(++wrong[who]);
        };
        // Both peers take a positive value for a 0. Columns that are not sent are erased.
        std::vector<float> samples(matrix.columns, 1e-3F); // gr-fec would divide by 0.
        itpp::vec llrs = itpp::zeros(matrix.columns);
        for (int symbol = 0; symbol < symbols; ++symbol) {
            const int column = matrix.sent_positions[symbol];
            samples[column] = -drawn.received.channels[0].samples[symbol];
            llrs[column] = 2 * samples[column] / variance;
        }

        constexpr int repeats = 8;
        wrong[0] += ours.decode(drawn.received).bits != drawn.bits ? 1 : 0;
        const double own = seconds_for([&] {
                               for (int i = 0; i < repeats; ++i)
                                   ours.decode(drawn.received);
                           }) /
                           repeats;
        seconds[0] += own;
        state.SetIterationTime(own);
        itpp::QLLRvec posteriors;
        seconds[1] += seconds_for(
            [&] { it.bp_decode(it.get_llrcalc().to_qllr(llrs), posteriors); });
        judge(1, [&](int column) { return posteriors[column] < 0; });
        if (gr_fec) {
            int used = 0;
            std::vector<std::uint8_t> word;
            seconds[2] += seconds_for([&] { word = gr_fec->decode(samples, &used); });
            judge(2, [&](int column) { return word[column] != 0; });
        }
    }
    state.counters = { { "Mbit/s", 1e-6 *
                                       double(state.iterations() * code->source_bits(0)) /
                                       seconds[0] },
                       { "x IT++", seconds[1] / seconds[0] },
                       { "x gr-fec", gr_fec ? seconds[2] / seconds[0] : NAN },
                       { "wrong", wrong[0] },
                       { "wrong IT++", wrong[1] },
                       { "wrong gr-fec", gr_fec ? wrong[2] : NAN } };
}

} // namespace gr::jscc::bench

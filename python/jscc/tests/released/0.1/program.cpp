// SPDX-License-Identifier: GPL-3.0-or-later
// A program written against the installed headers of 0.1. It exits with 0 if all is as it was.
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/jscc/bsc_channel.h>
#include <gnuradio/jscc/bwt.h>
#include <gnuradio/jscc/bwt_blocks.h>
#include <gnuradio/jscc/bwt_code.h>
#include <gnuradio/jscc/catalog.h>
#include <gnuradio/jscc/correlated_source.h>
#include <gnuradio/jscc/encoder.h>
#include <gnuradio/jscc/encoder_bank.h>
#include <gnuradio/jscc/error_counter.h>
#include <gnuradio/jscc/gmac_channel.h>
#include <gnuradio/jscc/gmac_ldpc.h>
#include <gnuradio/jscc/impulsive_channel.h>
#include <gnuradio/jscc/incremental_decoder.h>
#include <gnuradio/jscc/information.h>
#include <gnuradio/jscc/instruction_set.h>
#include <gnuradio/jscc/irregular_ldpc.h>
#include <gnuradio/jscc/joint_decoder.h>
#include <gnuradio/jscc/matrix_code.h>
#include <gnuradio/jscc/radio_blocks.h>
#include <gnuradio/jscc/rateless.h>
#include <gnuradio/jscc/rcm_multiuser.h>
#include <gnuradio/jscc/repeat_accumulate.h>
#include <gnuradio/jscc/simulation.h>
#include <gnuradio/jscc/tandem.h>
#include <gnuradio/jscc/uep_ldpc.h>
#include <gnuradio/top_block.h>

#include <cmath>
#include <iostream>

using namespace gr::jscc;

static int failures = 0;

#define CHECK(...)                                           \
    if (!(__VA_ARGS__)) {                                    \
        std::cout << __LINE__ << ": " << #__VA_ARGS__ "\n"; \
        ++failures;                                          \
    }

static bool near(double value, double wanted) { return std::abs(value - wanted) < 2e-3; }

static void models()
{
    const auto flip = source_model::flip(0.1);
    CHECK(flip.kind() == "flip" && flip.users() == 2 && flip.cluster() == 2);
    CHECK(flip.parameter() == 0.1 && near(flip.law()[1], 0.05) && flip.cluster_law().size() == 4);
    CHECK(near(flip.entropy(), 1.469) && near(flip.conditional_entropy({ 1 }), 0.469));
    CHECK(near(flip.with_p(0.2).disagreement(), 0.2) && !flip.to_json().empty());
    CHECK(source_model::iid(0.8).users() == 2 && source_model::hidden(0.1).cluster() == 2);
    CHECK(source_model::joint({ 0.5, 0.5 }, 3).users() == 3 && source_model::max_users == 8);
    const auto bits = flip.generate(20000, 1);
    CHECK(bits == flip.generate(20000, 1, 0) && source_model::measure(bits).kind() == "joint");

    const markov_chain chain{ { { 0.9, 0.1 }, { 0.3, 0.7 } }, { 0, 1 } };
    const auto markov = source_model::markov(chain);
    CHECK(markov.has_memory() && markov.users() == 1 && near(markov.chain().stationary()[0], 0.75));
    CHECK(source_model::fit_markov(bits[0]).chain().states() == 2 && flip.chain().states() == 0);
    const sample_differences steps{ 8, -1, { 0.1, 0.8, 0.1 } };
    CHECK(source_model::samples(steps).differences() == steps && steps.outliers == 1e-3);
    CHECK(flip.differences().law.empty() && steps.leader_entropy() == 8);

    const auto impulses = channel_model::impulsive(20, 0.01, 500);
    CHECK(impulses.has_impulses() && !impulses.state_known() && impulses.states().size() == 2);
    CHECK(channel_model::class_a(9, 0.1, 0.1).shape().size() == 2 && channel_model::rayleigh(3).fades());
    CHECK(channel_model::markov_middleton(9, 0.1, 0.1, 0.5).memory() == 0.5);
    CHECK(channel_model::of_kind("bsc", 0.1).at_snr(10).kind() == "awgn");
    CHECK(near(channel_model::awgn(10).noise_variance(2), 0.2) && near(bsc_capacity(0.11), 0.5));
    CHECK(near(binary_entropy(0.5), 1) && near(gaussian_capacity(0), 0.5));
    CHECK(near(bpsk_capacity(0), 0.486) && near(rayleigh_capacity(0), 0.43));
    CHECK(near(rayleigh_mac_capacity(0, { 1 }), 0.43) && near(coherent_gain(flip), 1.8));
    CHECK(binary_mac_information(flip, 3) > binary_mac_user_information(flip, 0, 3));
    CHECK(near(separation_limit(flip, { channel_model::bsc(0.01) }), 1.251));
    CHECK(near(mac_separation_limit(flip, 3.01), 1.064));
    CHECK(near(systematic_mac_bounds(flip, 3.01)[0], 1.193));
}

static void defaults()
{
    const decoder_options options;
    CHECK(options.max_iterations == 200 && !options.learn_source && !options.source);
    CHECK(!options.separate_decoding && !options.learn_impulses && frame_decoder::estimate_lag == 16);
    CHECK(joint_decoder_options{}.threads == 1 && !encoder_bank_options{}.summed);
    CHECK(radio_format{}.samples_per_symbol == 2 && !radio_format{}.coherent);
    CHECK(rateless_format{}.increment == 128 && bwt_format{}.length == 4096);
    CHECK(gmac_ldpc_parameters{}.channel.parameter() == 3.01 && uep_ldpc_parameters{}.split == 0.5);
    CHECK(irregular_ldpc_parameters{}.channel.parameter() == 2 && matrix_code_parameters{}.shuffle);
    CHECK(repeat_accumulate_parameters{}.channels[0].parameter() == -1.5);
    CHECK(rcm_ldgm_parameters{}.parity_degree == 3 && rcm_ldgm_parameters{}.amplitude == 2);
    CHECK(rcm_mac_parameters{}.channel.parameter() == 24.15 && !rcm_mac_parameters{}.paired);
    CHECK(rcm_cis_parameters{}.channel.parameter() == 24.15);
    CHECK(bwt_code_parameters{}.channel.parameter() == 20 && bwt_code_parameters{}.blocks == 1);
}

// Fields are given in order, so that none may move.
static void families()
{
    const auto plain = irregular_ldpc({ 400, 1000, { { 3, 1 } } });
    const auto pair = uep_ldpc({ 400, { 500 }, { { { 3, 1 } } }, { { { 4, 1 } } }, 0.5 });
    const auto guard = irregular_ldpc({ 500, 1000, { { 3, 1 } } });
    const std::vector<code::sptr> codes{
        plain,
        pair,
        tandem(pair, { guard, guard }),
        gmac_ldpc({ 400, 1000, { { 3, 1 } }, source_model::flip(0.05), channel_model::awgn(4) }),
        repeat_accumulate({ 1000, { { { 4, 4 }, 1 } }, { { 1, 0.3 }, { 2, 0.7 } } }),
        matrix_code({ { plain->matrix(0) } }),
        rcm_ldgm({ { 1000, 40 }, 1600, { { 1, 2, 3 } } }),
        rcm_mac({ { 1000, 60 }, { 800, 800 }, { 1, 2, 3 } }),
        rcm_cis({ { 1000, 60 }, { 1000 }, { { 1, 2, 4 }, { 4, 1, 2 } } }),
        bwt_code({ { { 1000, { 0.5 }, 800, { 1, 2, 3 }, 40 } } })
    };
    std::string digests;
    for (const auto& code : codes) {
        digests += code_from_json(code->to_json())->digest().substr(0, 4);
        const scenario quiet{ std::nullopt, { channel_model::awgn(35) }, {}, false, 1 };
        const error_counts counts = count_errors(code, quiet, { 100, false }, 0, 2);
        CHECK(counts.frames == 2 && counts.frame_errors == 0);
        CHECK(counts.bits == 2 * code->total_source_bits());
    }
    CHECK(digests == "b8a3dab4d9c41482932ca40745293d5cafeca49d");

    save_alist(plain->matrix(0), "plain.alist");
    plain->save("plain.json");
    CHECK(read_matrix("plain.alist").columns == 1000 && load_code("plain.alist")->users() == 1);
    CHECK(load_code("plain.json")->digest() == plain->digest() && presets().size() >= 36);
    const bwt_block block = bwt({ 1, 1, 0, 1, 0, 0 });
    CHECK(block.index == 6 && inverse_bwt(block)->size() == 6);
    CHECK(find_segments(bwt_profile(bit_vector(64), 16), 2).size() == 2);
}

static void decoders(const code::sptr& code)
{
    CHECK(code->family() == "gmac-ldpc" && code->users() == 2 && code->shared_channel());
    CHECK(code->channels() == 1 && code->symbols(0) == 8192 && code->crc_bits() == 16);
    CHECK(near(code->rate(), 1.07) && code->channel_energy() == 2 && code->peak(0) == 1);
    CHECK(code->rate_limit(code->source(), {}) > code->separation_limit(code->source(), {}));
    use_instruction_set(instruction_sets().front());
    CHECK(instruction_set() == instruction_sets().front());

    const trial drawn = draw_trial(*code, { std::nullopt, { channel_model::awgn(6) } }, 0);
    const auto& samples = drawn.received.channels[0].samples;
    frame_decoder decoder(code, { 50, true, source_model::flip(0.2), false, false });
    const frame result = decoder.decode({ samples }, code->noise_variance(6));
    CHECK(result.bits == drawn.bits && result.ok[0] && result.converged[1] && result.iterations > 0);
    CHECK(std::abs(result.source.disagreement() - 0.1) < 0.02 && result.invalid_samples == 0);
    decoder.reset();
    const observation helped{ { { samples, { 0.5F }, false } }, {}, { { 0, drawn.bits[0] } } };
    CHECK(decoder.decode(helped).bits == drawn.bits);
    CHECK(trace_decoder(code, {}, {}, 0).back().from_checks > 0.5);

    const auto rateless = load_code("rcm-rateless");
    const trial whole = draw_trial(*rateless, {}, 0);
    incremental_decoder increments(rateless);
    CHECK(increments.add(whole.received.channels[0].samples).bits == whole.bits);
    CHECK(rateless_encoder::make(rateless)->frames() + rateless_decoder::make(rateless)->frames() == 0);

    modulator sender(code, 0);
    sample_vector air(sender.samples());
    sender.modulate(code->encode(0, drawn.bits[0]).data(), 7, air.data());
    demodulator receiver(code);
    receiver.push(air.data(), air.size());
    receiver.finish();
    CHECK(receiver.next().value().link.frame == 7 && has_gain_streams(*code));
}

static void flowgraph(const code::sptr& code)
{
    const auto graph = gr::make_top_block("released");
    const auto source = correlated_source::make(code, std::nullopt, 1, 3);
    const auto channel = gmac_channel::make(2, 6);
    const auto decoder = joint_decoder::make(code, 0.5, { { 50 }, false, false, {}, false, false, 2 });
    const auto counter = error_counter::make(code);
    const auto sink = gr::blocks::vector_sink_b::make();
    graph->connect(channel, 0, decoder, 0);
    graph->connect(decoder, 0, sink, 0);
    for (int user = 0; user < 2; ++user) {
        const auto sender = encoder::make(code, user);
        graph->connect(source, user, sender, 0);
        graph->connect(sender, 0, channel, user);
        graph->connect(source, user, counter, user);
        graph->connect(decoder, user, counter, 2 + user);
    }
    graph->run();
    CHECK(counter->frames() == 3 && counter->bit_errors() == 0 && decoder->failed_frames() == 0);
    CHECK(sink->data().size() == 3U * code->source_bits(0));
    CHECK(near(channel->noise_variance(), code->noise_variance(6)));

    CHECK(bsc_channel::make(0.1)->q() == 0.1 && encoder_bank::make(code)->error().empty());
    CHECK(impulsive_channel::make(channel_model::impulsive(9, 0.1, 50))->model().has_impulses());
    CHECK(bwt_forward::make({ 64, true })->blocks() + bwt_inverse::make({})->failed_blocks() == 0);
    CHECK(radio_transmitter::make(code, 0)->frames() + radio_receiver::make(code)->frames() == 0);
}

int main()
{
    const auto code = load_code("gmac-p0.1-var1-short");
    models();
    defaults();
    families();
    decoders(code);
    flowgraph(code);
    return failures;
}

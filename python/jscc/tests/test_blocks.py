# SPDX-License-Identifier: GPL-3.0-or-later
"""Each block by itself."""

import numpy as np
import pytest
from gnuradio import blocks, gr, jscc
from streams import decode_stream, run, tag, tags_of, trials, vector_source


def through_channel(channel, inputs, tags=None):
    graph = gr.top_block()
    sink = blocks.vector_sink_c() if np.iscomplexobj(inputs[0]) else blocks.vector_sink_f()
    for port, values in enumerate(inputs):
        graph.connect(vector_source(values, tags[port] if tags else ()), (channel, port))
    graph.connect(channel, sink)
    run(graph)
    return sink


def count(counter, inputs, tags=None):
    graph, sinks = gr.top_block(), [blocks.vector_sink_f() for _ in range(2)]
    for port, values in enumerate(inputs):
        graph.connect(vector_source(np.ravel(values), tags[port] if tags else ()), (counter, port))
    for port, sink in enumerate(sinks):
        graph.connect((counter, port), sink)
    run(graph)
    return [sink.data() for sink in sinks]


def test_the_source_follows_its_law_and_its_seed(long):
    law = [0.5, 0.1, 0.15, 0.25]
    graph, source = gr.top_block(), jscc.correlated_source(long, law, seed=9, frames=3)
    sinks = [blocks.vector_sink_b() for _ in range(2)]
    for user, sink in enumerate(sinks):
        graph.connect((source, user), sink)
    run(graph)
    first, second = (np.array(sink.data()) for sink in sinks)
    assert np.bincount(2 * first + second) / len(first) == pytest.approx(law, abs=0.005)
    assert abs(np.corrcoef(first[1:], first[:-1])[0, 1]) < 0.01
    size = long.source_bits(0)
    assert np.array_equal(second[2 * size:], source.source().generate(size, 9, 2)[1])
    assert tags_of(sinks[1]) == [(frame * size, {"frame": frame}) for frame in range(3)]


@pytest.mark.parametrize("gains", [[2.0], [1, -0.5, 0.25], [1j, 0.6 + 0.8j]])
def test_the_channel_adds_the_users_and_white_gaussian_noise(gains):
    kind = np.complex64 if np.iscomplexobj(gains) else np.float32
    random = np.random.default_rng(0)
    inputs = [random.choice(np.float32([-1, 1]), 200000).view(kind) for _ in gains]

    def output(seed):
        channel = jscc.gmac_channel(len(gains), 10, gains, kind is np.complex64, seed)
        return np.array(through_channel(channel, inputs).data())

    noise = (output(1) - np.dot(gains, inputs)).astype(kind).view(np.float32)
    noise /= np.sqrt(len(gains) / 10)
    assert [np.mean(noise**power) for power in (1, 2)] == pytest.approx([0, 1], abs=0.01)
    assert np.mean(noise**4) == pytest.approx(3, abs=0.08)
    assert abs(np.mean(noise[1:] * noise[:-1])) < 0.01
    assert np.array_equal(output(1), output(1)) and not np.array_equal(output(1), output(2))


def test_the_channel_skips_a_frame_that_one_user_lacks_but_keeps_a_delay():
    def stream(frames, delay=0):
        values = np.concatenate([np.zeros(delay), np.repeat(frames, 10000)]).astype(np.float32)
        return values, [tag(delay + 10000 * i, "jscc_frame", frame)
                        for i, frame in enumerate(frames)]

    sink = through_channel(jscc.gmac_channel(2, np.inf), *zip(stream([0, 1, 2, 3]),
                                                              stream([0, 2, 3])))
    assert np.array_equal(sink.data(), np.repeat([0, 4, 6], 10000))
    assert tags_of(sink) == [(0, 0), (10000, 2), (20000, 3)]
    sink = through_channel(jscc.gmac_channel(2, np.inf), *zip(stream([1, 2]), stream([1, 2], 3)))
    assert sink.data()[9999:10004] == [2, 3, 3, 3, 4]


@pytest.mark.parametrize("kind", [np.float32, np.complex64])
def test_the_decoder_takes_streams_of_gains_and_variances(short, kind):
    bits = short.source.generate(3 * short.source_bits(0))
    sent = [np.ravel([short.encode(user, part) for part in bits[user].reshape(3, -1)]).view(kind)
            for user in range(2)]
    random = np.random.default_rng(2)

    def gaussian():
        return random.standard_normal(3 * 8192).astype(np.float32).view(kind)

    gains = [gaussian(), gaussian()]
    variances = np.where(random.random(len(sent[0])) < 0.03, 400, 0.1).astype(np.float32)
    received = gains[0] * sent[0] + gains[1] * sent[1] + np.sqrt(variances) * gaussian()
    variances[-1] = np.nan
    decoder = jscc.joint_decoder(short, complex_symbols=kind is np.complex64, gain_inputs=True,
                                 variance_inputs=True)
    sinks = decode_stream(decoder, [received, *gains, variances])
    assert np.array_equal([sink.data() for sink in sinks], bits)
    assert [label["ok"] for _, label in tags_of(sinks[0])] == [True, True, False]


def test_the_decoder_takes_new_gains(short):
    bits, received = trials(short, 2, 6.0, gains=[1j, 0.9j])
    decoder = jscc.joint_decoder(short, complex_symbols=True)
    decoder.set_gains([1j, 0.9j])
    decoder.set_noise_variance(0.5)
    sink, _ = decode_stream(decoder, received)
    assert np.array_equal(sink.data(), bits[0]) and tags_of(sink)[0][1]["noise_variance"] == [0.5]


def test_the_counter_counts_per_user_and_averages_over_its_window(short):
    size = short.source_bits(0)
    sent = np.reshape(short.source.generate(5 * size), (2, 5, size))
    decoded = sent.copy()
    decoded[0, 1, :3] ^= 1
    decoded[1, 1, -1] ^= 1
    decoded[1, 4, -2:] ^= 1
    counter = jscc.error_counter(short, window=2)
    assert np.isnan(counter.ber())
    ber, fer = count(counter, [*sent, *decoded],
                     [[], [], [], [tag(4 * size, "jscc_frame", {"frame": 4, "ok": True})]])
    assert [counter.bit_errors(user) for user in (0, 1, None)] == [3, 3, 6]
    assert [counter.fer(user) for user in (0, 1, None)] == [0.2, 0.4, 0.4]
    assert counter.ber(0) == pytest.approx(3 / (5 * size)) and counter.undetected_errors() == 1
    assert fer == [0, 0.5, 0.5, 0, 0.5]
    assert ber == pytest.approx(np.array([0, 4, 4, 0, 2]) / (4 * size))


def test_the_counter_pairs_frames_by_number(short):
    size = short.source_bits(0)
    sent = np.reshape(short.source.generate(7 * size), (2, 7, size))
    kept = [1, 2, 5]
    tags = [tag(i * size, "jscc_frame", frame) for i, frame in enumerate(kept)]
    counter = jscc.error_counter(short)
    count(counter, [*sent, *sent[:, kept]], [[], [], tags, tags])
    assert (counter.frames(), counter.bit_errors(), counter.lost_frames()) == (3, 0, 3)


def test_the_counter_ends_with_the_decoded_streams_though_the_reference_is_endless(short):
    graph, counter = gr.top_block(), jscc.error_counter(short)
    for first, frames in ((0, 0), (2, 20)):
        source = jscc.correlated_source(short, frames=frames)
        for user in range(2):
            graph.connect((source, user), (counter, first + user))
    run(graph)
    assert (counter.frames(), counter.bit_errors()) == (20, 0)


def test_a_byte_that_is_no_bit_ends_the_graph_after_the_good_frames(short):
    bits = short.source.generate(3 * short.source_bits(0))[0]
    bits[short.source_bits(0) + 7] = 65
    graph, encoder, sink = gr.top_block(), jscc.encoder(short, 0), blocks.vector_sink_f()
    graph.connect(vector_source(bits), encoder, sink)
    run(graph)
    assert "frame 1" in encoder.error() and "position 7 holds 65" in encoder.error()
    assert len(sink.data()) == short.symbols(0)


def test_a_wrong_port_count_is_named(short):
    graph = gr.top_block()
    graph.connect(blocks.null_source(4), jscc.joint_decoder(short), blocks.null_sink(1))
    with pytest.raises(RuntimeError, match="jscc_joint_decoder.*2 needed, 1 connected"):
        graph.start()


@pytest.mark.parametrize("make, message", [
    (lambda code: jscc.encoder(code, 2), "user is 2"),
    (lambda code: jscc.encoder(None, 0), "code is missing"),
    (lambda code: jscc.encoder(jscc.gmac_ldpc(501, 1000, {3: 1}), 0, True), "multiple of 8"),
    (lambda code: jscc.joint_decoder(code, -1), "noise_variance is -1"),
    (lambda code: jscc.joint_decoder(code, [1, 1]), "2 entries"),
    (lambda code: jscc.joint_decoder(code, threads=0), "threads is 0"),
    (lambda code: jscc.joint_decoder(code, max_iterations=0), "max_iterations is 0"),
    (lambda code: jscc.joint_decoder(code, gains=[1, 1j]), "needs complex samples"),
    (lambda code: jscc.gmac_channel(0, 3), "users is 0"),
    (lambda code: jscc.gmac_channel(2, 3, [1]), "gains has 1 entries"),
    (lambda code: jscc.gmac_channel(2, 3).set_snr_db(np.nan), "snr_db is nan"),
    (lambda code: jscc.correlated_source(code, 2.0), "p is 2"),
    (lambda code: jscc.correlated_source(code, frames=-1), "frames is -1"),
    (lambda code: jscc.error_counter(code).ber(2), "user is 2"),
])
def test_bad_arguments_are_named(short, make, message):
    with pytest.raises(ValueError, match=message):
        make(short)

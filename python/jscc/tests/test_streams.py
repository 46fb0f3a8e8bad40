# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole chains under the scheduler: long frames, forks, ends of streams and restarts."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, jscc
from streams import (decode_stream, forked_chain, run, tag, tags_of, trials, vector_source,
                     wait_until)


@pytest.mark.parametrize("source_bits, symbols, frames", [
    (104, 1000, 300), (504, 1000, 300), (20001, 40000, 9), (500000, 1000000, 3)])
@pytest.mark.parametrize("threads", [1, 3])
def test_a_forked_graph_counts_every_frame_at_any_length(source_bits, symbols, frames, threads):
    code = jscc.gmac_ldpc(source_bits, symbols, {3: 0.8, 12: 0.2})
    graph = forked_chain(code, 9, frames, threads=threads)
    run(graph)
    counter = graph.counter
    assert (counter.frames(), counter.frame_errors(), counter.lost_frames()) == (frames, 0, 0)
    assert counter.bits() == 2 * frames * source_bits


def test_the_last_frame_is_never_lost(short):
    for attempt in range(60):
        graph = forked_chain(short, 8, 1 + attempt % 3, packed=attempt % 2 == 0)
        run(graph)
        assert (graph.counter.frames(), graph.counter.bit_errors()) == (1 + attempt % 3, 0)


@pytest.mark.parametrize("packed", [False, True])
def test_long_frames_run_between_stock_blocks_and_files_are_final(tmp_path, long, packed):
    bits = long.source.generate(5 * long.source_bits(0))
    graph = gr.top_block()
    adder = blocks.add_cc()
    decoder = jscc.joint_decoder(long, 0, packed=packed, complex_symbols=True)
    graph.connect(adder, blocks.copy(gr.sizeof_gr_complex), decoder)
    for user in range(2):
        (np.packbits(bits[user]) if packed else bits[user]).tofile(tmp_path / f"in{user}")
        graph.connect(blocks.file_source(1, str(tmp_path / f"in{user}")),
                      jscc.encoder(long, user, packed, True), (adder, user))
        graph.connect((decoder, user), blocks.file_sink(1, str(tmp_path / f"out{user}")))
    run(graph)
    for user in range(2):
        assert (tmp_path / f"out{user}").read_bytes() == (tmp_path / f"in{user}").read_bytes()


@pytest.mark.parametrize("pad", [False, True])
def test_the_encoder_reports_or_pads_a_partial_last_frame(short, pad):
    size = short.source_bits(0)
    bits = short.source.generate(2 * size + 100)[0]
    graph, encoder, sink = gr.top_block(), jscc.encoder(short, 0, pad=pad), blocks.vector_sink_f()
    graph.connect(vector_source(bits), encoder, sink)
    run(graph)
    frames = np.pad(bits, (0, size - 100)).reshape(3, size)[:3 if pad else 2]
    assert np.array_equal(sink.data(), np.ravel([short.encode(0, frame) for frame in frames]))
    assert encoder.dropped_items() == (0 if pad else 100)


def test_the_decoder_reports_a_partial_last_frame(short):
    bits, (received,) = trials(short, 4, 6.0)
    decoder = jscc.joint_decoder(short, threads=2)
    sinks = decode_stream(decoder, [received[:-192]])
    assert np.array_equal(sinks[1].data(), bits[1][:3 * short.source_bits(1)])
    assert decoder.dropped_items() == 8000


def test_tags_land_on_the_matching_frame_without_drift(short):
    frames, size = 150, short.source_bits(0)
    bits = short.source.generate(frames * size)
    marks = [tag(frame * size + (frame * 977) % size, "mark", frame) for frame in range(frames)]
    graph, channel = gr.top_block(), jscc.gmac_channel(2, 8)
    decoder, sinks = jscc.joint_decoder(short), [blocks.vector_sink_b() for _ in range(2)]
    graph.connect(channel, decoder)
    for user in range(2):
        graph.connect(vector_source(bits[user], marks if user else ()),
                      jscc.encoder(short, user), (channel, user))
        graph.connect((decoder, user), sinks[user])
    run(graph)
    expected = [(frame * size, frame) for frame in range(frames)]
    for sink in sinks:
        assert tags_of(sink, "mark") == expected
        assert [(offset, label["frame"]) for offset, label in tags_of(sink)] == expected


def test_failed_frames_come_out_marked_and_the_status_port_agrees(short):
    bits, (received,) = trials(short, 6, 5.0)
    received = received.reshape(6, -1)
    received[1], received[2], received[4, 5] = np.nan, 0, np.inf
    graph, decoder = gr.top_block(), jscc.joint_decoder(short, learn_source=True)
    sinks, status = [blocks.vector_sink_b() for _ in range(2)], blocks.message_debug()
    graph.connect(vector_source(received.ravel()), decoder, sinks[0])
    graph.connect((decoder, 1), sinks[1])
    graph.msg_connect(decoder, "status", status, "store")
    run(graph)
    good = [True, False, False, True, False, True]
    labels = [label for _, label in tags_of(sinks[0])]
    assert [label["ok"] for label in labels] == good and decoder.failed_frames() == 3
    assert np.array_equal(np.reshape(sinks[0].data(), (6, -1))[good], bits[0].reshape(6, -1)[good])
    assert labels[5]["noise_variance"][0] == pytest.approx(short.noise_variance(5), rel=0.06)
    assert labels[5]["p"] == pytest.approx(0.1, abs=0.02) and labels[5]["iterations"] > 1
    messages = [pmt.to_python(status.get_message(i)) for i in range(status.num_messages())]
    assert [(message["frame"], message["ok"]) for message in messages] == list(enumerate(good))


def test_threads_change_nothing_and_the_block_equals_the_frame_decoder(short):
    _, (received,) = trials(short, 50, 2.75)
    decoder = jscc.frame_decoder(short, learn_source=True)
    frames = [decoder.decode([part]) for part in received.reshape(50, -1)]
    assert 0 < sum(all(frame.ok) for frame in frames) < 50
    for threads in (1, 2, 40):
        sink, _ = decode_stream(jscc.joint_decoder(short, learn_source=True, threads=threads),
                                [received])
        assert np.array_equal(sink.data(), np.ravel([frame.bits[0] for frame in frames]))
        assert [(label["iterations"], label["noise_variance"][0]) for _, label in tags_of(sink)
                ] == [(frame.iterations, frame.noise_variance[0]) for frame in frames]


def test_the_decoder_realigns_after_a_loss(short):
    bits, (received,) = trials(short, 6, 6.0)
    size, cut = short.symbols(0), slice(10000, 20000)  # From within frame 1 into frame 2.
    starts = {0: 0, 1: size, **{frame: frame * size - 10000 for frame in (3, 4, 5)}}
    decoder = jscc.joint_decoder(short)
    sink, _ = decode_stream(decoder, [np.delete(received, cut)],
                            tags=[tag(at, "jscc_frame", frame) for frame, at in starts.items()])
    assert [(label["frame"], label["ok"]) for _, label in tags_of(sink)] == [
        (0, True), (3, True), (4, True), (5, True)]
    assert np.array_equal(sink.data(), bits[0].reshape(6, -1)[[0, 3, 4, 5]].ravel())
    assert (decoder.lost_frames(), decoder.dropped_items()) == (2, 2 * size - 10000)


@pytest.mark.parametrize("how", ["stop", "lock"])
@pytest.mark.parametrize("preset", ["gmac-p0.1-var1", "gmac-p0.1-var1-short"])
def test_a_restart_realigns_and_counts_the_loss(how, preset):
    graph = forked_chain(jscc.load_code(preset), 6, frames=0, threads=2)
    counter = graph.counter
    graph.start()
    for _ in range(25):
        goal = counter.frames() + 12
        wait_until(lambda: counter.frames() >= goal)
        if how == "stop":
            graph.stop()
            graph.wait()
            graph.start()
        else:
            graph.lock()
            graph.unlock()
    goal = counter.frames() + 60
    wait_until(lambda: counter.frames() >= goal)
    graph.stop()
    graph.wait()
    assert counter.frame_errors() == 0
    assert counter.lost_frames() > 0


def test_snr_and_correlation_change_while_running(short):
    graph = forked_chain(short, 8, learn_source=True)

    def settled_fer():
        for _ in range(2):
            graph.counter.reset()
            wait_until(lambda: graph.counter.frames() >= 60)
        return graph.counter.fer()

    graph.start()
    try:
        assert settled_fer() == 0
        graph.link.channels[0].set_snr_db(1.8)
        assert settled_fer() == 1
        graph.source.set_source(0.01)
        assert settled_fer() < 0.1
    finally:
        graph.stop()
        graph.wait()


def test_stop_does_not_wait_for_a_hard_frame(long):
    graph = forked_chain(long, -5, max_iterations=100000)
    graph.start()
    wait_until(lambda: graph.link.encoders[0].frames() >= 3)
    graph.stop()
    graph.wait()
    assert graph.link.decoder.frames() == 0


@pytest.mark.parametrize("preset", ["gmac-p0.1-var1-short", "uep-p0.1-bsc0.01-short"])
def test_summing_and_merging_keep_each_users_tags(preset):
    code = jscc.load_code(preset)
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    bank = jscc.encoder_bank(code, summed=code.shared_channel)
    decoder = jscc.joint_decoder(code, 0.1, merged=True)
    for user, bits in enumerate(code.source.generate(code.source_bits(0))):
        graph.connect(vector_source(bits, [tag(5, "mark", user)]), (bank, user))
    for channel in range(code.channels):
        graph.connect((bank, channel), (decoder, channel))
    graph.connect(decoder, sink)
    run(graph)
    assert sorted(tags_of(sink, "mark")) == [(0, 0), (0, 1)]
    assert all(pmt.is_bool(each.srcid) for each in sink.tags() if str(each.key) == "mark")


def test_frames_of_another_length_are_reported_once(short, capfd):
    graph = gr.top_block()
    source = jscc.correlated_source(short, frames=9, packed=True, merged=True)
    graph.connect(source, jscc.encoder(short, 0), blocks.null_sink(4))
    run(graph)
    assert "".join(capfd.readouterr()).count(f"frames of {short.source_bits(0) // 4} items") == 1


@pytest.mark.parametrize("name, radio", [("uep-p0.05-noiseless", False), ("rcm-uniform", True),
                                         ("ra-p0.1-noiseless", True), ("rcm-mac-8users", False)])
def test_a_stream_may_fork_to_the_codec_and_to_a_stock_block(name, radio):
    code, graph = jscc.load_code(name), gr.top_block()
    decoder = jscc.joint_decoder(code, 1e-3, complex_symbols=radio)
    channel, sinks = jscc.gmac_channel(code, 40), []
    for user, bits in enumerate(code.source.generate(6 * code.source_bits(0))):
        source, compare = vector_source(bits), blocks.xor_bb()
        air = [jscc.radio_transmitter(code, user), jscc.radio_receiver(code, user)] if radio else []
        graph.connect(source, jscc.encoder(code, user, complex_symbols=radio), *air,
                      (channel if code.shared_channel else decoder, user))
        graph.connect(source, (compare, 0))
        graph.connect((decoder, user), (compare, 1))
        sinks.append(blocks.vector_sink_b())
        graph.connect(compare, sinks[-1])
    if code.shared_channel:
        graph.connect(channel, decoder)
    run(graph, 30)
    assert all(sink.data() == [0] * 6 * code.source_bits(0) for sink in sinks)
    assert decoder.relative_rate() == pytest.approx(
        code.source_bits(0) / code.symbols(0) * (2 if radio else 1))

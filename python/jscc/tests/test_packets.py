# SPDX-License-Identifier: GPL-3.0-or-later
"""Messages over the air, and the rateless blocks through the radio layer."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, jscc, pdu
from streams import (post, receive_messages, run, running, stored_pdus, tag, tags_of,
                     vector_source, wait_until)

WAVEFORMS = ("single-carrier", "ofdm")


def bursts_of(code, messages, **options):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    sender = jscc.packet_transmitter(code, **options)
    graph.connect(sender, sink)
    for message in messages:
        post(sender, message)
    done = pmt.cons(pmt.intern("done"), pmt.from_long(1))
    sender.to_basic_block()._post(pmt.intern("system"), done)
    run(graph)
    starts, ends = ([offset for offset, _ in tags_of(sink, key)] for key in ("tx_sob", "tx_eob"))
    samples = np.array(sink.data())
    assert starts == [0] + [end + 1 for end in ends[:-1]] and ends[-1] == len(samples) - 1
    return np.split(samples, starts[1:])


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("name, sizes", [("packet-256", [*range(1, 70), 1000]),
                                         ("packet-2048", [1, 246, 65535, 247, 3]),
                                         ("shaped-rate2", [5, 9000])])
def test_messages_of_any_size_arrive(waveform, name, sizes):
    code, random = jscc.load_code(name), np.random.default_rng(0)
    messages = [random.bytes(size) if size % 2 else bytes(size) for size in sizes]
    samples = np.concatenate(bursts_of(code, messages, address=7, waveform=waveform))
    receiver, arrived = receive_messages(code, samples, waveform=waveform)
    assert [data for _, data in arrived] == messages and receiver.lost_messages() == 0
    assert [(about["address"], about["number"]) for about, _ in arrived] == [
        (7, number) for number in range(len(sizes))]


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_a_message_leaves_in_time_and_arrives_with_nothing_behind_it(waveform):
    code, graph, store = jscc.load_code("packet-256"), gr.top_block(), blocks.message_debug()
    senders = [jscc.packet_transmitter(code, address, 0.1, waveform) for address in range(3)]
    turns, receiver = jscc.burst_mux(3), jscc.packet_receiver(code, waveform)
    for port, sender in enumerate(senders):
        graph.connect(sender, (turns, port))
    channel = jscc.radio_channel(1, 8, jscc.modulator(code, 0, waveform=waveform).power,
                                 1 if waveform == "ofdm" else 2, profile="cabled")
    graph.connect(turns, channel, receiver)
    graph.msg_connect(receiver, "out", store, "store")
    graph.start()
    try:
        for count, address in enumerate([2, 0, 2], 1):
            posted = time.monotonic()
            post(senders[address], b"hello")
            wait_until(lambda: store.num_messages() == count)
            assert time.monotonic() - posted >= 0.1
    finally:
        graph.stop()
        graph.wait()
    assert [(about["address"], about["number"]) for about, _ in stored_pdus(store)] == [
        (2, 0), (0, 0), (2, 1)]
    assert all(6 < about["snr_db"] < 11 for about, _ in stored_pdus(store))


def test_losses_are_counted_and_senders_do_not_mix():
    code, random = jscc.load_code("packet-256"), np.random.default_rng(1)
    messages = {address: [random.bytes(100) for _ in range(30)] for address in (1, 2)}
    first, second = (bursts_of(code, own, address=address, waveform="ofdm")
                     for address, own in messages.items())
    second[2][5000:6000] = 0
    samples = np.concatenate([burst for pair in zip(first, second) for burst in pair])
    times = [tag(0, "rx_time", 0), tag(0, "rx_rate", 1e6)]
    times[0].value = pmt.make_tuple(pmt.from_uint64(5), pmt.from_double(0.5))
    receiver, arrived = receive_messages(code, samples, times, waveform="ofdm")
    assert all(data == messages[about["address"]][about["number"]] for about, data in arrived)
    assert 1 <= receiver.lost_messages() == 60 - len(arrived) <= 2
    assert sum(arrived[-1][0]["rx_time"]) == pytest.approx(5.5 + len(samples) / 1e6, abs=0.003)


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("order, lost", [([0, 0, 1, 2, 1, 3], 0), ([1, 0, 3, 2], 0),
                                         ([0, 2, 2, 3], 1)])
def test_bursts_that_repeat_or_change_places(waveform, order, lost):
    """Each message fills a burst of 16 frames."""
    code, messages = jscc.load_code("packet-256"), [bytes([own]) * 392 for own in range(4)]
    bursts = bursts_of(code, messages, waveform=waveform)
    assert len(bursts) == 4
    receiver, arrived = receive_messages(code, np.concatenate([bursts[own] for own in order]),
                                         waveform=waveform)
    assert [data for _, data in arrived] == [messages[own] for own in sorted(set(order))]
    assert (receiver.lost_messages(), receiver.restarts()) == (lost, 0)


def test_a_sender_that_restarts_with_the_same_messages():
    code = jscc.load_code("packet-256")
    first, second = (bursts_of(code, [bytes(392)] * 2) for _ in range(2))
    receiver, arrived = receive_messages(code, np.concatenate([*first, second[1], first[0]]))
    assert [about["number"] for about, _ in arrived] == [0, 1, 1]
    assert len({about["session"] for about, _ in arrived}) == 2
    assert (receiver.lost_messages(), receiver.restarts()) == (1, 1)


def test_a_message_behind_a_loss_needs_no_more_samples():
    code, graph, store = jscc.load_code("packet-256"), gr.top_block(), blocks.message_debug()
    burst = bursts_of(code, [bytes(392)] * 2)[1].astype(np.complex64)
    source, receiver = pdu.pdu_to_tagged_stream(gr.types.complex_t), jscc.packet_receiver(code)
    source.set_min_output_buffer(2 * len(burst))
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "out", store, "store")
    with running(graph):
        source.to_basic_block()._post(pmt.intern("pdus"), pmt.cons(pmt.PMT_NIL, pmt.to_pmt(burst)))
        wait_until(store.num_messages)
    assert receiver.lost_messages() == 1


def test_what_cannot_be_sent_is_reported():
    graph, store = gr.top_block(), blocks.message_debug()
    sender = jscc.packet_transmitter(jscc.load_code("rcm-uniform"), delay=100, queue_bytes=5000)
    graph.connect(sender, blocks.null_sink(8))
    graph.msg_connect(sender, "refused", store, "store")
    graph.start()
    for size in (0, 65536, 3000, 3001):
        post(sender, bytes(size))
    wait_until(lambda: store.num_messages() == 3)
    graph.stop()
    graph.wait()
    assert [len(data) for _, data in stored_pdus(store)] == [0, 65536, 3001]
    reasons = [about["reason"] for about, _ in stored_pdus(store)]
    assert "65535" in reasons[1] and "full" in reasons[2] and sender.refused_messages() == 3
    with pytest.raises(ValueError, match="one user and uniform bits"):
        jscc.packet_receiver(jscc.load_code("gmac-p0.1-var1-short"))


@pytest.mark.parametrize("waveform, snr_db, level, least, most", [
    ("single-carrier", 18, 1e-3, 0.3, 0.7), ("ofdm", 18, 50, 0.3, 0.7), ("ofdm", 4, 1, 1.1, 3)])
def test_the_rateless_blocks_go_through_the_radio(waveform, snr_db, level, least, most):
    """The last SNR is too low for the whole frame, so only a repeat can decode."""
    code = jscc.rcm_ldgm(2016, 2048, [1, 1, 1, 1, 2], 200)
    bits = np.random.default_rng(0).integers(0, 2, 70 * 2016, np.uint8)
    form = {"waveform": waveform, "increment": 256}
    encoder = jscc.rateless_encoder(code, 256, complex_symbols=True, window=4, timeout=0.05)
    decoder = jscc.rateless_decoder(code, 256, complex_symbols=True)
    channel = jscc.radio_channel(1, snr_db, jscc.modulator(code, 0, **form).power,
                                 1 if waveform == "ofdm" else 2, level=level, profile="cabled")
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(vector_source(bits), encoder, jscc.radio_transmitter(code, 0, **form), channel,
                  jscc.radio_receiver(code, **form), decoder, sink)
    graph.msg_connect(decoder, "ack", encoder, "ack")
    run(graph)
    assert np.array_equal(sink.data(), bits)
    assert least < encoder.symbols() / 70 / 2048 < most


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_a_rateless_sender_restarts_over_the_radio(waveform):
    """More often than there were sessions in format 1, and always with the same frame."""
    code, form = jscc.rcm_ldgm(2016, 2048, [1, 1, 1, 1, 2], 200), {"waveform": waveform}
    bits = np.random.default_rng(0).integers(0, 2, 2016, np.uint8)
    decoder = jscc.rateless_decoder(code, 1024, complex_symbols=True)
    for restarts in range(20):
        encoder = jscc.rateless_encoder(code, 1024, complex_symbols=True, timeout=0.02)
        graph, sink = gr.top_block(), blocks.vector_sink_b()
        graph.connect(vector_source(bits), encoder,
                      jscc.radio_transmitter(code, 0, increment=1024, **form),
                      jscc.radio_receiver(code, increment=1024, **form), decoder, sink)
        graph.msg_connect(decoder, "ack", encoder, "ack")
        run(graph)
        graph.msg_disconnect(decoder, "ack", encoder, "ack")
        assert encoder.frames() == 1 and np.array_equal(sink.data(), bits)
        assert decoder.restarts() == restarts and tags_of(sink)[0][1]["restarted"] == (restarts > 0)

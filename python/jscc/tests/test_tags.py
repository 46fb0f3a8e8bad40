# SPDX-License-Identifier: GPL-3.0-or-later
"""Tags that give a length, an end or a time stay true through every block."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, jscc, pdu
from streams import run, tag, tags_of, vector_source

CODE = jscc.irregular_ldpc(1000, 3000, {3: 1})
BITS = CODE.source.generate(4000)[0]
SAMPLES = jscc.modulator(CODE, 0).samples


def radio_chain():
    return [jscc.encoder(CODE, 0, complex_symbols=True), jscc.radio_transmitter(CODE, 0),
            jscc.radio_receiver(CODE), jscc.joint_decoder(CODE, complex_symbols=True)]


CHAINS = {"encoder": (lambda: radio_chain()[:1], 1500), "radio": (radio_chain, 1000),
          "transmitter": (lambda: radio_chain()[:2], SAMPLES),
          "receiver": (lambda: radio_chain()[:3], 1500),
          "bank": (lambda: [jscc.encoder_bank(CODE)], 3000),
          "bwt": (lambda: [jscc.bwt_forward(1000, True, True)], 1010)}


def through(chain, values, tags):
    size = chain[-1].output_signature().sizeof_stream_item(0)
    sink = {1: blocks.vector_sink_b, 4: blocks.vector_sink_f, 8: blocks.vector_sink_c}[size]()
    graph = gr.top_block()
    graph.connect(vector_source(values, tags), *chain, sink)
    run(graph)
    return sink


@pytest.mark.parametrize("name", CHAINS)
@pytest.mark.parametrize("packet", [250, 1000, 2000])
def test_each_frame_has_its_length_once(name, packet):
    make, length = CHAINS[name]
    tags = [tag(first, "packet_len", packet) for first in range(0, 4000, packet)]
    assert tags_of(through(make(), BITS, tags), "packet_len") == [
        (frame * length, length) for frame in range(4)]


@pytest.mark.parametrize("name", CHAINS)
def test_a_burst_keeps_its_ends(name):
    make, length = CHAINS[name]
    sink = through(make(), BITS, [tag(1000, "tx_sob", True), tag(2999, "tx_eob", True)])
    assert tags_of(sink, "tx_sob") == [(length, True)]
    assert tags_of(sink, "tx_eob") == [(3 * length - 1, True)]


def test_a_length_under_another_key_is_known_by_its_value():
    sink = through(radio_chain()[:1], BITS, [tag(0, "frame_len", 1000), tag(0, "header_len", 8)])
    assert tags_of(sink, "frame_len")[3] == (4500, 1500) and tags_of(sink, "header_len") == [(0, 8)]


def test_a_shared_channel_ends_in_pdus(short):
    graph, channel, decoder = gr.top_block(), jscc.gmac_channel(short, 8), jscc.joint_decoder(short)
    size, stores = short.source_bits(0), [blocks.message_debug() for _ in range(2)]
    bits = short.source.generate(3 * size)
    graph.connect(channel, decoder)
    for user, store in enumerate(stores):
        cutter = pdu.tagged_stream_to_pdu(gr.types.byte_t, "packet_len")
        graph.connect(vector_source(bits[user]),
                      blocks.stream_to_tagged_stream(1, 1, size, "packet_len"),
                      jscc.encoder(short, user), (channel, user))
        graph.connect((decoder, user), cutter)
        graph.msg_connect(cutter, "pdus", store, "store")
    run(graph)
    for user, store in enumerate(stores):
        packets = [pmt.u8vector_elements(pmt.cdr(store.get_message(index))) for index in range(3)]
        assert np.array_equal(np.ravel(packets), bits[user])


def test_each_frame_has_the_time_of_its_first_sample():
    def time_tag(offset, seconds, fraction):
        stamp = tag(offset, "rx_time", 0)
        stamp.value = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
        return stamp

    air = np.pad(through(radio_chain()[:2], BITS, []).data(), (700, 0))
    tags = [time_tag(0, 5, 0.99), tag(0, "rx_rate", 1e5), tag(0, "rx_freq", 2.4e9),
            time_tag(700 + 2 * SAMPLES + 100, 9, 0)]  # As after an overflow.
    sink = through(radio_chain()[2:], air, tags)
    assert tags_of(sink, "rx_freq") == [(0, 2.4e9)]
    offsets, times = zip(*tags_of(sink, "rx_time"))
    assert offsets == (0, 1000, 2000, 3000) and all(0 <= fraction < 1 for _, fraction in times)
    assert np.sum(times, axis=1) == pytest.approx(
        [*5.99 + (700 + SAMPLES * np.arange(3)) / 1e5, 9 + (SAMPLES - 100) / 1e5], abs=2e-6)

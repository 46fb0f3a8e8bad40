# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated air, its blocks, and the bursts and twins that use them."""

import runpy
import time
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, jscc
from streams import post, running, tag, tags_of, vector_source, wait_until

EXAMPLES = Path(__file__).parents[3] / "examples"
DELAY = 32


@pytest.fixture(scope="module")
def code():
    return jscc.load_code("packet-256")


def power_of(samples):
    return np.mean(np.abs(samples) ** 2)


def quiet_air(**options):
    return jscc.air(1e6, **{"snr_db": 100, "profile": "ideal", "real_time": False} | options)


def loud_spans(samples):
    return np.flatnonzero(np.diff(np.abs(samples) > 0.5, prepend=False)).reshape(-1, 2) - DELAY


def test_bursts_keep_their_times_and_a_late_one_is_dropped():
    air = quiet_air()
    assert air.send(0, np.ones(100), 0.001) and air.send(1, np.ones(50), 0.5)
    assert loud_spans(air.listen(2, 600000)).tolist() == [[1000, 1100], [500000, 500050]]
    assert not air.send(0, np.ones(100), 0.59) and air.late_bursts(0) == 1
    assert air.send(0, np.ones(70)) and air.time(2) == 0.6
    assert loud_spans(air.listen(2, 1000)).tolist() == [[0, 70]]


def test_one_crystal_drives_carrier_and_clock():
    code = jscc.load_code("ldpc-rate0.5")
    sender = jscc.modulator(code, 0, waveform="ofdm")
    for seed in range(4):
        air = jscc.air(1e6, 2.4e9, 15, sender.power, "cabled", seed, oscillator_ppm=20,
                       imbalance_db=0)
        air.send(0, sender.modulate(code.encode(0, jscc.draw_trial(code)[0][0]), 0))
        ((link, _, _),) = jscc.demodulator(code, waveform="ofdm").push(
            air.listen(1, sender.samples + 5000))
        apart = air.crystal_ppm(0) - air.crystal_ppm(1)
        assert link.carrier_offset * 1e6 == pytest.approx(2400 * apart, abs=5)
        assert link.clock_ppm == pytest.approx(-apart, abs=1.5)
        assert link.snr_db == pytest.approx(15.74, abs=0.7)
    locked = jscc.air(1e6, shared_reference=[3, 5])
    assert locked.crystal_ppm(3) == locked.crystal_ppm(5) != locked.crystal_ppm(4)


def test_each_pair_has_its_snr_and_fading_and_each_antenna_its_path():
    air = jscc.air(1e6, snr_db=20, power=1, profile="ideal")
    air.set_snr_db(30, 0, 2)
    air.set_fading(500, 0, 3, 0)
    for radio in range(1, 5):
        air.time(radio, 2.41e9 if radio == 4 else None)
    air.send(0, np.ones(400000))
    first, second = air.listen(1, 10000, 2)[:, 100:]
    assert power_of(first) == pytest.approx(1.01, rel=0.01) and np.var(first) < 0.011
    assert abs(first.mean() - second.mean()) > 0.1
    assert power_of(air.listen(2, 10000)[100:]) == pytest.approx(10, rel=0.01)
    powers = np.abs(air.listen(3, 400000)) ** 2
    assert powers.mean() == pytest.approx(1, abs=0.2) and powers.std() > 0.7
    assert power_of(air.listen(4, 10000, frequency=2.41e9)) == pytest.approx(0.01, rel=0.05)


def test_a_half_duplex_radio_is_deaf_while_it_sends():
    air = quiet_air(half_duplex=True)
    air.send(0, np.ones(1000))
    air.send(1, np.ones(100), 0.0004 + DELAY / 1e6)
    assert loud_spans(air.listen(1, 2000)).tolist() == [[0, 400], [500, 1000]]


def test_a_seed_fixes_the_samples_however_they_are_cut():
    heard = []
    for pieces in (1, 7):
        air = jscc.air(1e6, seed=5)
        air.set_fading(20, 3)
        air.send(0, np.exp(1j * np.arange(7000)))
        heard.append(np.concatenate([air.listen(1, 7000 // pieces) for _ in range(pieces)]))
    assert np.allclose(*heard, atol=0.01)


@pytest.mark.parametrize("call, message", [
    (lambda air: air.send(1024, np.ones(3)), "radio is 1024"),
    (lambda air: air.send(0, np.ones(3), -1), "time is -1"),
    (lambda air: air.listen(0, 3, 9), "antennas is 9"),
    (lambda air: air.set_snr_db(np.nan), "snr_db is nan"),
    (lambda air: jscc.air(0), "sample_rate is 0"),
    (lambda air: jscc.air_sink(air, 0, buffer=3), "buffer is 3")])
def test_mistakes_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(quiet_air())


def test_two_sources_cannot_share_a_radio():
    air, graph = jscc.air(1e6), gr.top_block()
    for _ in range(2):
        graph.connect(jscc.air_source(air, 3), blocks.null_sink(8))
    with pytest.raises(ValueError, match="radio 3 has two Air Sources"):
        graph.start()


def test_a_sink_honours_each_kind_of_tag():
    air, graph, heard = quiet_air(real_time=True), gr.top_block(), blocks.vector_sink_c()
    air.listen(1, 1000)
    stamps = [tag(0, "tx_time", (0, 0.0)), tag(0, "tx_sob", True), tag(99, "tx_eob", True),
              tag(100, "tx_time", (0, 0.7)), tag(100, "packet_len", 200),
              tag(300, "tx_time", (0, 0.75)), tag(300, "tx_sob", True), tag(599, "tx_eob", True)]
    sink = jscc.air_sink(air, 0)
    graph.connect(vector_source(np.ones(600, complex), stamps), sink)
    graph.connect(jscc.air_source(air, 1), blocks.head(8, 800000), heard)
    start = time.monotonic()
    graph.run()
    assert time.monotonic() - start > 0.69 and sink.late_bursts() == 1
    assert (loud_spans(heard.data()) + 1000).tolist() == [[700000, 700200], [750000, 750300]]
    assert tags_of(heard, "rx_time") == [(0, (0, 0.001))]
    assert tags_of(heard, "rx_rate") == [(0, 1e6)]


def test_a_stream_has_no_gap_and_the_clock_goes_on_without_a_sink_that_stalls():
    air, graph, heard = quiet_air(), gr.top_block(), blocks.vector_sink_c()
    sink, head = jscc.air_sink(air, 0, buffer=4096), blocks.head(8, 3000000)
    graph.connect(blocks.vector_source_c([1], True), blocks.head(8, 300000), sink)
    graph.connect(jscc.air_source(air, 1), head, heard)
    graph.run()
    assert np.diff(loud_spans(heard.data())).tolist() == [[300000]] and sink.underflows() == 0

    graph, probe = gr.top_block(), blocks.null_sink(8)
    slow, sink = blocks.throttle(8, 0.5), jscc.air_sink(air, 0)
    slow.set_max_noutput_items(1)
    graph.connect(blocks.vector_source_c([1], True), slow, sink)
    graph.connect(jscc.air_source(air, 1), probe)
    with running(graph):
        wait_until(lambda: sink.underflows() > 0)
    assert air.time(1) > 3.1


def test_three_senders_who_are_mostly_silent_also_after_a_restart(code):
    air = jscc.air(1e6, 2.4e9, 10, jscc.modulator(code, 0, waveform="ofdm").power,
                   oscillator_ppm=10)
    graph, got = gr.top_block(), blocks.message_debug()
    receiver = jscc.packet_receiver(code, "ofdm")
    senders = [jscc.packet_transmitter(code, address, 0, "ofdm") for address in range(3)]
    for address, sender in enumerate(senders):
        graph.connect(sender, jscc.air_sink(air, address))
    graph.connect(jscc.air_source(air, 3), receiver)
    graph.msg_connect(receiver, "out", got, "store")
    for before in (0, 3):
        with running(graph):
            for address, sender in enumerate(senders):
                post(sender, bytes([address]))
                wait_until(lambda: got.num_messages() > before + address)
    for index in range(6):
        about = pmt.to_python(pmt.car(got.get_message(index)))
        apart = air.crystal_ppm(index % 3) - air.crystal_ppm(3)
        assert about["address"] == index % 3
        assert about["carrier_offset_hz"] == pytest.approx(2400 * apart, abs=100)


@pytest.mark.parametrize("pad_to", [0, 4096, 131072])
def test_bursts_have_lengths_padding_and_times(code, pad_to):
    graph, sink, refused = gr.top_block(), blocks.vector_sink_c(), blocks.message_debug()
    sender = jscc.packet_transmitter(code, delay=5, waveform="ofdm", pad_to=pad_to)
    graph.connect(sender, sink)
    graph.msg_connect(sender, "refused", refused, "store")
    for size, when in ((3, None), (600, (7, 0.25)), (3, "soon"), (5, 8.5)):
        about = pmt.to_pmt({} if when is None else {"tx_time": when})
        sender.to_basic_block()._post(pmt.intern("in"),
                                      pmt.cons(about, pmt.init_u8vector(size, [1] * size)))
    with running(graph):
        wait_until(lambda: len(tags_of(sink, "tx_eob")) == 3)
    starts, lengths = np.array(tags_of(sink, "packet_len")).T
    assert list(starts) == [place for place, _ in tags_of(sink, "tx_sob")]
    assert list(starts + lengths - 1) == [place for place, _ in tags_of(sink, "tx_eob")]
    assert not any(lengths % (pad_to or 1)) and sender.messages() == 3
    assert tags_of(sink, "tx_time") == [(starts[1], (7, 0.25)), (starts[2], (8, 0.5))]
    assert "tx_time" in pmt.to_python(pmt.car(refused.get_message(0)))["reason"]


def test_each_twin_is_its_flowgraph_with_the_radios_swapped():
    tool = runpy.run_path(str(EXAMPLES / "tools/make_twins.py"))
    names = {path.stem.removesuffix("_simulated") for path in EXAMPLES.glob("usrp_*.grc")}
    assert names == set(tool["CONDITIONS"])
    for name in names:
        assert (EXAMPLES / f"{name}_simulated.grc").read_text() == tool["twin_of"](name)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Whatever lets other Python threads run must bear their calling it too."""

import faulthandler
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio import jscc
from streams import decode_stream, trials


@pytest.fixture(autouse=True)
def end_a_deadlock():
    faulthandler.dump_traceback_later(100, exit=True)
    yield
    faulthandler.cancel_dump_traceback_later()


def on_threads(call, times=200):
    with ThreadPoolExecutor(4) as pool:
        return list(pool.map(call, range(times)))


def test_a_testbed():
    def received(run):
        model = jscc.testbed(1, 10, 1, "free")
        return sum(map(len, run(lambda _: model.push([np.ones(2000)]), 200)))

    alone = received(lambda call, times: map(call, range(times)))
    assert received(on_threads) == pytest.approx(alone, abs=2)


@pytest.mark.parametrize("waveform", ["single-carrier", "ofdm"])
def test_a_demodulator(waveform):
    code = jscc.load_code("packet-256")
    symbols = code.encode(0, jscc.draw_trial(code)[0][0])
    sender = jscc.modulator(code, 0, waveform=waveform)
    receiver = jscc.demodulator(code, waveform=waveform)

    def push(number):
        receiver.lost_frames()
        return receiver.push(np.pad(sender.modulate(symbols, number), 600))

    found = sum(on_threads(push), []) + receiver.finish()
    assert sorted(link.frame for link, _, _ in found) == list(range(200))


def test_decoders_whose_source_is_a_function():
    code = jscc.rcm_ldgm(2016, 2048, [1, 1, 1, 1, 2], 200)
    bits, samples = jscc.draw_trial(code, 20.0)
    whole = jscc.frame_decoder(code, source=np.zeros_like)
    assert all(np.array_equal(frame.bits, bits)
               for frame in on_threads(lambda _: whole.decode(samples), 20))
    parts = jscc.incremental_decoder(code, source=np.zeros_like)
    on_threads(lambda turn: parts.symbols if turn % 2 else parts.add(samples[0]), 40)
    assert parts.symbols == 20 * 2048


def test_a_block_whose_source_raises_can_be_destroyed():
    code = jscc.load_code("packet-256")
    samples = trials(code, 4, 5.0)[1]
    for _ in range(60):
        decoder = jscc.joint_decoder(code, source=lambda llrs: 1 / 0, threads=3)
        decode_stream(decoder, samples, 1)
        assert "division by zero" in decoder.error()


def test_sensors_and_their_receiver():
    encoder, decoder = jscc.sensor_encoder(0, feedback=False), jscc.sensor_decoder(1)
    packets = sum(on_threads(lambda _: encoder.push(np.arange(1024)), 12), [])
    on_threads(lambda index: decoder.receive(packets[index]), 12)
    assert np.array_equal(decoder.pull(0), np.tile(np.arange(1024), 12))


def test_codes_and_sources():
    code, syndromes = jscc.load_code("shaped-rate2"), jscc.syndrome_code(2000)
    bits = jscc.draw_trial(code)[0][0]
    symbols, syndrome = code.encode(0, bits), syndromes.encode(bits[:2000])
    assert all(on_threads(lambda _: np.array_equal(code.encode(0, bits), symbols), 20))
    assert all(on_threads(
        lambda _: np.array_equal(syndromes.decode(syndrome, np.zeros(2000)), bits[:2000]), 20))

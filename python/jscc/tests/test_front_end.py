# SPDX-License-Identifier: GPL-3.0-or-later
"""What cheap radios do to a signal, on both waveforms: 9 frames in 10 must arrive."""

import functools
import json
import re

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, jscc
from scipy.signal import resample_poly
from streams import run, tag, vector_source

WAVEFORMS = pytest.mark.parametrize("waveform", ["ofdm", "single-carrier"])
SHORT, FRAMES, GAP = "gmac-p0.1-var1-short", 10, 700
load = functools.cache(jscc.load_code)


def on_the_air(name, waveform, snr_db, frames=FRAMES, profile="cabled", **settings):
    """Bursts, and their power and spacing."""
    code = load(name)
    senders = [jscc.modulator(code, user, waveform=waveform) for user in range(code.users)]
    sent = [np.pad(np.concatenate([
        np.pad(sender.modulate(code.encode(user, jscc.draw_trial(code, frame=number)[0][user]),
                               number), (GAP, 0)) for number in range(frames)]), (0, 900))
            for user, sender in enumerate(senders)]
    power = sum(each.power for each in senders)
    testbed = jscc.testbed(code.users, snr_db, power, profile, 1, 1 + (waveform != "ofdm"),
                           **settings)
    return testbed.push(sent), power, senders[0].samples + GAP


def arriving(name, waveform, samples):
    code = load(name)
    receiver, decoder = jscc.demodulator(code, waveform=waveform), jscc.frame_decoder(code)
    return [link for link, symbols, gains in receiver.push(samples) + receiver.finish()
            if all(decoder.decode([symbols], link.noise_variance, gains).ok)]


def turning(frequency, samples):
    return np.exp(2j * np.pi * frequency * np.arange(len(samples)))


@WAVEFORMS
@pytest.mark.parametrize("offset", [0.002, -0.0039, 0.0078, 0.048, -0.07])
@pytest.mark.parametrize("name, snr_db", [("packet-256", 3.5), ("shaped-rate2", 14), (SHORT, 8)])
def test_a_carrier_offset(waveform, offset, name, snr_db):
    clocks = {} if name == SHORT else {"oscillator_ppm": 25, "carrier_frequency": 0}
    samples, _, _ = on_the_air(name, waveform, snr_db, **clocks)
    links = arriving(name, waveform, samples * turning(offset, samples) + 0.1)
    assert len(links) >= 9
    assert [link.carrier_offset for link in links] == pytest.approx([offset] * len(links), abs=1e-4)


@WAVEFORMS
@pytest.mark.parametrize("offset", [0.0005, 0.002, -0.048])
def test_an_offset_puts_no_ceiling_on_the_snr(waveform, offset):
    samples, _, _ = on_the_air("shaped-rate2", waveform, 40, 6, "ideal")
    plain, turned = ([link.snr_db for link in arriving("shaped-rate2", waveform, each + 0.1)]
                     for each in (samples, samples * turning(offset, samples)))
    assert turned == pytest.approx(plain, abs=2) and len(plain) == 6


@WAVEFORMS
def test_each_burst_has_an_offset_of_its_own_however_the_samples_are_cut(waveform):
    samples, power, period = on_the_air("packet-2048", waveform, 3, 20)
    offsets = np.random.default_rng(0).uniform(-0.07, 0.07, 21)
    samples = samples * np.exp(2j * np.pi * np.cumsum(np.repeat(offsets, period)[:len(samples)]))
    samples += np.sqrt(power) * turning(0.47, samples)
    links = arriving("packet-2048", waveform, samples)
    assert len(links) >= 18
    receiver = jscc.demodulator(load("packet-2048"), waveform=waveform)
    snrs = {link.frame: link.snr_db for part in np.array_split(samples, 333)
            for link, _, _ in receiver.push(part)}
    assert all(snrs[link.frame] == pytest.approx(link.snr_db, abs=0.01) for link in links[:-1])


@WAVEFORMS
@pytest.mark.parametrize("name, snr_db, tone_db, frequency", [
    *((name, snr_db, tone_db, frequency) for frequency in (10 / 128, -20.5 / 128)
      for name, snr_db, tone_db in (("packet-2048", 4, -10), ("packet-2048", 30, -10),
                                    ("shaped-rate2", 15, -20), ("shaped-rate2", 30, -20))),
    ("packet-2048", 4, 10, 0.46), ("shaped-rate2", 15, 10, -0.445)])
def test_a_tone(waveform, name, snr_db, tone_db, frequency):
    samples, power, _ = on_the_air(name, waveform, snr_db)
    tone = np.sqrt(power * 10 ** (tone_db / 10)) * turning(frequency, samples)
    assert len(arriving(name, waveform, samples + tone)) >= 9


def test_noise_on_a_few_subcarriers_is_folded_into_symbols_and_gains():
    samples, power, _ = on_the_air("shaped-rate2", "ofdm", 25)
    spectrum = np.random.default_rng(0).normal(size=(len(samples), 2)) @ [1, 1j]
    noise = np.fft.ifft(spectrum * (abs(np.fft.fftfreq(len(samples)) - 0.2) < 0.012))
    samples += noise * np.sqrt(0.03 * power / np.var(noise))
    links = arriving("shaped-rate2", "ofdm", samples)
    assert len(links) >= 9 and np.mean([link.snr_db for link in links]) > 21


@WAVEFORMS
@pytest.mark.parametrize("name, snr_db", [("packet-2048", 4), ("shaped-rate2", 15),
                                          ("shaped-rate2", 30), (SHORT, 11)])
@pytest.mark.parametrize("step_db", [3, 6, "agc"])
def test_a_gain_step(waveform, name, snr_db, step_db):
    samples, _, period = on_the_air(name, waveform, snr_db)
    for number, place in enumerate(np.linspace(GAP + 200, period - 200, FRAMES).astype(int)):
        if step_db == "agc":
            samples[number * period + GAP - number % 2 * 64:][:100] *= 10
        else:
            samples[number * period + place:] *= 10 ** (step_db / 20 * (-1) ** number)
    assert len(arriving(name, waveform, samples)) >= 9


@pytest.mark.parametrize("name, snr_db", [("ldpc-rate0.5", 7.4), ("shaped-rate2", 19)])
@pytest.mark.parametrize("delay", [1, 3, 6])
def test_an_echo_that_turns(name, snr_db, delay):
    samples, _, _ = on_the_air(name, "ofdm", snr_db)
    echo = 0.5 * np.roll(samples, delay) * turning(20 / 1e6, samples)
    assert len(arriving(name, "ofdm", samples + echo)) >= 9


@WAVEFORMS
def test_the_droop_of_a_cic_filter(waveform):
    samples, _, _ = on_the_air("shaped-rate3.695", waveform, 30)
    drooping = np.fft.ifft(np.fft.fft(samples) * np.sinc(np.fft.fftfreq(len(samples))) ** 4)
    assert len(arriving("shaped-rate3.695", waveform, drooping)) >= 9


@WAVEFORMS
def test_noise_and_tones_give_no_frame(waveform):
    noise = np.random.default_rng(0).normal(size=(3000000, 2)) @ [1, 1j]
    receiver = jscc.demodulator(load("packet-256"), waveform=waveform)
    assert not receiver.push(noise) and "flat" in receiver.status().faults()[0]
    assert not receiver.push(noise + 5 * turning(0.123, noise))
    (hertz,) = re.findall(r"tone at (\S+) Hz holds 93%", receiver.status().faults(1e6)[0])
    assert float(hertz) == pytest.approx(123000, abs=20)


@pytest.fixture
def sent(command, tmp_path):
    def send(waveform, code="shaped-rate2"):
        (tmp_path / "a").write_bytes(np.random.default_rng(0).bytes(30000))
        command(f"send a --code {code} --waveform {waveform} -o tx")
        command("channel tx --snr 20 --profile cabled -o rx")
        return np.fromfile("rx", np.complex64)
    return send


@WAVEFORMS
def test_a_recording_at_another_rate(command, sent, tmp_path, waveform):
    recorded = resample_poly(sent(waveform), 256, 125, window=("kaiser", 4))
    recorded.astype("c8").tofile("sdr.sigmf-data")
    (tmp_path / "sdr.sigmf-meta").write_text(json.dumps(
        {"global": {"core:datatype": "cf32_le", "core:sample_rate": 2.048e6}}))
    line = f"receive b --code shaped-rate2 --waveform {waveform} -i sdr.sigmf-meta"
    status, _, text = command(line)
    assert status == 1 and "--sample-rate" in text
    assert float(text.split("rate near ")[1].split(". ")[0]) == pytest.approx(1e6, rel=0.15)
    assert command(f"{line} --sample-rate 1e6")[0] == 0
    assert (tmp_path / "b").read_bytes() == (tmp_path / "a").read_bytes()


@pytest.mark.parametrize("change, code, words", [
    (lambda x: np.clip(x.view("f4"), -x.std() / 2, x.std() / 2), "shaped-rate2", "clipping"),
    (lambda x: 0 * x, "shaped-rate2", "no signal"),
    (lambda x: x, "packet-2048", "another code"),
    (lambda x: x * turning(0.2, x) + np.random.default_rng(0).normal(0, x.std(), len(x)),
     "shaped-rate2", "an offset of +200")])
def test_a_receiver_that_fails_says_why(command, sent, change, code, words):
    samples = change(sent("ofdm"))
    (samples if samples.dtype == "f4" else samples.astype("c8")).tofile("bad")
    status, _, text = command(f"receive b --code {code} --waveform ofdm -i bad --sample-rate 1e6")
    assert status == 1 and words in text
    assert "less redundant" not in text or words == "another code"


def test_the_packet_receivers_status_names_frames_that_never_decode():
    code, status = load("packet-2048"), blocks.message_debug()
    sender, graph = jscc.modulator(code, 0, waveform="ofdm"), gr.top_block()
    wrong = np.random.default_rng(0).choice([-1, 1], code.symbols(0))
    samples = np.concatenate([sender.modulate(wrong, number) for number in range(20)])
    samples = jscc.testbed(1, 15, sender.power, "cabled").push([samples * turning(0.03, samples)])
    receiver = jscc.packet_receiver(code, "ofdm")
    graph.connect(vector_source(samples, [tag(0, "rx_rate", 1e6)]), receiver)
    graph.msg_connect(receiver, "status", status, "store")
    run(graph)
    last = pmt.to_python(status.get_message(status.num_messages() - 1))
    assert last["carrier_offset_hz"] == pytest.approx(30000, abs=30) and last["failed_frames"] > 17
    assert "another code" in last["faults"] and last["faults"] in receiver.summary()

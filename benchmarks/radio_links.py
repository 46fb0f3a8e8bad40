# SPDX-License-Identifier: GPL-3.0-or-later
"""Long runs of the radio layer: a feedback loop, its speed, and the SNR that packets need."""

import itertools
import resource
import time
from typing import Any

import numpy as np
from gnuradio import blocks, gr, jscc

SAMPLE_RATE = 5e6


def senders_of(code: jscc.code, waveform: str = "ofdm") -> tuple[list[jscc.modulator], float]:
    senders = [jscc.modulator(code, user, waveform=waveform) for user in range(code.users)]
    return senders, sum(each.power for each in senders)


def frame_of(code: jscc.code, senders: list[jscc.modulator], number: int) -> list[Any]:
    bits = jscc.draw_trial(code, frame=number)[0]
    return [each.modulate(code.encode(user, bits[user]), number)
            for user, each in enumerate(senders)]


def locked_loop(seed: int) -> None:
    """Ten seconds in free at 3.7 dB, where rotating users lose every frame."""
    code, random = jscc.load_code("gmac-p0.1-var1"), np.random.default_rng(seed)
    senders, power = senders_of(code)
    receiver, decoder = jscc.demodulator(code, waveform="ofdm"), jscc.frame_decoder(code, 100)
    testbed, arrived = jscc.testbed(2, 3.7, power, "free", seed), []
    reports: dict[int, bytes] = {}
    frames = int(10 * SAMPLE_RATE / senders[0].samples)
    for number in range(frames):
        if number - 2 in reports and random.random() > 0.2:
            for sender in senders:
                sender.apply(reports[number - 2])
        for link, symbols, gains in receiver.push(testbed.push(frame_of(code, senders, number))):
            reports[link.frame] = link.report
            arrived.append(all(decoder.decode([symbols], link.noise_variance, gains).ok))
    print(f"Draw {seed}, with a fifth of the reports lost: {len(arrived)} of {frames} frames found,"
          f" {sum(arrived)} decoded, and {sum(arrived[-100:])} of the last 100", flush=True)


def speed() -> None:
    code = jscc.load_code("gmac-p0.1-var1")
    senders, power = senders_of(code)
    testbed = jscc.testbed(2, 9.3, power, "room", 2)
    signal = np.concatenate([testbed.push(frame_of(code, senders, number)) for number in range(20)])
    noise = testbed.push([np.zeros(len(signal))] * 2)[1000:]
    for name, samples, count in (("Frames", signal, 2e7), ("Frames", signal, 6e7),
                                 ("Noise", noise, 4e7)):
        graph, receiver = gr.top_block(), jscc.radio_receiver(code, waveform="ofdm")
        decoder = jscc.joint_decoder(code, complex_symbols=True, gain_inputs=True, threads=2)
        graph.connect(blocks.vector_source_c(samples.tolist(), True), blocks.head(8, int(count)),
                      receiver)
        for port in range(3):
            graph.connect((receiver, port), (decoder, port))
        for user in range(2):
            graph.connect((decoder, user), blocks.null_sink(1))
        wall, busy = time.monotonic(), time.process_time()
        graph.run()
        wall, busy = time.monotonic() - wall, time.process_time() - busy
        print(f"{name}: {count / wall / 1e6:.1f} Msample/s, {busy * SAMPLE_RATE / count:.2f} cores "
              f"at 5 Msample/s, {receiver.frames()} found, {decoder.failed_frames()} failed, "
              f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10} MB at most", flush=True)


def share_lost(code: jscc.code, waveform: str, snr_db: float, frames: int = 1000) -> float:
    """Of bursts of one frame, over 10 draws of the cabled testbed."""
    senders, power = senders_of(code, waveform)
    decoder, arrived = jscc.frame_decoder(code), 0
    for seed in range(10):
        receiver = jscc.demodulator(code, waveform=waveform)
        testbed = jscc.testbed(1, snr_db, power, "cabled", seed, 1 if waveform == "ofdm" else 2)
        for number in range(seed * frames // 10, (seed + 1) * frames // 10):
            burst = np.pad(frame_of(code, senders, number)[0], (64, 512))
            arrived += sum(decoder.decode([symbols], link.noise_variance, gains).ok[0]
                           for link, symbols, gains in receiver.push(testbed.push([burst])))
    return 1 - arrived / frames


def packets() -> None:
    for name, waveform in itertools.product(("packet-256", "packet-2048"),
                                            ("single-carrier", "ofdm")):
        code = jscc.load_code(name)
        snr_db = next(each for each in np.arange(code.channel().parameter - 0.8, 9, 0.2)
                      if share_lost(code, waveform, each) <= 0.01)
        print(f"{name}, {waveform}: 1% lost at {snr_db:.1f} dB", flush=True)


if __name__ == "__main__":
    speed()
    packets()
    locked_loop(2)

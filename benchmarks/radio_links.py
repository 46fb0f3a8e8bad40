# SPDX-License-Identifier: GPL-3.0-or-later
"""Long runs of the radio layer: a feedback loop, its speed, and the SNR that packets need."""

import itertools
import time
from typing import Any

import numpy as np
from gnuradio import jscc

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
    """Of the receiver alone, 3 dB above each threshold."""
    for name, snr_db in (("packet-256", 6), ("packet-2048", 5), ("shaped-rate2", 16)):
        for waveform in ("ofdm", "single-carrier"):
            code = jscc.load_code(name)
            senders, power = senders_of(code, waveform)
            testbed = jscc.testbed(1, snr_db, power, "room" if waveform == "ofdm" else "cabled", 0,
                                   1 if waveform == "ofdm" else 2)
            signal = np.concatenate([testbed.push(frame_of(code, senders, number))
                                     for number in range(1000000 // senders[0].samples)])
            for kind, samples in (("frames", signal), ("noise", testbed.push([0 * signal])[1000:])):
                receiver = jscc.demodulator(code, waveform=waveform)
                start = time.thread_time()
                found = sum(len(receiver.push(part)) for part in np.array_split(samples, 32))
                each = (time.thread_time() - start) / len(samples)
                print(f"{name}, {waveform}, {kind}: {each * 1e9:.0f} ns a sample, {found} found")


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

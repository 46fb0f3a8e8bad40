#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""What the radio layer costs: ./run python benchmarks/radio_loss.py [PRESET ...]

A frame with a fixed noise decodes above some SNR, which bisection finds. The tables give
its mean over frames, in dB. The noise is Gaussian, whatever a preset is designed for.
"""

import math
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from gnuradio import jscc
from gnuradio.jscc.flowgraphs.radio_channel import IMBALANCE_DB, user_gains
from gnuradio.jscc.transfer.bridges import through

RATE = 4
FRAMES = 4
EQUAL_GAINS = {"imbalance_db": 0, "frequency_spread": 0, "timing_spread": 0}


def threshold(code: jscc.code, decodes: Callable[[float], bool]) -> float:
    low, span = code.channel().parameter - 6 if code.channel().kind != "bsc" else 0.0, 16.0
    while span > 0.05:
        span /= 2
        low += 0 if decodes(low + span) else span
    return float(low + span / 2)


def noise(seed: Any, count: int) -> Any:
    return np.random.default_rng(seed).standard_normal(2 * count).view(complex)


def exact(code: jscc.code, bits: Any, *arguments: Any) -> bool:
    frame = jscc.frame_decoder(code, 80).decode(*arguments)
    return all(map(np.array_equal, frame.bits, bits))


def users_on(code: jscc.code, channel: int) -> list[int]:
    return list(range(code.users)) if code.shared_channel else [channel]


def told(code: jscc.code, seed: int, rotating: bool = True, imbalance_db: float = IMBALANCE_DB
         ) -> float:
    """A receiver with the true gains, and each user's own timing."""
    bits, random = jscc.draw_trial(code, seed=seed)[0], np.random.default_rng(seed)
    sizes = user_gains(code.users, imbalance_db * jscc.has_gain_streams(code))
    gains = [size * np.exp(2j * np.pi * random.random(code.symbols(user) // 2)
                           if rotating and jscc.has_gain_streams(code) else 0)
             for user, size in enumerate(sizes)]
    signals = [sum(gains[user] * code.encode(user, bits[user]).view(np.complex64)
                   for user in users_on(code, channel)) for channel in range(code.channels)]

    def decodes(snr_db: float) -> bool:
        variance = code.noise_variance(snr_db)
        return exact(code, bits, [each + math.sqrt(variance) * noise([seed, index], np.size(each))
                                  for index, each in enumerate(signals)], variance, gains)

    return threshold(code, decodes)


def over_the_air(code: jscc.code, seed: int, coherent: bool = False, **impairments: Any) -> float:
    """In coherent mode the corrections, measured at the design SNR, are two frames old."""
    bits = jscc.draw_trial(code, seed=seed)[0]
    signals, powers = [], []
    for channel in range(code.channels):
        users = users_on(code, channel)
        shapers = [jscc.modulator(code, user, RATE, coherent) for user in users]
        powers.append(sum(each.power for each in shapers))
        streams: list[list[Any]] = [[] for _ in users]

        def send(count: int, snr_db: float) -> Any:
            for _ in range(count):
                for user, shaper, stream in zip(users, shapers, streams):
                    stream.append(shaper.modulate(code.encode(user, bits[user]), len(stream)))
            block = jscc.radio_channel(len(users), snr_db, powers[-1], RATE, level=1,
                                       seed=seed + channel, **impairments)
            return np.concatenate(list(through(block, [iter(each) for each in streams], 4096)))

        if coherent:
            receiver = jscc.demodulator(code, channel, RATE, True)
            for link, _, _ in receiver.push(send(3, code.channel().parameter + 1))[:2]:
                for shaper, *correction in zip(shapers, *link.corrections()):
                    shaper.correct(link.frame, *correction)
        signals.append(send(1, math.inf)[-shapers[0].samples - 6000:])

    def decodes(snr_db: float) -> bool:
        frames = []
        for channel, (signal, power) in enumerate(zip(signals, powers)):
            receiver = jscc.demodulator(code, channel, RATE, coherent)
            deviation = math.sqrt(power * RATE / 2 * 10 ** (-snr_db / 10))
            frames += (receiver.push(signal + deviation * noise([seed, channel], len(signal)))
                       + receiver.finish())[-1:]
        return len(frames) == code.channels and exact(
            code, bits, [symbols for _, symbols, _ in frames],
            [link.noise_variance for link, _, _ in frames],
            [gain for _, _, gains in frames for gain in gains])

    return threshold(code, decodes)


def mean(measure: Callable[..., float], code: jscc.code, **options: Any) -> float:
    frames = FRAMES * (4 if code.symbols(0) < 10000 else 1)
    with ThreadPoolExecutor(2) as pool:
        return float(np.mean(list(pool.map(lambda seed: measure(code, seed, **options),
                                           range(frames)))))


def show(name: str, label: str, ideal: float, ours: float) -> None:
    print(f"{name:<26}{label:<24}told {ideal:6.2f}  radio {ours:6.2f}  loss {ours - ideal:5.2f}",
          flush=True)


def report_imbalances(code: jscc.code) -> None:
    for coherent in (False, True):
        for imbalance_db in range(IMBALANCE_DB + 1):
            show(code.name, f"{'coherent' if coherent else 'rotating'}, {imbalance_db} dB apart",
                 mean(told, code, rotating=not coherent, imbalance_db=imbalance_db),
                 mean(over_the_air, code, coherent=coherent, imbalance_db=imbalance_db))


def report(name: str) -> None:
    code = jscc.load_code(name)
    if code.shared_channel and code.sends_binary_symbols:
        return report_imbalances(code)
    ideal = mean(told, code)
    cases: dict[str, dict[str, Any]] = {"all impairments": {}}
    if not code.takes_unequal_gains:
        equal: dict[str, Any] = EQUAL_GAINS | {"phases": [0] * code.users}
        cases = {"equal gains": equal, "0.2 dB apart": equal | {"imbalance_db": 0.2},
                 "0.5 dB apart": equal | {"imbalance_db": 0.5},
                 "0.03 symbol apart": equal | {"timing_spread": 0.03},
                 "0.1 symbol apart": equal | {"timing_spread": 0.1},
                 "corrected phases": EQUAL_GAINS | {"coherent": True}}
    elif code.shared_channel:
        cases |= {"no timing spread": {"timing_spread": 0}}
    for label, options in cases.items():
        show(name, label, ideal, mean(over_the_air, code, **options))


if __name__ == "__main__":
    for preset in sys.argv[1:] or [name for name in jscc.presets() if name != "rcm-rateless"]:
        report(preset)

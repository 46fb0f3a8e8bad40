# SPDX-License-Identifier: GPL-3.0-or-later
"""The throughput of rateless-ldpc, whose receiver asks for symbols until a frame decodes."""

import collections
import math
import threading
from typing import Any

import numpy as np

from ..jscc_python import harq_decoder, load_code, presets, source_model
from ..jscc_python import code as Code
from .arguments import design_channels
from .qam_limits import qam_limits

LEARNING_FRAMES = 12
MOST_ROUNDS = 32


def send_frame(code: Code, decoder: Any, payloads: list[Any], snr_db: list[float], antennas: int,
               random: np.random.Generator) -> dict[str, int]:
    """Users who share a channel rotate, by known phases. The noise variance is 1."""
    counts = collections.Counter(frames=1)
    while counts["rounds"] < MOST_ROUNDS:
        gains, signals = [], []
        for user, request in enumerate(decoder.requests(snr_db)):
            shape = antennas, request.symbols if code.shared_channel else 1
            phases = 2 * np.float32(np.pi) * random.random(shape, np.float32)
            gains.append(np.float32(10 ** (snr_db[user] / 20))
                         * (np.cos(phases) + np.complex64(1j) * np.sin(phases)))
            signals.append(gains[user] * code.increment(user, payloads[user], request))
        channels = [signal + random.standard_normal((*signal.shape, 2), np.float32)
                    .view(np.complex64)[..., 0]
                    for signal in ([sum(signals)] if code.shared_channel else signals)]
        result = decoder.add(channels, noise_variance=1.0, gains=gains)
        counts.update(rounds=1, symbols=sum(2 * each.shape[1] for each in channels),
                      iterations=result.iterations)
        if all(result.ok):
            break
    decoder.next_frame()
    right = [np.array_equal(*pair) for pair in zip(result.bits, payloads)]
    counts.update(bits=code.source_bits(0) * sum(right), lost=int(not all(result.ok)),
                  undetected=sum(ok and not own for ok, own in zip(result.ok, right)))
    return counts


def measure(code: Code, source: source_model, snr_db: float, antennas: int, frames: int,
            seed: int, stopping: threading.Event | None = None) -> dict[str, float]:
    """The receiver is told the SNR alone. Its first frames, in which it learns, do not count."""
    decoder = harq_decoder(code, antennas)
    random = np.random.default_rng(seed)
    counts: collections.Counter[str] = collections.Counter()
    for frame in range(LEARNING_FRAMES + frames):
        payloads = source.generate(code.source_bits(0), seed, frame)
        own = send_frame(code, decoder, payloads, [snr_db] * code.users, antennas, random)
        counts.update(own if frame >= LEARNING_FRAMES else {})
        if stopping and stopping.is_set():
            return {}
    limits = qam_limits(source, snr_db, code.shared_channel, antennas)
    return {"throughput": counts["bits"] / counts["symbols"], "limit": limits["gaussian"],
            "qpsk_limit": limits["qpsk"], "rounds": counts["rounds"] / frames,
            "iterations": counts["iterations"] / frames, "lost": counts["lost"],
            "undetected": counts["undetected"]}


def comparable_presets(users: int, channels: int) -> list[dict[str, Any]]:
    """The design points of presets for as many users and channels, in equal Gaussian noise."""
    points = []
    for preset in map(load_code, presets()):
        source, (channel, *others) = preset.source, design_channels(preset)
        is_uniform = source.kind == "iid" and source.parameter == 0.5
        if ((preset.users, preset.channels) != (users, channels) or not channel.is_awgn
                or any(each != channel for each in others)
                or not (is_uniform or source.kind == "flip")):
            continue
        snr_db = channel.parameter - 10 * math.log10(users / channels)
        points.append({"name": preset.name, "snr_db": snr_db, "throughput": preset.rate,
                       "p": source.parameter,
                       "limit": qam_limits(source, snr_db, channels < users)["gaussian"]})
    return points

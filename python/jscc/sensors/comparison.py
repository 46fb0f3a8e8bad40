# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs every sensor and the receiver in one process, and counts what is sent."""

import collections
import lzma
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..jscc_python import sensor_decoder, sensor_encoder
from .lattice import GAP, Samples
from .logs import SensorLog

FRAME = 1024


def exchange(samples: Sequence[Samples], encoders: Sequence[Any], decoder: Any) -> None:
    """Runs the whole stream over a link that loses nothing."""
    for first in range(0, max(map(len, samples)) + 1, FRAME):
        packets: collections.deque[bytes] = collections.deque()
        for encoder, own in zip(encoders, samples):
            if first <= len(own):
                packets += encoder.push(own[first:first + FRAME])
            if first + FRAME > len(own):
                packets += encoder.finish()
        while packets:
            for sensor, reply in decoder.receive(packets.popleft()):
                packets += encoders[sensor].receive(reply)


def carry(samples: Sequence[Samples], max_error: int, feedback: bool) -> tuple[list[Any], bool]:
    """Each sensor's status, and whether each sample arrived within max_error."""
    decoder = sensor_decoder(len(samples))
    encoders = [sensor_encoder(sensor, max_error, feedback) for sensor in range(len(samples))]
    exchange(samples, encoders, decoder)

    def has_arrived(sensor: int) -> bool:
        sent, arrived = samples[sensor].astype(np.int64), decoder.pull(sensor)
        return len(sent) == len(arrived) and bool(np.all(np.abs(sent - arrived) <= max_error))

    sensors = range(len(samples))
    return [decoder.status(sensor) for sensor in sensors], all(map(has_arrived, sensors))


def raw_bits(samples: Samples) -> int:
    """The width that its range takes."""
    present = samples[samples != GAP].astype(np.int64)
    return max(int(np.ptp(present)).bit_length(), 1) if len(present) else 1


def xz_bytes(samples: Samples) -> int:
    size = next(size for size in (1, 2, 4) if raw_bits(samples) <= 8 * size)
    return len(lzma.compress((samples - samples.min(initial=0)).astype(f"<u{size}").tobytes()))


def compare_sensors(log: SensorLog, max_error: int = 0) -> dict[str, Any]:
    """Bits a sample: raw, with xz, with each sensor alone, and over the link.

    Every byte that a sensor sends counts. raw and xz are lossless, whatever max_error is.
    """
    if not sum(map(len, log.samples)):
        raise ValueError("the log has no samples")
    alone, alone_is_exact = carry(log.samples, max_error, False)
    joint, is_exact = carry(log.samples, max_error, True)
    counts = np.array([len(own) for own in log.samples])
    bits = {"raw": counts * [raw_bits(own) for own in log.samples],
            "xz": 8 * np.array([xz_bytes(own) for own in log.samples]),
            "alone": 8 * np.array([status.bytes for status in alone]),
            "bits_per_sample": 8 * np.array([status.bytes for status in joint])}

    def total(field: str) -> int:
        return sum(getattr(status, field) for status in joint)

    return {"sensors": len(counts), "samples": int(counts.sum()), "max_error": max_error,
            "exact": is_exact and alone_is_exact,
            **{key: float(each.sum() / counts.sum()) for key, each in bits.items()},
            "joint_share": total("joint_frames") / total("frames"),
            "reply_share": total("reply_bytes") / total("bytes"),
            "packets_per_frame": FRAME * total("packets") / int(counts.sum()),
            "each": [{"name": name, **{key: float(each[sensor] / max(counts[sensor], 1))
                                       for key, each in bits.items()}}
                     for sensor, name in enumerate(log.names)]}

# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs every sensor and the receiver in one process, and counts what is sent."""

import collections
import lzma
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ..jscc_python import sensor_decoder, sensor_encoder
from .lattice import GAP, Samples
from .logs import LogSet, SensorLog
from .streams import FRAME, Stream, plan

PART_ROWS = 64 * FRAME
FIGURES = ("raw", "xz", "alone", "bits_per_sample")
Part = tuple[SensorLog, list[bool]]  # and for each sensor, whether that is its last
Counts = collections.Counter[str]


def exchange(samples: Sequence[Samples], encoders: Sequence[Any], decoder: Any,
             are_last: Sequence[bool]) -> None:
    """Runs a part of the streams over a link that loses nothing."""
    for first in range(0, max(map(len, samples)) + 1, FRAME):
        packets: collections.deque[bytes] = collections.deque()
        for encoder, own, is_last in zip(encoders, samples, are_last):
            if first < len(own):
                packets += encoder.push(own[first:first + FRAME])
            if is_last and first + FRAME > len(own):
                packets += encoder.finish()
        while packets:
            for sensor, reply in decoder.receive(packets.popleft()):
                packets += encoders[sensor].receive(reply)


def costs_of(status: Any, packet_cost: float) -> tuple[float, float]:
    """In bytes: a sensor alone, with a packet a frame and no reply; and all that the link took."""
    return (status.intra_bytes + packet_cost * -(-status.samples // FRAME),
            status.bytes + status.reply_bytes + packet_cost * (status.packets + status.replies))


class Link:
    """Some of a log's sensors, and their receiver."""

    def __init__(self, sensors: list[int], streams: list[Stream], packet_cost: float):
        self.sensors, self.packet_cost = sensors, packet_cost
        self.errors = [streams[sensor].max_error for sensor in sensors]
        self.decoder = sensor_decoder(len(sensors), packet_cost)
        self.encoders = [sensor_encoder(number, error) for number, error in enumerate(self.errors)]
        self.on_the_way = [np.zeros(0, np.int64)] * len(sensors)
        self.is_exact = True

    def carry(self, samples: list[Samples], are_last: list[bool]) -> None:
        samples = [samples[sensor] for sensor in self.sensors]
        exchange(samples, self.encoders, self.decoder, [are_last[each] for each in self.sensors])
        for number, own in enumerate(samples):
            arrived = self.decoder.pull(number)
            sent, rest = np.split(np.concatenate([self.on_the_way[number], own]), [len(arrived)])
            self.is_exact &= len(sent) == len(arrived) and bool(
                np.all(np.abs(sent - arrived) <= self.errors[number]))
            self.on_the_way[number] = rest.copy()

    def close(self, counts: list[Counts]) -> None:
        self.carry([np.zeros(0, np.int32)] * len(counts), [True] * len(counts))
        for number, sensor in enumerate(self.sensors):
            status, own = self.decoder.status(number), counts[sensor]
            own["faults"] += len(self.on_the_way[number]) + (not self.is_exact)
            for key, cost in zip(("alone", "bits_per_sample"), costs_of(status, self.packet_cost)):
                own[key] += round(8 * cost)
            for key in ("bytes", "reply_bytes", "frames", "joint_frames", "packets", "replies"):
                own[key] += getattr(status, key)


def raw_bits(samples: Samples) -> int:
    """The width that its range takes."""
    present = samples[samples != GAP].astype(np.int64)
    return max(int(np.ptp(present)).bit_length(), 1) if len(present) else 1


def xz_bytes(samples: Samples) -> int:
    size = next(size for size in (1, 2, 4) if raw_bits(samples) <= 8 * size)
    return len(lzma.compress((samples - samples.min(initial=0)).astype(f"<u{size}").tobytes()))


def count_parts(parts: Iterable[Part], max_error: int,
                packet_cost: float) -> tuple[SensorLog, list[Counts]]:
    streams: list[Stream] = []
    counts: list[Counts] = []
    links: list[Link] = []
    for part, are_last in parts:
        counts = counts or [collections.Counter() for _ in part.names]
        planned, samples = plan(part, max_error, streams)
        if planned != streams:
            for link in links:
                link.close(counts)
            streams = planned
            groups = [[sensor for sensor, name in enumerate(part.names)
                       if (name in part.counters) == are_counters] for are_counters in (0, 1)]
            links = [Link(group, streams, packet_cost) for group in groups if group]
        for link in links:
            link.carry(samples, are_last)
        for own, written, lattice in zip(counts, part.samples, part.lattices):
            if len(written):
                own.update(samples=len(written) // lattice.words, xz=8 * xz_bytes(written),
                           raw=len(written) * raw_bits(written))
    for link in links:
        link.close(counts)
    return part, counts


def compare_parts(parts: Iterable[Part], max_error: int, packet_cost: float) -> dict[str, Any]:
    log, counts = count_parts(parts, max_error, packet_cost)

    def figures(own: Counts) -> dict[str, float]:
        return {key: own[key] / max(own["samples"], 1) for key in FIGURES}

    def rows(are_counters: bool) -> list[dict[str, Any]]:
        return [{"name": name, **figures(own)} for name, own in zip(log.names, counts)
                if (name in log.counters) == are_counters]

    total: Counts = sum((own for name, own in zip(log.names, counts) if name not in log.counters),
                        collections.Counter())
    if not total["samples"]:
        raise ValueError("the log has no samples")
    return {"sensors": len(rows(False)), "samples": total["samples"], "max_error": max_error,
            "exact": not any(own["faults"] for own in counts), **figures(total),
            "joint_share": total["joint_frames"] / total["frames"],
            "reply_share": total["reply_bytes"] / total["bytes"],
            "packets_per_frame": FRAME * total["packets"] / total["samples"],
            "replies_per_frame": FRAME * total["replies"] / total["samples"],
            "packet_cost": packet_cost, "gain": 1 - total["bits_per_sample"] / total["alone"],
            "each": rows(False), "counters": rows(True)}


def parts_of_files(logs: LogSet) -> Iterator[Part]:
    while not all(logs.have_ended()):
        yield logs.read(PART_ROWS), logs.have_ended()


def parts_of_log(log: SensorLog) -> Iterator[Part]:
    for first in range(0, max(map(len, log.samples), default=0) + 1, PART_ROWS):
        samples = [np.asarray(own[first:first + PART_ROWS]) for own in log.samples]
        yield (SensorLog(log.names, samples, log.lattices, log.counters),
               [len(own) < PART_ROWS for own in samples])


def compare_sensors(log: SensorLog, max_error: int = 0, packet_cost: float = 16) -> dict[str, Any]:
    """Bits a sample: raw, with xz, with each sensor alone, and over the link.

    The link pays for all bytes of both directions, and packet_cost more for each packet and reply.
    A sensor alone pays for one packet a frame, with two bytes of header, and gets no reply.
    raw and xz have no packets, and are lossless whatever max_error is.
    Times and counters are checked too, but stand under "counters" and in no other figure.
    """
    return compare_parts(parts_of_log(log), max_error, packet_cost)

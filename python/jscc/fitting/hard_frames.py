# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the frames of files that are hardest for a source model, in one pass over them."""

import heapq
import math
import zlib
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..jscc_python import code as Code
from ..transfer.framing import RECORD, Bits, Framing, body_bytes
from .source_files import DataFile

HARDEST_BY_EACH = 3
TYPICAL_FRAMES = 4
BITS_OF_BYTE = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1).astype(int)
# How often each run of four bits occurs within each byte.
RUNS_IN_BYTE = sum(np.eye(16)[np.arange(256) >> shift & 15] for shift in range(5))


def entropy_of(counts: NDArray[np.float64]) -> float:
    seen = counts[counts > 0]
    return float(-seen @ np.log2(seen / seen.sum()))


def chain_bits(data: NDArray[np.uint8]) -> float:
    """About what the data costs under a Markov chain of its own bits."""
    runs = np.bincount(data, minlength=256) @ RUNS_IN_BYTE
    return entropy_of(runs) - entropy_of(runs.reshape(8, 2).sum(axis=1))


def plain_bits(data: NDArray[np.uint8]) -> float:
    """The same with no memory."""
    ones = np.bincount(data, minlength=256) @ BITS_OF_BYTE.sum(axis=1)
    return entropy_of(np.array([ones, 8.0 * len(data) - ones]))


def hardness(parts: Sequence[NDArray[np.uint8]]) -> tuple[float, ...]:
    """By three measures, since the decoder's own is too slow for a whole file."""
    first, *others = parts
    flips = [first ^ other for other in others]
    return (sum(map(chain_bits, (first, *flips))), sum(map(plain_bits, (first, *flips))),
            sum(len(zlib.compress(part.tobytes(), 1))
                for part in (first, *(first - other for other in others))))


class FramedFiles:
    """The files in frames of source_bits, of which it keeps the hardest and a few others."""

    def __init__(self, files: Sequence[DataFile], source_bits: int,
                 on_progress: Callable[[float], None] = lambda share: None) -> None:
        self.source_bits, self.body = source_bits, body_bytes(source_bits)
        self.frames = math.ceil((max(file.size for file in files) + RECORD.size) / self.body)
        # A file that has ended is filled with bits that the others do not share.
        fillers = [np.random.default_rng(user).bytes(self.body) for user in range(len(files))]
        leaders: list[list[tuple[float, int]]] = [[], [], []]
        crcs = [0] * len(files)
        for number in range(self.frames):
            parts = [file.read(number * self.body, self.body) for file in files]
            crcs = list(map(zlib.crc32, parts, crcs))
            filled = max(*map(len, parts), 1)
            measures = hardness([np.frombuffer(part + filler[len(part):filled], np.uint8)
                                 for part, filler in zip(parts, fillers)])
            leaders = [heapq.nlargest(HARDEST_BY_EACH, [*own, (measure, number)])
                       for own, measure in zip(leaders, measures)]
            on_progress((number + 1) / self.frames)
        self.records = [(file.size, crc) for file, crc in zip(files, crcs)]
        self.hardest = list(dict.fromkeys(number for rank in zip(*leaders) for _, number in rank))
        self.typical = sorted(set(
            np.linspace(0, self.frames - 1, TYPICAL_FRAMES).round().astype(int).tolist()))
        self.kept = {number: [file.read(number * self.body, self.body) for file in files]
                     for number in self.hardest + self.typical}
        self.packed: dict[int, list[Bits]] = {}

    def payloads(self, code: Code, number: int) -> list[Bits]:
        """As send frames them. All codes that are tried have one source and one payload."""
        if number not in self.packed:
            self.packed[number] = [
                Framing(code, user).pack(data, number, self.records[user]
                                         if len(data) + RECORD.size <= self.body else None)
                for user, data in enumerate(self.kept[number])]
        return self.packed[number]

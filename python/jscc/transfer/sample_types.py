# SPDX-License-Identifier: GPL-3.0-or-later
"""The ways in which complex samples are stored, by their names in SigMF."""

from collections.abc import Iterator

import numpy as np

from .bridges import Samples

# The type of I and of Q. Samples of 24 bits occur only in WAV files.
DATATYPES = {f"c{kind}{bits}_{ending}": f"{order}{kind}{bits // 8}"
             for kind, widths in (("f", (32, 64)), ("i", (16, 32)), ("u", (16, 32)))
             for bits in widths for ending, order in (("le", "<"), ("be", ">"))
             } | {"ci8": "i1", "cu8": "u1"}
INT24 = "V3"


def as_floats(data: bytes, number: str) -> Samples:
    """Integers are scaled to lie between -1 and 1."""
    values = np.frombuffer(data, number)
    if number == INT24:
        values = np.pad(np.frombuffer(data, np.uint8).reshape(-1, 3), ((0, 0), (1, 0))).view("<i4")
    with np.errstate(over="ignore", invalid="ignore"):
        floats = values.ravel().astype(np.float32)
    if values.dtype.kind != "f":
        half = 2.0 ** (8 * values.itemsize - 1)
        floats -= half - 0.5 if values.dtype.kind == "u" else 0
        floats /= half
    return floats.view(np.complex64)


def as_samples(blocks: Iterator[bytes], number: str, channel: int = 0,
               channels: int = 1) -> Iterator[Samples]:
    """A chunk, which may be empty, for each block of interleaved channels, however it is cut."""
    size, left = 2 * channels * np.dtype(number).itemsize, b""
    for block in blocks:
        left += block
        whole = len(left) // size * size
        yield np.ascontiguousarray(as_floats(left[:whole], number)[channel::channels])
        left = left[whole:]


def as_bytes(samples: Samples, number: str) -> bytes:
    """What as_floats reads."""
    kind, values = np.dtype(number), samples.view(np.float32)
    if kind.kind == "f":
        return values.astype(kind).tobytes()
    if not (peak := np.abs(values).max(initial=0)) <= 1:
        raise ValueError(f"a sample reaches {peak:.3g}, but a file of integers holds at most 1: "
                         "lower the amplitude or the level, or write .cf32")
    half, limits = 2.0 ** (8 * kind.itemsize - 1), np.iinfo(number)
    scaled = values.astype(float) * half + (half - 0.5 if kind.kind == "u" else 0)
    return bytes(np.clip(np.round(scaled), limits.min, limits.max).astype(kind))

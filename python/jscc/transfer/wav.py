# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes WAV files of any length, and reads the header of one that holds I and Q in turn.

SciPy's reader would hold a file of 24 bits, or one that a recorder left unfinished, in memory.
"""

import struct
from functools import partial
from typing import Any, BinaryIO

from .sample_types import INT24

PCM, FLOAT, EXTENSIBLE = 1, 3, 0xfffe
NUMBERS = {(PCM, 8): "u1", (PCM, 16): "<i2", (PCM, 24): INT24, (PCM, 32): "<i4",
           (FLOAT, 32): "<f4", (FLOAT, 64): "<f8"}
UNKNOWN_SIZES = (0, 0xffffffff)
HEADER_BYTES = 80  # of those that we write


def is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RF64", b"BW64") and start[8:12] == b"WAVE"


def parse_format(chunk: bytes) -> dict[str, Any]:
    coding, channels, rate, _, _, bits, subformat = struct.unpack_from(
        "<HHIIHH8xH", chunk.ljust(26, b"\0"))
    coding = subformat if coding == EXTENSIBLE else coding
    if (coding, bits) not in NUMBERS:
        raise ValueError(f"its samples have the coding {coding} and {bits} bits, but must be "
                         "integers of 8 to 32 bits, or floats")
    if channels % 2 or not channels:
        raise ValueError(f"it has {channels} channel(s), but I and Q take two")
    return {"number": NUMBERS[coding, bits], "num_channels": channels // 2, "sample_rate": rate}


def read_header(stream: BinaryIO) -> tuple[dict[str, Any], int, int | None]:
    """The format, where the samples begin, and their bytes; None if they go on to the end."""
    stream.seek(12)
    fields, long_size = None, None
    while len(head := stream.read(8)) == 8:
        name, size = struct.unpack("<4sI", head)
        start = stream.tell()
        if name == b"fmt ":
            fields = parse_format(stream.read(min(size, 40)))
        elif name == b"ds64":
            long_size = int.from_bytes(stream.read(16)[8:], "little") or None
        elif name == b"data" and fields:
            return fields, start, long_size if size in UNKNOWN_SIZES else size
        stream.seek(start + size + size % 2)
    raise ValueError("it is a WAV file with no format or no samples")


def header(rate: int, channels: int, coding: int, bits: int, size: int | None) -> bytes:
    """For so many bytes of samples. Past 4 GiB it becomes RF64, in the room that JUNK has kept."""
    row, most = channels * bits // 8, UNKNOWN_SIZES[1]
    whole = 0 if size is None else HEADER_BYTES - 8 + size + size % 2
    is_long = whole >= most
    sizes = (most, most) if size is None or is_long else (whole, size)
    return struct.pack(
        "<4sI4s 4sIQQQI 4sIHHIIHH 4sI", b"RF64" if is_long else b"RIFF", sizes[0], b"WAVE",
        b"ds64" if is_long else b"JUNK", 28, whole, size or 0, (size or 0) // row, 0,
        b"fmt ", 16, coding, channels, rate, min(rate * row, most), row, bits, b"data", sizes[1])


class Writer:
    """Where the stream can seek, the header is right after each write."""

    def __init__(self, stream: BinaryIO, *form: int) -> None:
        self.stream, self.header, self.size = stream, partial(header, *form), 0
        stream.write(self.header(size=None))

    def write(self, samples: Any) -> None:
        self.size += self.stream.write(samples)
        if self.stream.seekable():
            self.stream.write(bytes(self.size % 2))
            self.stream.seek(0)
            self.stream.write(self.header(size=self.size))
            self.stream.seek(HEADER_BYTES + self.size)
        self.flush()

    def flush(self) -> None:
        self.stream.flush()

    def close(self) -> None:
        self.stream.close()

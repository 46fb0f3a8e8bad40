# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes WAV files of any length, and finds the samples in one, be it unfinished or in pieces.

SciPy's reader would hold a file of 24 bits, or one that a recorder left unfinished, in memory.
"""

import io
import re
import struct
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, BinaryIO, NamedTuple

from .sample_types import INT24

PCM, FLOAT, EXTENSIBLE = 1, 3, 0xfffe
NUMBERS = {(PCM, 8): "u1", (PCM, 16): "<i2", (PCM, 24): INT24, (PCM, 32): "<i4",
           (FLOAT, 32): "<f4", (FLOAT, 64): "<f8"}
UNKNOWN_SIZES = (0, 0xffffffff)
HEADER_BYTES = 80  # of those that we write
CHUNK_NAME = rb"[A-Za-z_][\w ]{3}"
# These may follow the samples even if they are cut short, or are no chunks.
TRAILERS = (b"data", b"LIST", b"id3 ", b"ID3", b"TAG")


class Format(NamedTuple):
    coding: int
    channels: int
    rate: int
    row: int  # bytes
    bits: int

    def is_plain(self) -> bool:
        return 0 < self.row == self.channels * self.bits // 8


def is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RF64", b"BW64") and start[8:12] == b"WAVE"


def read_format(stream: BinaryIO) -> Format:
    for name, _, size in chunks(stream, lambda _: None):
        if name == b"fmt ":
            coding, channels, rate, _, row, bits, subformat = struct.unpack_from(
                "<HHIIHH8xH", stream.read(min(size, 40)).ljust(26, b"\0"))
            return Format(subformat if coding == EXTENSIBLE else coding, channels, rate, row, bits)
    raise ValueError("it is a WAV file with no format")


def begins_chunk(stream: BinaryIO, at: int, end: int) -> bool:
    stream.seek(at)
    head = stream.read(8)
    fits = len(head) == 8 and at + 8 + int.from_bytes(head[4:], "little") <= end
    return head.startswith(TRAILERS) or (fits and re.match(CHUNK_NAME, head) is not None)


def start_of_last_chunks(stream: BinaryIO, first: int, end: int) -> int:
    """Where the chunks begin that lead exactly to the file's end; that end if there are none."""
    first = stream.seek(max(first, end - (1 << 16)))
    starts = {end}
    for found in reversed([*re.finditer(b"(?s)(?=%s(....))" % CHUNK_NAME, stream.read())]):
        at, size = first + found.start(), int.from_bytes(found[1], "little")
        if size and {at + 8 + size, at + 8 + size + size % 2} & starts:
            starts.add(at)
    return min(starts)


def chunks(stream: BinaryIO, note: Callable[[str], None]) -> Iterator[tuple[bytes, int, int]]:
    """Each one's name, first byte and true size. A recorder that died has left a false one."""
    end, at, long_size = stream.seek(0, io.SEEK_END), 12, 0
    while at + 8 <= end:
        stream.seek(at)
        name, size = struct.unpack("<4sI", stream.read(8))
        first = at + 8
        if name == b"ds64":
            long_size = int.from_bytes(stream.read(16)[8:], "little")
        if name == b"data" and size in UNKNOWN_SIZES:
            size = long_size
        at = first + size + size % 2
        if name == b"data" and end not in (at, first + size):
            if size % 2 and at < end and not begins_chunk(stream, at, end):
                at -= 1  # Not every writer pads.
            if at > end or not begins_chunk(stream, at, end):
                at = start_of_last_chunks(stream, at if at < end else first, end)
                note(f"its header gives {size} bytes of samples, but it has {at - first}")
                size = at - first
        stream.seek(first)
        yield name, first, size


def extents(stream: BinaryIO, note: Callable[[str], None]) -> Iterator[tuple[int, int]]:
    """The first byte and the size of each piece of the samples."""
    has_samples = False
    for name, first, size in chunks(stream, note):
        if name == b"data":
            has_samples = True
            yield first, size
        elif name not in (b"fmt ", b"ds64", b"fact", b"JUNK") and re.match(CHUNK_NAME, name):
            note(f"left out the chunk {name.decode()!r}, which holds no samples")
    if not has_samples:
        raise ValueError("it is a WAV file with no samples")


def read_header(stream: BinaryIO) -> tuple[dict[str, Any], tuple[tuple[int, int], ...]]:
    """Of a file that holds I and Q in turn: its format, and the extents of its samples."""
    coding, channels, rate, _, bits = read_format(stream)
    if (coding, bits) not in NUMBERS:
        raise ValueError(f"its samples have the coding {coding} and {bits} bits, but must be "
                         "integers of 8 to 32 bits, or floats")
    if channels % 2 or not channels:
        raise ValueError(f"it has {channels} channel(s), but I and Q take two")
    fields = {"number": NUMBERS[coding, bits], "num_channels": channels // 2, "sample_rate": rate}
    return fields, tuple(extents(stream, lambda _: None))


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

# SPDX-License-Identifier: GPL-3.0-or-later
"""The header of a WAV file whose channels are I and Q in turn.

SciPy's reader would hold a file of 24 bits, or one that a recorder left unfinished, in memory.
"""

import struct
from typing import Any, BinaryIO

from .sample_types import INT24

PCM, FLOAT, EXTENSIBLE = 1, 3, 0xfffe
NUMBERS = {(PCM, 8): "u1", (PCM, 16): "<i2", (PCM, 24): INT24, (PCM, 32): "<i4",
           (FLOAT, 32): "<f4", (FLOAT, 64): "<f8"}
UNKNOWN_SIZES = (0, 0xffffffff)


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

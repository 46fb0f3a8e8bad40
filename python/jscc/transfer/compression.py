# SPDX-License-Identifier: GPL-3.0-or-later
"""A file as a stream of independent LZMA pieces. Recordings depend on this format."""

import io
import lzma
import re
import struct
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

from .framing import RECORD, Record, read_fully

PIECE_BYTES = 1 << 17
HELD_BYTES = 8 * PIECE_BYTES
MAGIC = b"JSCZ"
# The magic, the piece's kind and index, and the length of its content. A CRC-32 follows that.
HEADER, CHECK = struct.Struct("<4sBII"), struct.Struct("<I")
STORED, LZMA, END = range(3)
FILTERS = [{"id": lzma.FILTER_LZMA2, "preset": 9 | lzma.PRESET_EXTREME, "pb": 0,
            "dict_size": PIECE_BYTES}]


def checksum(position: int, piece: bytes) -> bytes:
    """It covers the piece's place, so that a piece inside a stored one is not taken for real."""
    return CHECK.pack(zlib.crc32(piece, position % 2 ** 32))


def packed(data: bytes) -> tuple[int, bytes]:
    """A piece's kind and content."""
    content = lzma.compress(data, lzma.FORMAT_RAW, filters=FILTERS)
    return (LZMA, content) if len(content) < len(data) else (STORED, data)


def stream_bytes(content_bytes: int, pieces: int) -> int:
    return content_bytes + RECORD.size + (pieces + 1) * (HEADER.size + CHECK.size)


class Compressor(io.RawIOBase):
    """Reads as the compressed stream of another."""

    def __init__(self, stream: BinaryIO) -> None:
        self.stream, self.pending = stream, io.BytesIO()
        self.position = self.index = self.size = self.crc = 0
        self.ended = False

    def readable(self) -> bool:
        return True

    def next_piece(self) -> bytes:
        data = b"" if self.size % PIECE_BYTES else read_fully(self.stream, PIECE_BYTES)
        self.size, self.crc = self.size + len(data), zlib.crc32(data, self.crc)
        self.ended = not data
        kind, content = packed(data) if data else (END, RECORD.pack(self.size, self.crc))
        piece = HEADER.pack(MAGIC, kind, self.index, len(content)) + content
        piece += checksum(self.position, piece)
        self.position, self.index = self.position + len(piece), self.index + 1
        return piece

    def readinto(self, buffer: Any) -> int:
        if not (count := self.pending.readinto(buffer)) and not self.ended:
            self.pending = io.BytesIO(self.next_piece())
            count = self.pending.readinto(buffer)
        return count


def unpacked(kind: int, index: int, content: bytes) -> tuple[int, bytes, Record | None] | None:
    """Its offset in the file, its data, and the file's record; None if it makes no sense."""
    offset = index * PIECE_BYTES
    if kind == END and len(content) == RECORD.size:
        size, crc = RECORD.unpack(content)
        return (size, b"", (size, crc)) if size <= offset else None
    if kind == LZMA:
        decoder = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=FILTERS)
        try:
            data = decoder.decompress(content, PIECE_BYTES + 1)
        except lzma.LZMAError:
            return None
        return (offset, data, None) if decoder.eof and len(data) <= PIECE_BYTES else None
    return (offset, content, None) if kind == STORED else None


class Decompressor:
    """Finds the whole pieces among the latest frames, which come in any order and may repeat."""

    def __init__(self, frame_bytes: int) -> None:
        self.frame_bytes = frame_bytes
        self.frames: dict[int, bytes] = {}
        self.starts: set[int] = set()  # of what may be pieces, and is not whole yet

    def read(self, first: int, size: int) -> bytes | None:
        numbers = range(first // self.frame_bytes, (first + size - 1) // self.frame_bytes + 1)
        if not all(map(self.frames.__contains__, reversed(numbers))):
            return None
        return b"".join(map(self.frames.__getitem__, numbers))[first % self.frame_bytes:][:size]

    def add(self, number: int, data: bytes) -> Iterator[tuple[int, bytes, Record | None]]:
        self.frames.pop(number, None)
        self.frames[number] = data.ljust(self.frame_bytes, b"\0")
        if len(self.frames) > HELD_BYTES // self.frame_bytes + 2:
            del self.frames[next(iter(self.frames))]
        first = number * self.frame_bytes
        before, after = self.read(first - 3, 3), self.read(first + self.frame_bytes, 3)
        around = (before or bytes(3)) + self.frames[number] + (after or b"")
        self.starts |= {first - 3 + found.start() for found in re.finditer(MAGIC, around)}
        for start in sorted(self.starts):
            if start // self.frame_bytes not in self.frames:
                self.starts.remove(start)
            elif content := self.piece_at(start):
                yield content

    def piece_at(self, start: int) -> tuple[int, bytes, Record | None] | None:
        if not (head := self.read(start, HEADER.size)):
            return None
        _, kind, index, length = HEADER.unpack(head)
        plausible = length <= PIECE_BYTES and index * HEADER.size <= start
        piece = self.read(start, HEADER.size + length + CHECK.size) if plausible else b""
        if piece is None:
            return None
        self.starts.remove(start)
        if piece[-CHECK.size:] != checksum(start, piece[:-CHECK.size]):
            return None
        return unpacked(kind, index, piece[HEADER.size:-CHECK.size])

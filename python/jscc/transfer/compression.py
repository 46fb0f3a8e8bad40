# SPDX-License-Identifier: GPL-3.0-or-later
"""A file as a stream of independent LZMA pieces. Recordings depend on this format."""

import io
import lzma
import struct
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

from .framing import RECORD, Record, read_fully

PIECE_BYTES = 1 << 17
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
    """Finds the whole pieces in a stream with gaps. It holds one piece at a time."""

    def __init__(self) -> None:
        self.held, self.position = bytearray(), 0

    def drop(self, count: int) -> None:
        del self.held[:count]
        self.position += count

    def add(self, position: int, data: bytes,
            is_last: bool) -> Iterator[tuple[int, bytes, Record | None]]:
        if position != self.position + len(self.held):
            yield from self.pieces(True)
            self.held, self.position = bytearray(), position
        self.held += data
        yield from self.pieces(is_last)

    def pieces(self, is_cut: bool) -> Iterator[tuple[int, bytes, Record | None]]:
        while (start := self.held.find(MAGIC)) >= 0:
            self.drop(start)
            if len(self.held) < HEADER.size:
                return
            _, kind, index, length = HEADER.unpack_from(self.held)
            end = HEADER.size + length
            plausible = length <= PIECE_BYTES and index * HEADER.size <= self.position
            if plausible and len(self.held) < end + CHECK.size and not is_cut:
                return
            piece, check = bytes(self.held[:end]), self.held[end:end + CHECK.size]
            valid = plausible and check == checksum(self.position, piece)
            self.drop(end + CHECK.size if valid else 1)
            if valid and (content := unpacked(kind, index, piece[HEADER.size:])):
                yield content
        self.drop(max(len(self.held) - len(MAGIC), 0))

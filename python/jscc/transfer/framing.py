# SPDX-License-Identifier: GPL-3.0-or-later
"""How a file becomes payloads that still look like the source. Recordings depend on it."""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..jscc_python import code as Code
from ..jscc_python import _internal, frame_decoder

Bits = NDArray[np.uint8]
# The file's length and CRC-32, at the end of the last frame's body.
RECORD = struct.Struct("<QI")
Record = tuple[int, int]
# The byte behind the body. A larger one says that the body is short by that, less LAST.
FULL, LAST = 0, 1
FILLER_SEED, WHITENING_SEED = 0x6a736363, 0x6a736364
# A compressed stream has sequences of its own, so that it can never pass for a file.
COMPRESSED_SEED = 0x6a737a00


def body_bytes(source_bits: int) -> int:
    """Even, so that no sample is cut."""
    return (source_bits // 8 - 1) // 2 * 2


def read_fully(stream: BinaryIO, size: int) -> bytes:
    data = b""
    while len(data) < size and (more := stream.read(size - len(data))):
        data += more
    return data


def whitening_of(code: Code) -> str:
    """Where the model prefers no value, a run of zeros must not look special either.

    Correlated users get a "common" sequence, which keeps their differences; others their "own".
    """
    source = code.source
    if code.compression:
        return "compressed"
    if not source.is_memoryless or not np.allclose(source.law, source.law[::-1]):
        return "none"
    return "own" if np.allclose(source.law, source.law[0]) else "common"


@dataclass(frozen=True)
class Framing:
    code: Code
    user: int

    def __post_init__(self) -> None:
        if not 0 <= self.user < self.code.users:
            raise ValueError(f"user is {self.user}, but must be from 0 to {self.code.users - 1}")
        if self.body < 2 * RECORD.size:
            raise ValueError(f"the code's frames have {self.code.source_bits(self.user)} bits, but "
                             "files need at least 200")

    @property
    def body(self) -> int:
        return body_bytes(self.code.source_bits(self.user))

    def frames_for(self, size: int) -> int:
        return -(-(size + RECORD.size) // self.body)

    def whitening(self, number: int) -> Any:
        kind = whitening_of(self.code)
        if kind == "none":
            return np.uint8(0)
        seed = {"common": WHITENING_SEED, "own": WHITENING_SEED + self.user,
                "compressed": COMPRESSED_SEED + self.user}[kind]
        return _internal.whitening(self.code.source_bits(self.user), seed, number)

    def pack(self, data: bytes, number: int, record: Record | None = None) -> Bits:
        """What the data leaves free is drawn from the design source, alike at every sender."""
        length, body = self.code.source_bits(self.user), self.body
        bits: Bits = (np.zeros(length, np.uint8) if len(data) == body else
                      self.code.source.generate(length, FILLER_SEED, number)[self.user])
        end = (RECORD.pack(*record) + bytes([LAST]) if record else
               bytes([FULL if len(data) == body else LAST + body - len(data)]))
        for first, part in ((0, data), (body + 1 - len(end), end)):
            bits[8 * first:8 * (first + len(part))] = np.unpackbits(np.frombuffer(part, np.uint8))
        bits ^= self.whitening(number)
        return bits

    def unpack(self, bits: Bits, number: int) -> tuple[bytes, Record | None] | None:
        """The data, and the record of a last frame. None if pack did not make these bits."""
        content, body = np.packbits(bits ^ self.whitening(number)).tobytes(), self.body
        if content[body] == FULL:
            return content[:body], None
        if content[body] != LAST:
            missing = content[body] - LAST
            return (content[:body - missing], None) if missing < RECORD.size else None
        size, crc = RECORD.unpack(content[body - RECORD.size:body])
        if size > (number + 1) * body:
            return None
        return content[:min(max(size - number * body, 0), body - RECORD.size)], (size, crc)

    def payloads(self, stream: BinaryIO, frames: int | None = None) -> Iterator[Bits]:
        """With frames, the end is repeated until there are that many."""
        number, size, crc, ended = 0, 0, 0, False
        while not ended or number < (frames or 0):
            if number == frames:
                raise ValueError(f"the data needs more than the {frames} frames that were agreed")
            data = b"" if ended or size % self.body else read_fully(stream, self.body)
            size, crc = size + len(data), zlib.crc32(data, crc)
            ended = len(data) + RECORD.size <= self.body
            yield self.pack(data, number, (size, crc) if ended else None)
            number += 1


class DataDecoder:
    """Tries the code's model, and then learns one from the frame: real data changes."""

    def __init__(self, code: Code, max_iterations: int = 200) -> None:
        self.decoders = [frame_decoder(code, max_iterations, learn)
                         for learn in (False, True) if code.models_source or not learn]

    def decode(self, wanted: list[int], *arguments: Any) -> dict[int, Bits]:
        """The verified payloads of the wanted users."""
        verified: dict[int, Bits] = {}
        for decoder in self.decoders:
            if len(verified) < len(wanted):
                decoder.reset()
                frame = decoder.decode(*arguments)
                verified |= {user: frame.bits[user] for user in wanted if frame.ok[user]}
        return verified

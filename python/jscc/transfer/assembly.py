# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts a file together from the frames that arrived, and keeps count of what did not."""

import itertools
import os
import sys
import zlib
from pathlib import Path
from typing import Any, BinaryIO

from .framing import Bits, Framing


class Assembly:
    """A file is written as NAME.partial, and gets its name only once it is verified."""

    def __init__(self, name: str, framing: Framing) -> None:
        self.name, self.framing = name, framing
        self.partial: Path | None = None
        self.written, self.crc = 0, 0
        self.lost: list[list[int]] = []
        self.record: tuple[int, int] | None = None
        self.last_heard: int | None = None
        self.stream = self.open()

    def open(self) -> BinaryIO:
        if self.name == "-":
            return open(sys.stdout.fileno(), "wb", closefd=False)
        if Path(self.name).exists() and not Path(self.name).is_file():
            return open(self.name, "wb")
        for count in itertools.count(1):
            self.partial = Path(f"{os.path.realpath(self.name)}.partial"
                                + f".{count}" * (count > 1))
            if not self.partial.exists():
                break
        return open(str(self.partial), "xb")

    def skip_to(self, offset: int) -> None:
        """Zeros stand for what was lost, so that the rest keeps its place."""
        if offset <= self.written:
            return
        self.lost.append([self.written, offset])
        if self.partial:
            self.stream.truncate(self.stream.seek(offset))
        else:
            for first in range(self.written, offset, 1 << 16):
                self.stream.write(bytes(min(offset - first, 1 << 16)))
        self.written = offset

    def add(self, number: int, bits: Bits) -> None:
        offset = number * self.framing.body
        if offset < self.written or self.record:
            return
        data, record = self.framing.unpack(bits, number)
        if record and record[0] > offset + self.framing.body:  # These frames hold no file.
            return
        self.record = record
        self.skip_to(min(offset, record[0]) if record else offset)
        self.stream.write(data)
        self.stream.flush()
        self.written += len(data)
        self.crc = zlib.crc32(data, self.crc)

    def close(self) -> dict[str, Any]:
        """lost lists [first, end) of the missing bytes; end is None if the end did not come."""
        ok = not self.lost and self.record == (self.written, self.crc)
        lost: list[Any] = self.lost + ([] if self.record else [[self.written, None]])
        if self.partial:
            os.fsync(self.stream.fileno())
        self.stream.close()
        kept = None
        if self.partial and ok:
            self.partial.replace(os.path.realpath(self.name))
        elif self.partial and self.written > sum(end - first for first, end in self.lost):
            kept = str(self.partial)
        elif self.partial:
            self.partial.unlink()
        return {"output": self.name, "ok": ok, "bytes": self.record[0] if self.record else None,
                "lost": lost, "partial": kept, "last_frame_heard": self.last_heard}

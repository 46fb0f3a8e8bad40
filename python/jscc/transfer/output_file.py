# SPDX-License-Identifier: GPL-3.0-or-later
"""A file that is written as its parts arrive, and keeps count of those that did not."""

import itertools
import os
import sys
import zlib
from pathlib import Path
from typing import Any, BinaryIO

from .framing import Record
from .paths import copy_mode, writing
from .standard_output import is_standard_output


class OutputFile:
    """It is written as NAME.partial, and gets its name only once it is verified."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.partial: Path | None = None
        self.written, self.crc, self.mended = 0, 0, False
        self.lost: list[list[int]] = []
        self.record: Record | None = None
        with writing(name):
            self.stream = self.open()

    def open(self) -> BinaryIO:
        if is_standard_output(self.name):
            return open(sys.stdout.fileno(), "wb", closefd=False)
        if Path(self.name).exists() and not Path(self.name).is_file():
            return open(self.name, "wb")
        for count in itertools.count(1):
            self.partial = Path(f"{os.path.realpath(self.name)}.partial"
                                + f".{count}" * (count > 1))
            if not self.partial.exists():
                break
        stream = open(str(self.partial), "x+b")
        copy_mode(self.name, stream.name)
        return stream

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

    def can_mend(self, offset: int) -> bool:
        """A gap can be filled later, unless the output is a pipe."""
        return bool(self.partial) and any(first <= offset < end for first, end in self.lost)

    def write(self, offset: int, data: bytes, record: Record | None) -> None:
        with writing(self.partial or self.name):
            if self.can_mend(offset):
                self.mend(offset, data)
            elif offset >= self.written and not self.record:
                self.append(offset, data, record)

    def mend(self, offset: int, data: bytes) -> None:
        os.pwrite(self.stream.fileno(), data, offset)
        self.lost = [part for first, end in self.lost for part in (
            [first, min(end, offset)], [max(first, offset + len(data)), end]) if part[0] < part[1]]
        self.mended = True

    def append(self, offset: int, data: bytes, record: Record | None) -> None:
        self.record = record
        self.skip_to(min(offset, record[0]) if record else offset)
        self.stream.write(data)
        self.stream.flush()
        self.written += len(data)
        self.crc = zlib.crc32(data, self.crc)

    def close(self) -> dict[str, Any]:
        """lost lists [first, end) of the missing bytes; end is None if the end did not come."""
        if self.mended:
            self.crc = self.stream.seek(0)
            while data := self.stream.read(1 << 20):
                self.crc = zlib.crc32(data, self.crc)
        ok = not self.lost and self.record == (self.written, self.crc)
        lost: list[Any] = self.lost + ([] if self.record else [[self.written, None]])
        try:
            if self.partial:
                os.fsync(self.stream.fileno())
            self.stream.close()
        except OSError:  # The write that failed has been reported, and others must close too.
            ok = False
        kept = None
        if self.partial and ok:
            self.partial.replace(os.path.realpath(self.name))
        elif self.partial and self.written > sum(end - first for first, end in self.lost):
            kept = str(self.partial)
        elif self.partial:
            self.partial.unlink()
        return {"output": self.name, "ok": ok, "bytes": self.record[0] if self.record else None,
                "lost": lost, "partial": kept}

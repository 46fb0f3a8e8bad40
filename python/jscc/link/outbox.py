# SPDX-License-Identifier: GPL-3.0-or-later
"""A station's list of files, and what became of each."""

import os
import time
from collections import deque
from pathlib import Path
from typing import Any, BinaryIO

from .files import FileSender, TransferError, require_plain_name

Queue = deque[tuple[str, str]]  # Paths, each with the name that it gets.


def queue_of(paths: list[str], name: str | None = None) -> Queue:
    """Refuses now what would fail later."""
    if name is not None and len(paths) > 1:
        raise ValueError("--name is for one file")
    queue: Queue = deque()
    for path in paths:
        if path != "-" and (os.path.isdir(path) or not os.access(path, os.R_OK)):
            raise ValueError(f"cannot read {path} as a file")
        own = name if name is not None else "stdin" if path == "-" else Path(path).name
        require_plain_name(own)
        queue.append((path, own))
    return queue


class Outbox:
    """A station's files, one after another."""

    def __init__(self, address: int, station: Any, queue: Queue, timeout: float) -> None:
        self.address, self.station, self.queue, self.timeout = address, station, queue, timeout
        self.sender: FileSender | None = None
        self.results: list[dict[str, Any]] = []
        self.written = 0  # To the stream, for the earlier files.
        self.alive = time.monotonic()

    def step(self) -> None:
        if not self.queue:
            return
        path, name = self.queue[0]
        try:
            if not self.sender:
                source: BinaryIO = open(0 if path == "-" else path, "rb", 0, closefd=path != "-")
                self.sender = FileSender(self.station, source, name, self.written)
            self.sender.step()
        except (TransferError, OSError) as error:
            return self.conclude(str(error))
        if self.sender.is_done:
            return self.conclude(None)
        status = self.station.status()
        if status["state"] == "joined" and (self.station.backlog or not self.sender.awaits):
            self.alive = time.monotonic()
        if status["state"] == "refused" or time.monotonic() > self.alive + self.timeout:
            self.abandon(status["advice"] or "the hub does not answer")

    def conclude(self, fault: str | None) -> None:
        self.results.append({"address": self.address, "name": self.queue.popleft()[1],
                             "ok": not fault, "fault": fault,
                             "bytes": self.sender.size if self.sender and not fault else 0})
        if self.sender:
            self.written = self.sender.offset + self.sender.size
            self.sender.source.close()
        self.sender, self.alive = None, time.monotonic()

    def abandon(self, fault: str) -> None:
        while self.queue:
            self.conclude(fault)

    def progress(self) -> str:
        if not self.sender:
            return ""
        done, length = self.sender.confirmed(), self.sender.length
        return f"{self.sender.name}: {done:,} bytes" + (f", {done / length:.0%}" if length else "")

# SPDX-License-Identifier: GPL-3.0-or-later
"""Files over the link. The content takes the stream, and messages of JSON frame it.

A station says begin, and the hub answers go. The content and end follow, and the hub answers
done. In place of either answer it may say failed.
"""

import contextlib
import hashlib
import json
import os
import secrets
import select
import stat
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

AHEAD_BYTES, READ_BYTES, LONGEST_NAME = 3 << 20, 1 << 18, 200
FIELDS: dict[str, dict[str, type]] = {
    "begin": {"name": str, "session": int, "offset": int}, "end": {"size": int, "sha256": str},
    "go": {}, "done": {}, "failed": {"reason": str}}


class TransferError(Exception):
    pass


def encoded(kind: str, transfer: str, **fields: Any) -> bytes:
    return json.dumps({"kind": kind, "transfer": transfer, **fields}).encode()


def decoded(message: bytes) -> dict[str, Any] | None:
    """None for a message that is not of this protocol."""
    try:
        fields = json.loads(message)
        types = FIELDS[fields["kind"]] | {"transfer": str}
        return fields if all(type(fields[key]) is types[key] for key in types) else None
    except (ValueError, KeyError, TypeError, RecursionError):
        return None


def stream_parts(hub: Any, address: int) -> Iterator[tuple[int, int, bytes]]:
    """What has arrived of a stream, each part with its session and offset."""
    while (part := hub.read(address, with_place=True))[2]:
        yield part


def printable(text: str) -> str:
    return "".join(each if each.isprintable() else "?" for each in text[:LONGEST_NAME])


def require_plain_name(name: str) -> None:
    if (not name or name[0] == "." or not name.isprintable() or set(name) & set("/\\")
            or len(name.encode()) > LONGEST_NAME):
        raise ValueError(f"'{printable(name)}' is no plain name: it needs 1 to {LONGEST_NAME} "
                         "printable bytes, with no slash and no dot in front")


class FileSender:
    """Sends one file or pipe. Each call of step does what can be done without waiting."""

    def __init__(self, station: Any, source: BinaryIO, name: str, offset: int = 0) -> None:
        """offset is the number of bytes that have been written to the station's stream."""
        self.station, self.source, self.name = station, source, name
        about = os.fstat(source.fileno())
        self.start = source.tell() if stat.S_ISREG(about.st_mode) else None
        self.length = None if self.start is None else about.st_size - self.start
        self.offset, self.size = offset, 0
        self.is_done = False
        self.begin()

    def begin(self) -> None:
        self.offset, self.size, self.digest = self.offset + self.size, 0, hashlib.sha256()
        self.transfer, self.awaits = secrets.token_hex(8), "go"
        status = self.station.status()
        self.hub_restarts = status["restarts"]
        self.station.flush()
        self.station.send(encoded("begin", self.transfer, name=self.name,
                                  session=status["session"], offset=self.offset))

    def confirmed(self) -> int:
        return max(int(self.station.status()["stream_offset"]) - int(self.offset), 0)

    def step(self) -> None:
        for answer in filter(None, map(decoded, self.station.receive())):
            if answer["transfer"] != self.transfer:
                continue
            if answer["kind"] == "failed":
                raise TransferError(f"the hub says: {printable(answer['reason'])}")
            if answer["kind"] == self.awaits:
                self.is_done, self.awaits = self.awaits == "done", ""
        if self.is_done:
            return
        if self.station.status()["restarts"] != self.hub_restarts:
            self.begin_again()
        while not self.awaits and self.station.backlog < AHEAD_BYTES and self.send_more():
            pass

    def begin_again(self) -> None:
        if self.start is not None:
            os.lseek(self.source.fileno(), self.start, os.SEEK_SET)
        elif self.size > 0:
            raise TransferError("the hub has restarted, and a pipe cannot be read again")
        self.begin()

    def send_more(self) -> bool:
        is_ready = bool(select.select([self.source], [], [], 0)[0])
        data = os.read(self.source.fileno(), READ_BYTES) if is_ready else b""
        self.size += self.station.write(data)
        self.digest.update(data)
        if not data:
            self.station.flush()
        if is_ready and not data:
            self.awaits = "done"
            self.station.send(encoded("end", self.transfer, size=self.size,
                                      sha256=self.digest.hexdigest()))
        return bool(data)


@dataclass
class Arrival:
    """A file on its way in. With no draft it goes to standard output."""
    begin: dict[str, Any]
    stream: BinaryIO
    draft: Path | None
    end: dict[str, Any] | None = None
    size: int = 0
    digest: Any = field(default_factory=hashlib.sha256)

    @property
    def name(self) -> str:
        return printable(self.begin["name"])


def publish(draft: Path, target: Path, replaces: bool) -> None:
    if not replaces:
        try:
            return os.link(draft, target)
        except FileExistsError:
            raise
        except OSError:  # Not every file system has links.
            target.touch(exist_ok=False)
    draft.replace(target)


class FileReceiver:
    """Takes the stations' files into a folder; or with none, one file to standard output."""

    def __init__(self, hub: Any, folder: Path | None, replaces: bool = False) -> None:
        self.hub, self.folder, self.replaces = hub, folder, replaces
        self.arrivals: dict[int, Arrival] = {}
        self.results: list[dict[str, Any]] = []
        self.is_output_taken = False

    def step(self) -> None:
        for address, message in self.hub.receive():
            if fields := decoded(message):
                self.take_message(address, fields)
        for address in list(self.arrivals):
            with self.failures_of(address, self.arrivals[address].begin):
                self.take_stream(address, self.arrivals[address])

    @contextlib.contextmanager
    def failures_of(self, address: int, begin: dict[str, Any]) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            self.conclude(address, begin, "the reader of the hub's output has gone")
        except FileExistsError:
            self.conclude(address, begin, "a file of that name exists; the hub's --force would "
                                          "replace it")
        except (OSError, ValueError) as error:
            self.conclude(address, begin, getattr(error, "strerror", None) or str(error))

    def take_message(self, address: int, fields: dict[str, Any]) -> None:
        arrival = self.arrivals.get(address)
        if fields["kind"] == "begin":
            if arrival and arrival.size > 0:
                self.conclude(address, arrival.begin, "its station began anew")
            elif arrival:
                self.discard(address)
                self.is_output_taken = False
            with self.failures_of(address, fields):
                self.arrivals[address] = self.open(fields)
                self.hub.send(address, encoded("go", fields["transfer"]))
        elif (fields["kind"] == "end" and arrival
              and fields["transfer"] == arrival.begin["transfer"]):
            arrival.end = fields

    def open(self, begin: dict[str, Any]) -> Arrival:
        if self.folder is None:
            if self.is_output_taken:
                raise ValueError("the hub writes to a pipe, which takes one file")
            self.is_output_taken = True
            return Arrival(begin, open(sys.stdout.fileno(), "wb", closefd=False), None)
        require_plain_name(begin["name"])
        if not self.replaces and os.path.lexists(self.folder / begin["name"]):
            raise FileExistsError
        draft = self.folder / f".{secrets.token_hex(8)}.partial"
        return Arrival(begin, draft.open("xb"), draft)

    def take_stream(self, address: int, arrival: Arrival) -> None:
        for session, offset, data in stream_parts(self.hub, address):
            if session != arrival.begin["session"]:
                continue
            stale = arrival.begin["offset"] + arrival.size - offset
            if stale < 0:
                raise ValueError("a part of it went to an earlier hub")
            data = data[stale:]
            arrival.stream.write(data)
            arrival.stream.flush()
            arrival.digest.update(data)
            arrival.size += len(data)
        if not arrival.end or arrival.size < arrival.end["size"]:
            return
        if arrival.digest.hexdigest() != arrival.end["sha256"]:
            raise ValueError("its checksum does not hold")
        if arrival.draft:
            os.fsync(arrival.stream.fileno())
            publish(arrival.draft, arrival.draft.with_name(arrival.begin["name"]), self.replaces)
        self.conclude(address, arrival.begin, None)

    def discard(self, address: int) -> Arrival | None:
        arrival = self.arrivals.pop(address, None)
        if arrival:
            with contextlib.suppress(OSError):
                arrival.stream.close()
            if arrival.draft:
                arrival.draft.unlink(missing_ok=True)
        return arrival

    def conclude(self, address: int, begin: dict[str, Any], fault: str | None) -> None:
        arrival = self.discard(address)
        self.hub.send(address, encoded("failed", begin["transfer"], reason=fault) if fault
                      else encoded("done", begin["transfer"]))
        self.results.append({"address": address, "name": printable(begin["name"]), "ok": not fault,
                             "bytes": arrival.size if arrival else 0, "fault": fault})

    def drop_silent(self, seconds: float) -> None:
        for address, arrival in list(self.arrivals.items()):
            if self.hub.status()[address]["last_heard"] > seconds:
                self.conclude(address, arrival.begin, "its station has gone")

    def close(self) -> None:
        for address, arrival in list(self.arrivals.items()):
            self.conclude(address, arrival.begin, "the hub ended before it was whole")

# SPDX-License-Identifier: GPL-3.0-or-later
"""The sensors of one log, as a process that connects to a receiver over ZeroMQ or the link.

A message is a letter and its content. A sender has D for the JSON that describes its streams, P
for a packet and E for its end. The receiver has P for a reply, E once it has written all that it
can of the sender's, and X with the reason why it takes no more.
"""

import json
import secrets
import time
from collections.abc import Callable
from typing import Any

import zmq

from ..jscc_python import sensor_encoder
from ..transfer.zeromq import open_socket
from .logs import LogReader
from .mappings import to_fields
from .streams import FRAME, Stream, plan

RETRY_SECONDS = 0.5
LAST_TRIES = 4  # All is confirmed by then, and the receiver may have left.
OPEN_FRAMES = 4  # A log is read faster than it was written, and orders must come in time.
FIRST_ROWS = 4 * FRAME  # They show the lattices.


class Sender:
    def __init__(self, reader: LogReader, first: int, max_error: int, timeout: float):
        self.reader, self.first, self.max_error, self.timeout = reader, first, max_error, timeout
        self.session = secrets.randbits(32)
        self.connection: Any = None
        self.description = b""
        self.encoders: list[Any] = []
        self.streams: list[Stream] = []
        self.pushed = [0] * len(reader.names)  # values
        self.bytes = 0

    def unconfirmed(self) -> int:
        backlog = sum(encoder.backlog // stream.lattice.words
                      for encoder, stream in zip(self.encoders, self.streams))
        return int(backlog + self.reader.values_read - sum(self.pushed))

    def send(self, packets: list[bytes]) -> None:
        for packet in packets:
            self.connection.send(b"P" + packet)
            self.bytes += len(packet)

    def listen(self) -> bytes:
        """Answers one message and gives its letter; or after a silence, none."""
        seconds = getattr(self.connection, "retry_seconds", RETRY_SECONDS)
        if not self.connection.poll(1000 * seconds):
            # The receiver or the connection may be a new one.
            self.connection.send(self.description)
            for encoder in self.encoders:
                self.send(encoder.retry())
            return b""
        message: bytes = self.connection.recv()
        if message[:1] == b"X":
            raise ConnectionError(f"the receiver says: {message[1:].decode(errors='replace')}")
        for encoder in self.encoders if message[:1] == b"P" else ():
            self.send(encoder.receive(message[1:]))
        return message[:1]

    def converse(self, has_enough: Callable[[Any], object]) -> None:
        """Answers the replies that have come, and more until each encoder has had enough."""
        heard = time.monotonic()
        while self.connection.poll(0) or not all(map(has_enough, self.encoders)):
            if self.listen():
                heard = time.monotonic()
            elif time.monotonic() - heard > self.timeout:
                raise TimeoutError(f"the receiver has been silent for {self.timeout:g} s")

    def finish(self) -> None:
        for encoder in self.encoders:
            self.send(encoder.finish())
        self.converse(lambda encoder: encoder.done)

    def begin(self, streams: list[Stream]) -> None:
        self.finish()
        self.streams = streams
        self.encoders = [sensor_encoder(sensor, stream.max_error)
                         for sensor, stream in enumerate(streams, self.first)]
        sound = self.reader.sound
        self.description = b"D" + json.dumps({
            "session": self.session, "first": self.first, "rows": self.pushed,
            "names": self.reader.names,
            "lattices": [to_fields(stream.lattice) for stream in streams],
            "sound": None if sound is None else [sound.rate, sound.subtype]}).encode()
        self.connection.send(self.description)

    def push_next(self) -> bool:
        """False at the log's end. What came before a bad row is delivered first."""
        try:
            part = self.reader.read(FRAME if self.encoders else FIRST_ROWS)
        except ValueError:
            self.finish()
            raise
        streams, columns = plan(part, self.max_error, self.streams)
        if streams != self.streams:
            self.begin(streams)
        for index, samples in enumerate(columns):
            self.send(self.encoders[index].push(samples))
            self.pushed[index] += len(samples) // streams[index].lattice.words
        most = OPEN_FRAMES * FRAME
        for encoder, samples in zip(self.encoders, columns):
            if len(samples) and encoder.backlog >= most:
                self.send(encoder.ask_to_confirm())
        self.converse(lambda encoder: encoder.backlog < most)
        return not self.reader.has_ended

    def run(self, address: str) -> dict[str, Any]:
        with open_socket(address, zmq.DEALER) as connection:
            connection.hwm = 0  # The protocol bounds what is on its way.
            connection.connect(address)
            return self.run_on(connection)

    def run_on(self, connection: Any) -> dict[str, Any]:
        """It has a ZeroMQ socket's poll, send and recv."""
        self.connection = connection
        while self.push_next():
            pass
        self.finish()
        for _ in range(LAST_TRIES):
            connection.send(b"E")
            if b"E" in iter(self.listen, b""):
                break
        samples = sum(self.pushed)
        return {"sensors": len(self.encoders), "samples": samples,
                "bits_per_sample": 8 * self.bytes / max(samples, 1)}

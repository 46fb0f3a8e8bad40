# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver of sensors, at a ZeroMQ address or at a hub. sender.py has the messages.

A reply confirms samples, so it leaves only once they are written.
"""

import contextlib
import json
import sys
import time
from dataclasses import dataclass
from typing import Any

import zmq

from ..jscc_python import sensor_decoder
from ..transfer.zeromq import bindable, open_socket
from .interrupts import Interrupt
from .mappings import Mapping, from_fields
from .writers import RowWriter


@dataclass
class Stream:
    peer: bytes
    session: int
    first_row: int  # in its sender's log
    lattice: Mapping


class Receiver:
    def __init__(self, sensors: int, writer: RowWriter, packet_cost: float):
        self.decoder, self.writer = sensor_decoder(sensors, packet_cost), writer
        self.connection: Any = None
        self.streams: dict[int, Stream] = {}
        self.replaced: set[int] = set()  # sessions
        self.restarted: set[int] = set()  # sensors, as below
        self.left: set[int] = set()
        self.values = 0

    def describe(self, peer: bytes, content: bytes) -> None:
        try:
            about = json.loads(content)
            session, first = int(about["session"]), int(about["first"])
            lattices = [from_fields(**fields) for fields in about["lattices"]]
            rows = [int(about["rows"][index]) for index in range(len(lattices))]
            names = [str(about["names"][index]) for index in range(len(lattices))]
            sound = about["sound"] and (int(about["sound"][0]), str(about["sound"][1]))
        except (ValueError, LookupError, TypeError):
            raise ValueError("a message is not from this release's gr_jscc sensors send") from None
        if not 0 <= first <= self.decoder.sensors - len(names):
            raise ValueError(f"a sender has sensor {first + len(names) - 1}, but --sensors is "
                             f"{self.decoder.sensors}, and they count from 0")
        if session in self.replaced:
            raise ValueError(f"another sender has taken the place of sensor {first}")
        self.writer.describe(first, names, sound)
        for sensor, (row, lattice) in enumerate(zip(rows, lattices), first):
            known = self.streams.get(sensor)
            if known and known.session != session:
                self.replaced.add(known.session)
                self.restarted.add(sensor)
                self.left.discard(sensor)
            self.streams[sensor] = Stream(peer, session, row, lattice)

    def take(self, peer: bytes, message: bytes) -> list[tuple[bytes, bytes]]:
        """The answers, each with its peer. One that is not known describes itself again."""
        own = {sensor for sensor, stream in self.streams.items() if stream.peer == peer}
        if message[:1] not in (b"P", b"E"):
            self.describe(peer, message[1:])
        elif own and message == b"E":
            self.left |= own
            return [(peer, b"E")]
        elif message[1:] and message[1] % 64 in own:
            return [(self.streams[sensor].peer, b"P" + reply)
                    for sensor, reply in self.decoder.receive(message[1:])]
        return []

    def write(self) -> None:
        for sensor, stream in self.streams.items():
            missing = sum(count or 0 for _, count in self.decoder.gaps(sensor))
            if len(samples := self.decoder.pull(sensor)):
                values, column = stream.lattice.values(samples), self.writer.columns[sensor]
                column.add(values, stream.first_row, missing // stream.lattice.words)
                self.values += len(values)
        self.writer.write(self.left)

    def serve(self) -> None:
        peer, *_, message = self.connection.recv_multipart()
        try:
            answers = self.take(peer, message)
        except ValueError as refusal:
            print(f"gr_jscc sensors: a sender was refused: {refusal}", file=sys.stderr)
            answers = [(peer, f"X{refusal}".encode())]
        self.write()
        for answer in answers:
            self.connection.send_multipart(answer)

    def serve_all(self, timeout: float) -> None:
        """An interrupt in the middle of a write would lose rows that have been confirmed."""
        heard = time.monotonic()
        with contextlib.closing(Interrupt()) as interrupt, contextlib.closing(self.writer):
            while len(self.left) < self.decoder.sensors and not interrupt.has_come:
                if self.connection.poll(100):
                    self.serve()
                    heard = time.monotonic()
                elif time.monotonic() - heard > timeout:
                    break
        if interrupt.has_come:
            raise KeyboardInterrupt

    def run(self, address: str, timeout: float) -> dict[str, Any]:
        with open_socket(address, zmq.ROUTER, linger=1) as connection:
            connection.hwm = 0
            connection.bind(bindable(address))
            return self.run_on(connection, timeout)

    def run_on(self, connection: Any, timeout: float) -> dict[str, Any]:
        """Until each sensor has ended, or none is heard for timeout seconds.

        The connection has a ZeroMQ router's poll, send_multipart and recv_multipart.
        """
        self.connection, sensors = connection, range(self.decoder.sensors)
        try:
            self.serve_all(timeout)
        except OSError as error:
            for peer in {stream.peer for stream in self.streams.values()}:
                connection.send_multipart([peer, f"X{error}".encode()])
            raise
        each = list(map(self.decoder.status, sensors))
        return {"sensors": len(sensors), "samples": self.values,
                "bits_per_sample": 8 * sum(status.bytes for status in each) / max(self.values, 1),
                "unfinished": [sensor for sensor in sensors if sensor not in self.left],
                "restarted": sorted(self.restarted), "holes": self.writer.holes,
                "first_row": self.writer.first_row or 0}

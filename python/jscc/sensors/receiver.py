# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver of sensors, as a process that binds a ZeroMQ address. sender.py has the messages.

A reply confirms samples, so it leaves only once they are written.
"""

import contextlib
import json
import sys
from dataclasses import dataclass
from typing import Any

import zmq

from ..jscc_python import sensor_decoder
from ..transfer.zeromq import bindable, open_socket
from .lattice import Lattice
from .writers import RowWriter


@dataclass
class Stream:
    peer: bytes
    session: int
    first_row: int  # in its sender's log
    lattice: Lattice


class Receiver:
    def __init__(self, sensors: int, writer: RowWriter):
        self.decoder, self.writer = sensor_decoder(sensors), writer
        self.connection: Any = None
        self.streams: dict[int, Stream] = {}
        self.replaced: set[int] = set()  # sessions
        self.restarted: set[int] = set()  # sensors, as below
        self.left: set[int] = set()

    def describe(self, peer: bytes, content: bytes) -> None:
        try:
            about = json.loads(content)
            session, first, row = (int(about[key]) for key in ("session", "first", "row"))
            lattices = [Lattice(**lattice) for lattice in about["lattices"]]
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
        for sensor, lattice in enumerate(lattices, first):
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
                column = self.writer.columns[sensor]
                column.add(stream.lattice.values(samples), stream.first_row, missing)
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

    def run(self, address: str, timeout: float) -> dict[str, Any]:
        """Until each sensor has ended, or none is heard for timeout seconds."""
        sensors = range(self.decoder.sensors)
        with open_socket(address, zmq.ROUTER, linger=1) as self.connection:
            self.connection.hwm = 0
            self.connection.bind(bindable(address))
            try:
                with contextlib.closing(self.writer):
                    while len(self.left) < len(sensors) and self.connection.poll(1000 * timeout):
                        self.serve()
            except OSError as error:
                for peer in {stream.peer for stream in self.streams.values()}:
                    self.connection.send_multipart([peer, f"X{error}".encode()])
                raise
        each = list(map(self.decoder.status, sensors))
        samples = sum(status.samples for status in each)
        return {"sensors": len(sensors), "samples": samples,
                "bits_per_sample": 8 * sum(status.bytes for status in each) / max(samples, 1),
                "unfinished": [sensor for sensor in sensors
                               if not each[sensor].ended and sensor not in self.left],
                "restarted": sorted(self.restarted), "holes": self.writer.holes,
                "first_row": self.writer.first_row or 0}

# SPDX-License-Identifier: GPL-3.0-or-later
"""The sensor link between processes, over ZeroMQ. The receiver binds, and senders connect.

A message is a letter and its content: P for a packet or a reply, D for the JSON that describes
a sensor's next stream, and E from a sender that has had all its replies.
"""

import json
import time
from dataclasses import asdict
from typing import Any

import zmq

from ..jscc_python import sensor_decoder, sensor_encoder
from ..transfer.zeromq import bindable, open_socket
from .comparison import FRAME
from .lattice import Lattice
from .logs import LogReader
from .writers import RowWriter

RETRY_SECONDS = 0.5
FIRST_ROWS = 4 * FRAME  # They show the lattices.


class Sender:
    """The sensors of one log."""

    def __init__(self, connection: Any, reader: LogReader, first: int, max_error: int,
                 timeout: float):
        self.connection, self.reader = connection, reader
        self.first, self.max_error, self.timeout = first, max_error, timeout
        self.encoders: list[Any] = []
        self.lattices: list[Lattice | None] = []
        self.bytes = self.samples = 0

    def send(self, packets: list[bytes]) -> None:
        for packet in packets:
            self.connection.send(b"P" + packet)
            self.bytes += len(packet)

    def converse(self, is_enough: Any) -> None:
        """Answers the replies that have come, and more until each encoder has had enough."""
        heard = time.monotonic()
        while self.connection.poll(0) or not all(map(is_enough, self.encoders)):
            if self.connection.poll(1000 * RETRY_SECONDS):
                reply, heard = self.connection.recv()[1:], time.monotonic()
                for encoder in self.encoders:
                    self.send(encoder.receive(reply))
            elif time.monotonic() - heard > self.timeout:
                raise TimeoutError(f"the receiver has been silent for {self.timeout:g} s")
            else:
                for encoder in self.encoders:
                    self.send(encoder.retry())

    def finish(self) -> None:
        for encoder in self.encoders:
            self.send(encoder.finish())
        self.converse(lambda encoder: encoder.done)

    def begin(self) -> None:
        """New streams, in the reader's current lattices."""
        self.finish()
        self.lattices = list(self.reader.lattices)
        self.encoders = [sensor_encoder(self.first + index, self.max_error)
                         for index in range(len(self.lattices))]
        sound = self.reader.sound
        for index, (name, lattice) in enumerate(zip(self.reader.names, self.lattices)):
            about = {"sensor": self.first + index, "name": name,
                     "lattice": asdict(lattice or Lattice()), "continues": self.samples > 0,
                     "sound": None if sound is None else [sound.samplerate, sound.subtype]}
            self.connection.send(b"D" + json.dumps(about).encode())

    def run(self) -> None:
        count = FIRST_ROWS
        while len((rows := self.reader.read(count))[0]) or not self.encoders:
            if self.reader.lattices != self.lattices:
                self.begin()
            for encoder, own in zip(self.encoders, rows):
                self.send(encoder.push(own))
                self.samples += len(own)
            self.converse(lambda encoder: encoder.backlog < 2 * FRAME)
            count = FRAME
        self.finish()
        self.connection.send(b"E")
        self.connection.poll(1000 * RETRY_SECONDS)


def send_sensors(reader: LogReader, address: str, first: int, max_error: int,
                 timeout: float) -> dict[str, Any]:
    with open_socket(address, zmq.DEALER) as connection:
        connection.hwm = 0  # The dialogue bounds what is on its way.
        connection.connect(address)
        sender = Sender(connection, reader, first, max_error, timeout)
        sender.run()
    return {"sensors": len(reader.names), "samples": sender.samples,
            "bits_per_sample": 8 * sender.bytes / max(sender.samples, 1)}


class Receiver:
    def __init__(self, connection: Any, sensors: int, writer: RowWriter):
        self.connection, self.writer = connection, writer
        self.decoder = sensor_decoder(sensors)
        self.peers: dict[int, bytes] = {}
        self.lattices: dict[int, Lattice] = {}
        self.left: set[int] = set()
        self.restarts: set[int] = set()

    def describe(self, peer: bytes, content: bytes) -> None:
        try:
            about = json.loads(content)
            sensor, lattice = int(about["sensor"]), Lattice(**about["lattice"])
            name, sound, continues = str(about["name"]), about["sound"], about["continues"]
        except (ValueError, KeyError, TypeError):
            raise ValueError("a message is not from gr_jscc sensors send") from None
        if not 0 <= sensor < self.decoder.sensors:
            raise ValueError(f"a sender has sensor {sensor}, but --sensors is "
                             f"{self.decoder.sensors}, and they count from 0")
        if sensor in self.peers and not continues:
            self.restarts.add(sensor)
        self.peers[sensor], self.lattices[sensor] = peer, lattice
        self.left.discard(sensor)
        self.writer.describe(sensor, name, sound)

    def take(self, peer: bytes, message: bytes) -> None:
        if message == b"E":
            self.left |= {sensor for sensor, own in self.peers.items() if own == peer}
            self.connection.send_multipart([peer, b"E"])
        elif message[:1] != b"P":
            self.describe(peer, message[1:])
        elif peer in self.peers.values():
            for sensor, reply in self.decoder.receive(message[1:]):
                self.connection.send_multipart([self.peers.get(sensor, peer), b"P" + reply])
        for sensor, lattice in self.lattices.items():
            if len(samples := self.decoder.pull(sensor)):
                self.writer.add(sensor, lattice.values(samples))
        self.writer.write(self.left)


def receive_sensors(address: str, sensors: int, writer: RowWriter,
                    timeout: float) -> dict[str, Any]:
    """Until each sensor has ended, or none is heard for timeout seconds."""
    with open_socket(address, zmq.ROUTER) as connection:
        connection.hwm = 0
        connection.bind(bindable(address))
        receiver = Receiver(connection, sensors, writer)
        try:
            while len(receiver.left) < sensors and connection.poll(1000 * timeout):
                peer, *_, message = connection.recv_multipart()
                receiver.take(peer, message)
        finally:
            writer.write(set(range(sensors)))
    each = [receiver.decoder.status(sensor) for sensor in range(sensors)]
    samples = sum(status.samples for status in each)
    return {"sensors": sensors, "samples": samples,
            "bits_per_sample": 8 * sum(status.bytes for status in each) / max(samples, 1),
            "unfinished": [sensor for sensor, status in enumerate(each) if not status.ended],
            "restarted": sorted(receiver.restarts)}

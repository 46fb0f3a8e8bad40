# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples over ZeroMQ, as with GNU Radio's PUSH sink and PULL source: the sender binds."""

import contextlib
import fcntl
import re
import socket
import struct
import termios
import time
from collections.abc import Iterable, Iterator
from typing import Any

import pmt
import zmq
from zmq.utils.monitor import recv_monitor_message

from .bridges import POLL_SECONDS

# What Pass Tags puts before the samples: a mark and version, an offset, and the number of tags.
TAG_HEADER = struct.Struct("<3sQQ")
TAG_MARK = b"\xf0\x5f\x01"
# A send buffer that stays empty for this long has had the last message.
DRAINED_SECONDS = 0.3


@contextlib.contextmanager
def open_socket(address: str, kind: int, linger: float = 0) -> Iterator[Any]:
    """What has not left when it closes gets linger seconds more."""
    context = zmq.Context()
    connection = context.socket(kind)
    connection.hwm = 8
    try:
        yield connection
    except zmq.ZMQError as error:
        raise OSError(f"{address}: {error}") from None
    finally:
        context.destroy(int(1000 * linger))


def bindable(address: str) -> str:
    """libzmq looks a host's name up to connect, but not to bind."""
    found = re.fullmatch(r"tcp://([A-Za-z][\w.-]*):(.*)", address)
    if not found or found[1] in dict(socket.if_nameindex()).values():
        return address
    try:
        return f"tcp://{socket.gethostbyname(found[1])}:{found[2]}"
    except OSError as error:
        raise OSError(f"{address}: {error}") from None


def unread_bytes(descriptor: int) -> int:
    with contextlib.suppress(OSError):  # It has just been closed.
        return int(struct.unpack("i", fcntl.ioctl(descriptor, termios.TIOCOUTQ, bytes(4)))[0])
    return 0


def wait_until_read(monitor: Any) -> None:
    """Over ipc://, libzmq drops what a receiver has not read when the sender closes.

    That is its issue 4660. So this waits until each receiver has left, or has read everything.
    """
    receivers: set[int] = set()
    busy = time.monotonic()
    while time.monotonic() - busy < DRAINED_SECONDS:
        while monitor.poll(1000 * POLL_SECONDS):
            event: Any = recv_monitor_message(monitor)
            joined = event["event"] == zmq.EVENT_ACCEPTED
            (receivers.add if joined else receivers.discard)(int(event["value"]))
        if not receivers:
            return
        if any(map(unread_bytes, receivers)):
            busy = time.monotonic()


def send(address: str, messages: Iterable[Any]) -> None:
    """An empty message marks the end."""
    with open_socket(address, zmq.PUSH) as connection:
        monitor = connection.get_monitor_socket(zmq.EVENT_ACCEPTED | zmq.EVENT_DISCONNECTED)
        connection.bind(bindable(address))
        for message in messages:
            connection.send(message)
        connection.send(b"")
        wait_until_read(monitor)


def without_tags(message: bytes, address: str) -> bytes:
    try:
        mark, _, tags = TAG_HEADER.unpack_from(message)
        if mark != TAG_MARK:
            raise RuntimeError
        start = TAG_HEADER.size
        for _ in range(tags):
            start += 8  # The tag's offset. Its key, value and source follow.
            for _ in range(3):
                start += len(pmt.serialize_str(pmt.deserialize_str(message[start:])))
        return message[start:]
    except (struct.error, RuntimeError, ValueError):
        raise ValueError(f"cannot read the tags from {address}: turn Pass Tags off in the "
                         "sink") from None


def receive(address: str, timeout: float) -> Iterator[bytes]:
    """Empty while nothing comes, so that the caller can stop."""
    with open_socket(address, zmq.PULL) as connection:
        connection.connect(address)
        tagged, waited = None, 0.0
        while waited < timeout:
            if not connection.poll(1000 * POLL_SECONDS):
                waited += POLL_SECONDS
                yield b""
                continue
            if not (message := connection.recv()):
                return
            tagged = message.startswith(TAG_MARK) if tagged is None else tagged
            waited = 0
            yield without_tags(message, address) if tagged else message

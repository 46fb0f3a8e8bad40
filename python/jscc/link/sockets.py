# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's messages behind the few calls of a ZeroMQ socket that the sensors make."""

import time
from collections import deque
from typing import Any

STEP_SECONDS = 0.002


class LinkSocket:
    """A station is a dealer, and a hub a router. A message that finds the queue full is lost."""

    retry_seconds = 3  # It is slower than a network, and loses messages only in a restart.

    def __init__(self, end: Any) -> None:
        self.end = end
        self.inbox: deque[Any] = deque()

    def poll(self, milliseconds: float) -> bool:
        deadline = time.monotonic() + milliseconds / 1000
        self.inbox += self.end.receive()
        while not self.inbox and time.monotonic() < deadline:
            time.sleep(STEP_SECONDS)
            self.inbox += self.end.receive()
        return bool(self.inbox)

    def send(self, message: bytes) -> None:
        self.end.send(message)

    def recv(self) -> Any:
        return self.inbox.popleft()

    def send_multipart(self, parts: list[bytes]) -> None:
        self.end.send(parts[0][0], parts[1])

    def recv_multipart(self) -> list[bytes]:
        address, message = self.inbox.popleft()
        return [bytes([address]), message]

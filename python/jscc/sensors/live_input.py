# SPDX-License-Identifier: GPL-3.0-or-later
"""Standard input, which Ctrl-C ends after a whole line, so that all that was read can be sent."""

import io
import os
import select
import sys
from typing import Any

from .interrupts import Interrupt


class LiveInput(io.RawIOBase):
    def __init__(self) -> None:
        self.held = b""
        self.ended, self.interrupt = False, Interrupt()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not (count := max(map(self.held.rfind, b"\r\n")) + 1) and not self.interrupt.has_come:
            if self.ended or len(self.held) > 1 << 20:
                count = len(self.held)
                break
            if select.select([sys.stdin], [], [], 0.1)[0]:
                data = os.read(sys.stdin.fileno(), len(buffer))
                self.held, self.ended = self.held + data, not data
        count = min(count, len(buffer))
        buffer[:count], self.held = self.held[:count], self.held[count:]
        return count

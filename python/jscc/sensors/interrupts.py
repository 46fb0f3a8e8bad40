# SPDX-License-Identifier: GPL-3.0-or-later
"""Holds back Ctrl-C and SIGTERM until the work has reached a place where nothing is lost."""

import signal
from typing import Any

SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Interrupt:
    def __init__(self) -> None:
        self.has_come = False
        self.before = [signal.signal(number, self.hold) for number in SIGNALS]

    def hold(self, *_: Any) -> None:
        self.has_come = True
        self.close()  # A second one ends the program.

    def close(self) -> None:
        for number, handler in zip(SIGNALS, self.before):
            signal.signal(number, handler)

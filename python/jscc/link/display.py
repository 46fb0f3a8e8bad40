# SPDX-License-Identifier: GPL-3.0-or-later
"""A table of a link's stations, which a terminal keeps up to date."""

import shutil
import sys
import time
from typing import Any

HEADING = "Station  State      SNR dB  Offset Hz  Bits  Mbit/s  Rounds  Late  Joint  At once  File"
REDRAW_SECONDS, LOG_SECONDS = 0.25, 10


def gains_of(status: dict[str, Any]) -> str:
    joint = f"{status['joint_gain']:.2f}" if status["joint_gain"] > 1.02 else "-"
    at_once = f"{status['superposition_gain']:.2f}" if len(status["superposed"]) else "-"
    return f"{joint:>5}  {at_once:>7}"


def lines_of(address: int, status: dict[str, Any], progress: str) -> list[str]:
    line = (f"{address:>7}  {status['state']:<9}  {status['snr_db']:6.1f}  "
            f"{status['carrier_offset_hz']:+9.0f}  {status['bits_per_symbol']:>4}  "
            f"{status['goodput'] / 1e6:6.3f}  {status['rounds']:6.2f}  "
            f"{status['late_bursts']:>4}  {gains_of(status)}  ").replace("   nan", "     -")
    return [(line + progress).rstrip()] + [f"{'':9}{status['advice']}"] * bool(status["advice"])


class Display:
    """Writes to standard error. Where that is no terminal, the table comes rarely."""

    def __init__(self) -> None:
        self.is_live = sys.stderr.isatty()
        self.height = 0
        self.due = time.monotonic() + (0 if self.is_live else LOG_SECONDS)

    def erase(self) -> None:
        if self.is_live and self.height:
            print(f"\x1b[{self.height}F\x1b[J", end="", file=sys.stderr)
        self.height = 0

    def say(self, text: str) -> None:
        self.erase()
        print(text, file=sys.stderr, flush=True)

    def show(self, stations: dict[int, dict[str, Any]], progress: dict[int, str],
             advice: str = "") -> None:
        """The advice is for a hub that nobody has joined."""
        if time.monotonic() < self.due:
            return
        self.due = time.monotonic() + (REDRAW_SECONDS if self.is_live else LOG_SECONDS)
        lines = [line for address, status in stations.items()
                 for line in lines_of(address, status, progress.get(address, ""))]
        lines = [HEADING, *lines] if lines else [f"No station has joined. {advice}".rstrip()]
        columns, rows = shutil.get_terminal_size()
        if self.is_live:
            lines = lines[:rows - 1]
        self.say("\n".join(lines))
        self.height = sum(-(-len(line) // columns) for line in lines)

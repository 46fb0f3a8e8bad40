# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts a file together from the frames that arrived."""

from typing import Any

from .compression import Decompressor
from .framing import Bits, Framing, Record
from .output_file import OutputFile

# A frame further ahead than this is believed once the next one follows it.
LONGEST_JUMP = 256


class Assembly:
    """The frames carry the file itself, or its compressed stream."""

    def __init__(self, name: str, framing: Framing) -> None:
        self.framing = framing
        self.decompressor = Decompressor(framing.body) if framing.code.compression else None
        self.next_number = 0
        self.record: Record | None = None  # of what the frames carry
        self.last_heard: int | None = None
        self.foreign = 0  # frames that decoded, but hold no part of a file
        self.far_ahead: tuple[int, Bits] | None = None
        self.output = OutputFile(name)

    def wants(self, number: int) -> bool:
        """A sender who repeats its file can fill a gap."""
        if number >= self.next_number:
            return self.record is None
        if not self.decompressor:
            return self.output.can_mend(number * self.framing.body)
        # Which frames hold the missing pieces is not known.
        return (any(self.output.can_mend(first) for first, _ in self.output.lost)
                or not self.output.record)

    def add(self, number: int, bits: Bits) -> None:
        held, self.far_ahead = self.far_ahead, None
        if held and 0 < number - held[0] <= LONGEST_JUMP:
            self.store(*held)
        elif number > self.next_number + LONGEST_JUMP:
            self.far_ahead = number, bits
            return
        if self.wants(number):
            self.store(number, bits)

    def store(self, number: int, bits: Bits) -> None:
        content = self.framing.unpack(bits, number)
        if not content:
            self.foreign += 1
            return
        (data, record), offset = content, number * self.framing.body
        self.next_number = max(self.next_number, number + 1)
        self.record = self.record or record
        if not self.decompressor:
            self.output.write(offset, data, record)
            return
        for piece in self.decompressor.add(number, data):
            self.output.write(*piece)

    def close(self) -> dict[str, Any]:
        return self.output.close() | {"last_frame_heard": self.last_heard,
                                      "foreign_frames": self.foreign}

# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the frames in each channel's samples, and pairs them by their numbers."""

import contextlib
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ..jscc_python import _internal, demodulator, modulator
from ..jscc_python import code as Code
from .bridges import Samples
from .endpoints import Input
from .readers import Readers

# A link_state, the symbols and the gains, as a demodulator gives them.
Found = tuple[Any, Samples, list[Samples]]


class Channel:
    """Until it finds a frame, it also tries the samples with I and Q swapped."""

    def __init__(self, code: Code, index: int, form: dict[str, Any]) -> None:
        self.receivers = {swapped: demodulator(code, index, **form) for swapped in (False, True)}
        self.period = int(modulator(code, index, **form).samples)
        self.frames: deque[Found] = deque()
        self.quiet = 0  # samples since the last frame
        self.silences = 0  # frames' worth of them that have been reported
        self.ended = False

    @property
    def swapped(self) -> bool:
        return False not in self.receivers

    def status(self) -> Any:
        return self.receivers[self.swapped].status()

    def push(self, chunk: Samples | None) -> list[Found]:
        """None ends the stream."""
        self.ended = chunk is None
        self.quiet += 0 if chunk is None else len(chunk)
        for swapped, receiver in self.receivers.items():
            # A swap is the conjugate, but for a phase.
            found: list[Found] = (receiver.finish() if chunk is None
                                  else receiver.push(chunk.conj() if swapped else chunk))
            if found:
                self.receivers = {swapped: receiver}
                self.quiet = self.silences = 0
                return found
        return []


class FrameFinder:
    def __init__(self, code: Code, inputs: Sequence[Input], form: dict[str, Any]) -> None:
        self.inputs = inputs
        self.channels = [Channel(code, index, form) for index in range(len(inputs))]
        self.pairing = _internal.frame_pairing([each.period for each in self.channels])
        self.last_found = time.monotonic()

    def push(self, index: int, chunk: Samples | None) -> None:
        channel = self.channels[index]
        for found in channel.push(chunk):
            channel.frames.append(found)
            self.pairing.add(index, found[0].frame)
            self.last_found = time.monotonic()
        while channel.quiet > (channel.silences + 1.5) * channel.period:
            channel.silences += 1
            self.pairing.add_silence(index)
        if channel.ended:
            self.pairing.end(index)

    def paired(self) -> Iterator[tuple[int, dict[int, Found]]]:
        while step := self.pairing.next():
            number, members, is_out_of_sequence = step
            frames = {index: channel.frames.popleft()
                      for index, channel in enumerate(self.channels) if members[index]}
            if not is_out_of_sequence:
                yield number, frames

    def has_gone_quiet(self, seconds: float) -> bool:
        """Each input that has not ended has had no frame for a while. Files are read on."""
        return time.monotonic() - self.last_found >= seconds and all(
            channel.ended or (channel.quiet > 3 * channel.period + (1 << 16)
                              and (given.live or not seconds))
            for channel, given in zip(self.channels, self.inputs))

    def frames(self, over: Callable[[], bool]) -> Iterator[tuple[int, dict[int, Found]]]:
        """Each frame's number, and what each channel has of it, until the end or Ctrl-C."""
        readers = Readers([each.read() for each in self.inputs])
        with contextlib.closing(readers), contextlib.suppress(KeyboardInterrupt):
            while not over() and (wanted := self.wanted()):
                self.push(*readers.take(wanted))
                yield from self.paired()
        for index, channel in enumerate(self.channels):
            if not channel.ended:
                self.push(index, None)
        yield from self.paired()

    def wanted(self) -> list[int]:
        """The inputs to read on, those with fewest frames and least silence first."""
        return sorted((index for index, channel in enumerate(self.channels)
                       if not channel.ended and self.pairing.has_room(index)),
                      key=lambda index: (len(self.channels[index].frames),
                                         self.channels[index].quiet))

# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads several live inputs at once, so that none waits for another."""

import threading
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

from .bridges import POLL_SECONDS, Samples

MOST_SAMPLES = 1 << 21


class Readers:
    """A thread for each stream, which reads a bounded way ahead. Close it when done."""

    def __init__(self, streams: Sequence[Iterator[Samples]]) -> None:
        self.changed = threading.Condition()
        # Chunks, and last an exception or None.
        self.queues: list[deque[Any]] = [deque() for _ in streams]
        self.held = [0] * len(streams)
        self.closed = False
        self.threads = [threading.Thread(target=self.fill, args=pair, daemon=True)
                        for pair in enumerate(streams)]
        for thread in self.threads:
            thread.start()

    def fill(self, index: int, stream: Iterator[Samples]) -> None:
        ending = None
        try:
            for chunk in stream:
                with self.changed:
                    self.changed.wait_for(lambda: self.closed or self.held[index] < MOST_SAMPLES)
                    if self.closed:
                        break
                    if len(chunk):
                        self.queues[index].append(chunk)
                        self.held[index] += len(chunk)
                        self.changed.notify_all()
        except Exception as error:
            ending = error
        getattr(stream, "close", lambda: None)()
        with self.changed:
            self.queues[index].append(ending)
            self.changed.notify_all()

    def take(self, wanted: Sequence[int]) -> tuple[int, Samples | None]:
        """The next chunk of the first wanted stream that has one; None at that stream's end."""
        with self.changed:
            self.changed.wait_for(lambda: any(self.queues[index] for index in wanted))
            index = next(index for index in wanted if self.queues[index])
            chunk = self.queues[index][0]
            if isinstance(chunk, Exception):
                raise chunk
            if chunk is not None:
                self.held[index] -= len(self.queues[index].popleft())
                self.changed.notify_all()
            return index, chunk

    def stream(self, index: int) -> Iterator[Samples]:
        while (chunk := self.take([index])[1]) is not None:
            yield chunk

    def close(self) -> None:
        with self.changed:
            self.closed = True
            self.changed.notify_all()
        for thread in self.threads:
            thread.join(10 * POLL_SECONDS)  # One that waits on a pipe cannot be woken.

# SPDX-License-Identifier: GPL-3.0-or-later
"""Carries arrays of samples into and out of a running flowgraph, in bounded memory."""

import contextlib
import queue
import threading
import time
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

Samples = NDArray[np.complex64]
POLL_SECONDS = 0.05


class Feeder(gr.sync_block):  # type: ignore[misc]
    """Each chunk has a row per output. An exception ends the stream, and is kept."""

    def __init__(self, chunks: Iterable[Samples], outputs: int) -> None:
        super().__init__("jscc_feeder", None, [np.complex64] * outputs)
        self.chunks = iter(chunks)
        self.left: Samples = np.empty((outputs, 0), np.complex64)
        self.error: Exception | None = None
        self.ended = False

    def work(self, inputs: Any, outputs: list[Samples]) -> int:
        try:
            while not self.left.size:
                self.left = np.atleast_2d(next(self.chunks))
        except StopIteration:
            self.ended = True
            return int(gr.WORK_DONE)
        except Exception as error:
            self.error = error
            return int(gr.WORK_DONE)
        count = min(len(outputs[0]), self.left.shape[1])
        for output, row in zip(outputs, self.left):
            output[:count] = row[:count]
        self.left = self.left[:, count:]
        return count


class Tap(gr.sync_block):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("jscc_tap", [np.complex64], None)
        self.chunks: queue.Queue[Samples] = queue.Queue(1024)
        self.abandoned = False

    def work(self, inputs: list[Samples], outputs: Any) -> int:
        while not self.abandoned:
            try:
                self.chunks.put(inputs[0].copy(), timeout=POLL_SECONDS)
                return len(inputs[0])
            except queue.Full:
                pass
        return int(gr.WORK_DONE)


@contextlib.contextmanager
def running(graph: gr.top_block) -> Iterator[threading.Thread]:
    """Gives a thread that ends with the graph. GNU Radio's own wait swallows Ctrl-C."""
    graph.start()
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    try:
        yield waiter
    finally:
        graph.stop()
        waiter.join(2)


def run_to_end(graph: gr.top_block) -> None:
    with running(graph) as waiter:
        while waiter.is_alive():
            time.sleep(POLL_SECONDS)


def drain(graph: gr.top_block, last: Any) -> Iterator[Samples]:
    """Runs the graph, and yields what its last block puts out; empty chunks while it waits."""
    tap = Tap()
    graph.connect(last, tap)
    with running(graph) as waiter:
        try:
            while waiter.is_alive() or not tap.chunks.empty():
                try:
                    yield tap.chunks.get(timeout=POLL_SECONDS)
                except queue.Empty:
                    yield np.empty(0, np.complex64)
        finally:
            tap.abandoned = True


def aligned(streams: list[Iterator[Samples]], tail: int) -> Iterator[Samples]:
    """A row for each stream. Zeros follow those that end early, and then all, for a tail."""
    empty = np.empty(0, np.complex64)
    held = [empty] * len(streams)
    while True:
        held = [chunk if len(chunk) else next(stream, empty)
                for chunk, stream in zip(held, streams)]
        count = min((len(chunk) for chunk in held if len(chunk)), default=0)
        rows = np.zeros((len(streams), count or tail), np.complex64)
        for row, chunk in zip(rows, held):
            row[:len(chunk[:count])] = chunk[:count]
        yield rows
        if not count:
            return
        held = [chunk[count:] for chunk in held]


def through(block: Any, streams: list[Iterator[Samples]], tail: int) -> Iterator[Samples]:
    """What a block with an input for each stream makes of them."""
    graph, feeder = gr.top_block(), Feeder(aligned(streams, tail), len(streams))
    for port in range(len(streams)):
        graph.connect((feeder, port), (block, port))
    yield from filter(len, drain(graph, block))
    if feeder.error:
        raise feeder.error

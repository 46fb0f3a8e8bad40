# SPDX-License-Identifier: GPL-3.0-or-later
"""What the flowgraph helpers, the workbench and the designer all need."""

import contextlib
import os
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor


def require_ranges(*values: tuple[str, float, float, float]) -> None:
    """Each is a name, a value, and the least and most that it may be."""
    for name, value, low, high in values:
        if not low <= value <= high:
            raise ValueError(f"{name} is {value}, but must be from {low} to {high}")


def core_count() -> int:
    return len(os.sched_getaffinity(0))


@contextlib.contextmanager
def thread_pool(threads: int | None = None,
                stopping: threading.Event | None = None) -> Iterator[ThreadPoolExecutor]:
    """So that Ctrl-C is quick, work that has not begun is dropped, and stopping is set."""
    pool = ThreadPoolExecutor(threads or core_count())
    try:
        yield pool
    finally:
        if stopping:
            stopping.set()
        pool.shutdown(cancel_futures=True)

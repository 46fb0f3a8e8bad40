# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts errors on threads or on a cluster, with the same result on any number of them."""

import contextlib
import functools
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ..jscc_python import __version__, code_from_json, count_errors
from ..jscc_python import code as Code
from .utilities import core_count, require_ranges
from .results import COUNTS, ERROR_COUNTS, Row

CHUNK_BITS = 1 << 20
CONNECT_SECONDS = 30
# Dask gives a task up when it has lost four workers. Only one that kills them loses this often.
MOST_SUBMISSIONS = 25


def count_chunk(code: Code, arguments: dict[str, Any]) -> Row:
    """With parts, their counts follow under keys such as "bits 0". With part, they are its own."""
    own = dict(arguments)
    part = own.pop("part", None)
    counts = count_errors(code, **own | ({"parts": [part]} if part else {}))
    row = {key: getattr(counts, key) for key in COUNTS}
    if part:
        row["seconds"] *= (part[2] - part[1]) / code.total_source_bits  # The speed stays the same.
        return row | {key: getattr(counts.parts[0], key) for key in ERROR_COUNTS}
    return row | {f"{key} {index}": getattr(each, key)
                  for index, each in enumerate(counts.parts) for key in ERROR_COUNTS}


def failed_ber(code: Code, arguments: dict[str, Any]) -> float:
    """That of a frame which fails whole: what one iteration leaves, and at least 1%."""
    counts = count_chunk(code, arguments | {"frames": 8, "max_iterations": 1})
    return max(counts["bit_errors"] / counts["bits"], 0.01)


@functools.lru_cache(maxsize=2)
def cached_code(text: str) -> Code:
    return code_from_json(text)


def count_remotely(text: str, version: str, arguments: dict[str, Any]) -> Row:
    if version != __version__:
        raise ValueError(f"a worker has gr-jscc {__version__}, but the sweep runs on {version}")
    return count_chunk(cached_code(text), arguments)


class Workers(ABC):
    def __init__(self, code: Code) -> None:
        self.code = code

    @abstractmethod
    def slots(self) -> int:
        """How many chunks can run at once."""

    @abstractmethod
    def submit(self, arguments: dict[str, Any]) -> Any:
        """A future of count_chunk."""

    @abstractmethod
    def close(self) -> None:
        ...

    def result(self, future: Any, arguments: dict[str, Any]) -> Row:
        return dict(future.result())

    def chunks(self, first: int, end: int) -> Iterator[tuple[int, int]]:
        """They start small, so that a point with many errors ends soon."""
        largest = max(1, CHUNK_BITS // self.code.total_source_bits)
        edge = 0  # A resumed point keeps the edges of one that ran through.
        while edge < min(first, 4 * largest):
            edge += min(largest, max(4, edge // 4))
        edge += max(first - edge, 0) // largest * largest
        while first < end:
            if edge <= first:
                edge += min(largest, max(4, edge // 4))
            yield first, min(edge, end) - first
            first = edge

    def count(self, arguments: dict[str, Any], counts: Row, errors: int, max_frames: int,
              on_chunk: Callable[[], None] = lambda: None) -> None:
        """Adds chunks to counts in their order, so that where it stops is fixed by the seed."""
        waiting: deque[Any] = deque()
        chunks = self.chunks(int(counts["frames"]), max_frames)
        try:
            while counts["frame_errors"] < errors and counts["frames"] < max_frames:
                for _, (first, size) in zip(range(2 * self.slots() - len(waiting)), chunks):
                    own = arguments | {"first_frame": first, "frames": size}
                    waiting.append((self.submit(own), own))
                chunk = self.result(*waiting.popleft())
                counts.update({key: counts.get(key, 0) + chunk[key] for key in chunk})
                on_chunk()
        finally:
            for future, _ in waiting:
                future.cancel()


class Threads(Workers):
    def __init__(self, code: Code, threads: int | None = None) -> None:
        super().__init__(code)
        self.threads = core_count() if threads is None else threads
        require_ranges(("workers", self.threads, 1, 1024))
        self.pool = ThreadPoolExecutor(self.threads)

    def slots(self) -> int:
        return self.threads

    def submit(self, arguments: dict[str, Any]) -> Any:
        return self.pool.submit(count_chunk, self.code, arguments)

    def close(self) -> None:
        self.pool.shutdown(cancel_futures=True)


class Cluster(Workers):
    """Each task carries the code's text, so nothing is lost with a worker."""

    def __init__(self, code: Code, address: str) -> None:
        super().__init__(code)
        try:
            from distributed import Client
        except ImportError:
            raise ValueError("a scheduler needs Dask: install python3-distributed") from None
        self.text = code.to_json()
        self.address = address
        self.client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)

    def slots(self) -> int:
        return max(1, int(sum(self.client.nthreads().values())))

    def submit(self, arguments: dict[str, Any]) -> Any:
        # Bound into one object, or Dask would search the arguments for its own keys.
        task = functools.partial(count_remotely, self.text, __version__, arguments)
        return self.client.submit(task, pure=False)

    def result(self, future: Any, arguments: dict[str, Any]) -> Row:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker
        try:
            for _ in range(MOST_SUBMISSIONS - 1):
                with contextlib.suppress(KilledWorker):
                    return super().result(future, arguments)
                future = self.submit(arguments)
            return super().result(future, arguments)
        except (CancelledError, KilledWorker, ImportError) as error:
            raise OSError(f"the cluster at {self.address} failed with {error!r}; is it still up, "
                          "and can each worker import gnuradio.jscc?") from None

    def close(self) -> None:
        self.client.close()

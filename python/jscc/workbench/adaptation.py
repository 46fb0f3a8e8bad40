# SPDX-License-Identifier: GPL-3.0-or-later
"""The throughput of a code that is sent in increments until it decodes."""

import itertools
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..jscc_python import draw_trial, gaussian_capacity, incremental_decoder
from . import harq
from .arguments import Floats, as_code, as_values, checked_source, progress_bar, source_for
from .utilities import thread_pool

ROUNDS = 4


def throughput(code: Any, snr: ArrayLike, *, increment: int = 128, frames: int = 20, seed: int = 0,
               progress: bool = False, p: ArrayLike | None = None, source: Any = None,
               antennas: int = 1) -> dict[str, Any]:
    """Payload bits per real symbol at each SNR (dB) in Gaussian noise.

    An RCM code goes in steps of increment, and its noise is estimated. A frame that fails with all
    its symbols starts again, and is given up after four rounds. gap_db is how far the SNR lies
    above that at which capacity equals the throughput.

    A rateless-ldpc code is asked for by a harq_decoder, which is told each user's own SNR at one
    antenna, and learns the source. The result has a value for each pair of snr and p; source is any
    other model. limit is for Gaussian symbols, and efficiency the share of it that was reached.
    """
    code = as_code(code)
    snr_db = np.array(as_values("snr", snr))
    if frames < 1 or increment < 2 or increment % 2:
        raise ValueError(f"frames is {frames} and increment {increment}, but they must be at "
                         "least 1, and even and at least 2")
    if code.takes_requests:
        if p is not None and checked_source(source) is not None:
            raise ValueError("give p or source, not both")
        sources = ([checked_source(source) or code.source] if p is None
                   else [source_for(code, each, None) for each in as_values("p", p)])
        return requested_throughput(code, snr_db, sources, antennas, frames, seed, progress)
    if p is not None or source is not None or antennas != 1:
        raise ValueError(f"p, source and antennas are for rateless-ldpc, not for {code.family}")
    return stepped_throughput(code, snr_db, increment, frames, seed, progress)


def on_threads(work: Callable[..., Any], points: list[Any], progress: bool) -> list[Any]:
    """work takes a point, and an event that asks it to stop."""
    stopping = threading.Event()
    with thread_pool(stopping=stopping) as pool:
        return list(progress_bar(progress, total=len(points),
                                 iterable=pool.map(work, points, itertools.repeat(stopping))))


def requested_throughput(code: Any, snr_db: Floats, sources: list[Any], antennas: int, frames: int,
                         seed: int, progress: bool) -> dict[str, Any]:
    def run(point: tuple[Any, float], stopping: threading.Event) -> dict[str, float]:
        source, snr = point
        is_uniform = source.kind == "iid" and source.parameter == 0.5
        return ({"snr_db": snr, "p": source.parameter if source.has_p or is_uniform else np.nan}
                | harq.measure(code, source, snr, antennas, frames, seed, stopping))

    rows = on_threads(run, list(itertools.product(sources, snr_db)), progress)
    result: dict[str, Any] = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    return result | {"name": code.name or code.family, "users": code.users,
                     "channels": code.channels, "antennas": antennas,
                     "efficiency": result["throughput"] / result["limit"]}


def stepped_throughput(code: Any, snr_db: Floats, increment: int, frames: int, seed: int,
                       progress: bool) -> dict[str, Any]:
    incremental_decoder(code)

    def send(point: tuple[float, int], stopping: threading.Event) -> tuple[int, int]:
        """The bits of one frame that arrive, and the symbols that it takes."""
        snr_db, frame = point
        decoder, symbols = incremental_decoder(code), 0
        for attempt in range(ROUNDS):
            bits, (samples,) = draw_trial(code, snr_db, seed=seed, frame=ROUNDS * frame + attempt)
            decoder.reset()
            tries = (decoder.add(samples[start:start + increment])
                     for start in range(0, len(samples), increment))
            result = next((each for each in tries if each.ok[0] or stopping.is_set()), None)
            symbols += decoder.symbols
            if result:
                return len(bits[0]) * np.array_equal(result.bits[0], bits[0]), symbols
        return 0, symbols

    counts = on_threads(send, list(itertools.product(snr_db, range(frames))), progress)
    delivered, used = np.reshape(counts, (len(snr_db), frames, 2)).sum(axis=1).T
    rates = delivered / used
    entropy = code.source.entropy()
    with np.errstate(divide="ignore"):
        gaps = snr_db - 10 * np.log10(4 ** (rates * entropy) - 1)
    return {"name": code.name or code.family, "entropy": entropy, "snr_db": snr_db,
            "throughput": rates, "limit": gaussian_capacity(snr_db) / entropy, "gap_db": gaps}

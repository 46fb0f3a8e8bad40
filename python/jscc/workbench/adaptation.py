# SPDX-License-Identifier: GPL-3.0-or-later
"""The throughput of an RCM code that is sent in increments until it decodes."""

import itertools
import threading
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..jscc_python import draw_trial, gaussian_capacity, incremental_decoder
from .utilities import thread_pool
from .arguments import as_code, as_values, progress_bar

ROUNDS = 4


def throughput(code: Any, snr: ArrayLike, *, increment: int = 128, frames: int = 20, seed: int = 0,
               progress: bool = False) -> dict[str, Any]:
    """Payload bits per real symbol at each SNR (dB) in Gaussian noise, which is estimated.

    A frame that fails with all its symbols starts again, and is given up after four rounds.
    gap_db is how far the SNR lies above that at which capacity equals the throughput.
    """
    code = as_code(code)
    snr_db = np.array(as_values("snr", snr))
    if frames < 1 or increment < 2 or increment % 2:
        raise ValueError(f"frames is {frames} and increment {increment}, but they must be at "
                         "least 1, and even and at least 2")
    incremental_decoder(code)

    def send(point: tuple[float, int]) -> tuple[int, int]:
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

    points = list(itertools.product(snr_db, range(frames)))
    stopping = threading.Event()
    with thread_pool(stopping=stopping) as pool:
        counts = list(progress_bar(progress, iterable=pool.map(send, points), total=len(points)))
    delivered, used = np.reshape(counts, (len(snr_db), frames, 2)).sum(axis=1).T
    rates = delivered / used
    entropy = code.source.entropy()
    with np.errstate(divide="ignore"):
        gaps = snr_db - 10 * np.log10(4 ** (rates * entropy) - 1)
    return {"name": code.name or code.family, "entropy": entropy, "snr_db": snr_db,
            "throughput": rates, "limit": gaussian_capacity(snr_db) / entropy, "gap_db": gaps}

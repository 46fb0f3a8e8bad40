# SPDX-License-Identifier: GPL-3.0-or-later
"""Carries files over a simulated link, and works out why they did not arrive."""

import math
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from .simulated_link import simulated_link
from ..jscc_python import code as Code
from ..jscc_python import source_model
from ..transfer.bridges import run_to_end
from ..workbench.arguments import MOST_IN_A_LAW
from ..workbench.utilities import core_count

HIGHEST_SNR_DB = 30.0
SEARCH_STEP_DB = 0.5
SEARCH_FRAMES = 48

# Indexed by user, frame and byte.
Frames = NDArray[np.uint8]


def cut_into_frames(code: Code, contents: Sequence[bytes]) -> Frames:
    """Zeros fill the last frame, and make the shorter files as long as the longest."""
    if code.total_source_bits != code.users * max(map(code.source_bits, range(code.users))):
        raise ValueError("the demo's files need a code whose users have equal payloads")
    if code.source_bits(0) % 8:
        raise ValueError("files need a code whose frames are whole bytes, but this one has "
                         f"{code.source_bits(0)} bits")
    frame_bytes = code.source_bits(0) // 8
    size = math.ceil(max(map(len, contents)) / frame_bytes) * frame_bytes
    padded = b"".join(content.ljust(size, b"\0") for content in contents)
    return np.frombuffer(padded, np.uint8).reshape(len(contents), -1, frame_bytes)


def frame_laws(frames: Frames) -> list[source_model]:
    return [source_model.measure(np.unpackbits(frames[:, index], axis=1))
            for index in range(frames.shape[1])]


def bit_disagreement(one: bytes, other: bytes) -> float:
    """The share of differing bits, over the length that both have."""
    size = min(len(one), len(other))
    flips = np.frombuffer(one, np.uint8, size) ^ np.frombuffer(other, np.uint8, size)
    ones_in_byte = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1).sum(
        axis=1, dtype=np.uint8)
    return float(ones_in_byte[flips].sum(dtype=np.int64)) / (8 * size)


@dataclass(frozen=True)
class FileLink:
    code: Code
    gains: Sequence[complex] | None
    seed: int

    def carry(self, sent: Frames, snr_db: float | None) -> Frames:
        """What the decoder puts out. It learns the noise and the files' statistics."""
        graph = gr.top_block()
        link = simulated_link(self.code, snr_db, self.gains, packed=True, seed=self.seed,
                              learn_source=True, threads=core_count())
        with tempfile.TemporaryDirectory() as folder:
            sinks = {}
            for user, frames in enumerate(sent):
                original, copy = Path(folder, f"sent{user}"), Path(folder, f"received{user}")
                frames.tofile(original)
                sinks[copy] = blocks.file_sink(gr.sizeof_char, str(copy))
                graph.connect(blocks.file_source(gr.sizeof_char, str(original)), (link, user))
                graph.connect((link, user), sinks[copy])
            run_to_end(graph)
            for sink in sinks.values():
                sink.close()
            return np.stack([np.fromfile(copy, np.uint8) for copy in sinks]).reshape(sent.shape)

    def snr_needed(self, sent: Frames, failed_snr_db: float | None) -> float | None:
        """The lowest SNR, on a grid, at which all arrives; None if even the highest fails.

        Long files are judged by their hardest frames, with one step of margin.
        """
        if failed_snr_db is None:
            designed = self.code.channel()
            failed_snr_db = designed.parameter if not designed.flips else 0.0
        margin = 0.0
        if sent.shape[1] > SEARCH_FRAMES and self.code.users <= MOST_IN_A_LAW:
            limits = [self.code.rate_limit(law, failed_snr_db) for law in frame_laws(sent)]
            sent = sent[:, np.argsort(limits)[:SEARCH_FRAMES]]
            margin = SEARCH_STEP_DB

        def arrives(steps: int) -> bool:
            return np.array_equal(self.carry(sent, steps * SEARCH_STEP_DB), sent)

        high = round(HIGHEST_SNR_DB / SEARCH_STEP_DB)
        if failed_snr_db >= HIGHEST_SNR_DB or not arrives(high):
            return None
        low = math.floor(failed_snr_db / SEARCH_STEP_DB)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if arrives(middle) else (middle, high)
        return high * SEARCH_STEP_DB + margin

# SPDX-License-Identifier: GPL-3.0-or-later
"""The baselines of a fit: a plain channel code for the files, as they are or compressed."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ..design.choices import SHAPED_RATES
from ..flowgraphs.radio_channel import TIMING_SPREAD
from ..jscc_python import code as Code
from ..jscc_python import gaussian_capacity, shaped_ldpc, time_division
from ..jscc_python._internal import default_crc_bits, shaped_snr_db
from ..transfer.compression import PIECE_BYTES, packed, stream_bytes
from ..transfer.framing import RECORD, Bits
from ..workbench.arguments import IMBALANCE_DB, user_gains
from ..workbench.utilities import thread_pool
from .link_trial import LEAK, Candidate, LinkTrial, imbalances_of, revised
from .source_files import DataFile

# Real symbols in a user's frame. Longer frames gain little, and lose more when they are lost.
SYMBOLS = (512, 65536)
RADIO_LOSS_DB = 0.3
# The single carrier's own distortion, as a share of the signal's power.
DISTORTION = 1e-4
SAMPLED_PIECES = 16
PROVED_FRAMES = 2


def compressed_size(file: DataFile) -> int:
    """Exact for a small file, and estimated from a sample of the pieces of a large one."""
    pieces = math.ceil(file.size / PIECE_BYTES)
    chosen = np.unique(np.linspace(0, pieces - 1, SAMPLED_PIECES).round().astype(int))
    sample = [file.read(index * PIECE_BYTES, PIECE_BYTES) for index in chosen]
    with thread_pool() as pool:
        content = sum(len(content) for _, content in pool.map(packed, sample))
    return stream_bytes(content * file.size // sum(map(len, sample)), pieces)


def slot_snr_db(snr_db: float, sharing: int) -> float:
    """What is left for the weakest user, whose timing is also the furthest off."""
    weakest = user_gains(sharing, IMBALANCE_DB)[-1] ** 2
    leak = LEAK * (2 / 3 * TIMING_SPREAD) ** 2 if sharing > 1 else 0
    return -10 * math.log10(10 ** (-snr_db / 10) / weakest + leak + DISTORTION)


def shortest_code(body: int, snr_db: float, seed: int) -> Code | None:
    """For frames with a body of so many bytes. None if the SNR is too low for any."""
    lowest, highest = SHAPED_RATES
    bits = 8 * max(body + body % 2 + 1, 2 * RECORD.size + 1)
    symbols = max(2 * math.ceil(bits / min(gaussian_capacity(snr_db), highest) / 2), SYMBOLS[0])
    while bits / symbols >= lowest:
        # From 5% of lost frames down to hardly any takes longer for a short frame.
        waterfall_db = 20 / math.sqrt(symbols)
        with_crc = (bits + default_crc_bits(bits)) / symbols
        if shaped_snr_db(with_crc, symbols) + waterfall_db <= snr_db:
            return shaped_ldpc(bits / symbols, symbols, seed=seed)
        symbols += 2 * math.ceil(symbols / 2000)
    return None


def fit_channel_code(sizes: Sequence[int], snr_db: float, shared: bool,
                     seed: int) -> Candidate | None:
    """Each user's frame is as long as its share of the data, so that all end together."""
    design_db = round(snr_db - RADIO_LOSS_DB, 6)
    own_db = slot_snr_db(design_db, len(sizes) if shared else 1)
    carried = [size + RECORD.size for size in sizes]
    rate = min(gaussian_capacity(own_db - 1), SHAPED_RATES[1])
    frames = math.ceil(8 * (sum(carried) if shared else max(carried)) / rate / SYMBOLS[1])
    codes = [shortest_code(math.ceil(size / frames), own_db, seed) for size in carried]
    if not all(codes):
        return None
    code = codes[0] if len(codes) == 1 else time_division(codes, shared)
    return Candidate(revised(code, channel={"kind": "awgn", "snr_db": design_db}),
                     frames, min(frames, PROVED_FRAMES))


def holds(candidate: Candidate, seed: int) -> bool:
    """The code scrambles its payload, so random bits are as hard as any."""
    def payloads(code: Code, number: int) -> list[Bits]:
        random = np.random.default_rng([seed, number])
        return [random.integers(0, 2, code.source_bits(user), np.uint8)
                for user in range(code.users)]

    cases = itertools.product(range(candidate.proved_frames), imbalances_of(candidate.code)[:3])
    return LinkTrial(payloads, [0], seed).first_failure(candidate.code, list(cases)) is None

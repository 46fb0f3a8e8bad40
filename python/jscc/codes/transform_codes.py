# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds BWT codes from a source, so that nobody has to find profile and segments by eye."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..jscc_python import (binary_entropy, bwt_code, bwt_profile, bwt_segment, find_segments,
                           source_model)
from ..jscc_python import code as Code

TRAINING_BITS = 8_000_000
MOST_TRAINING_BLOCKS = 200
PROFILE_POINTS = 256


@dataclass(frozen=True)
class Stretch:
    bits: int
    profile: list[float]
    symbols: int


def plan_stretches(source: source_model, source_bits: int, symbols: int, segments: int | None,
                   blocks: int) -> list[Stretch]:
    """The symbols go by entropy, so that all segments need the same SNR."""
    if not isinstance(source, source_model):
        raise ValueError(f"source is {source!r:.40}, but must be a source_model")
    if source.users != 1:
        raise ValueError(f"the source has {source.users} users, but a BWT code has 1")
    if blocks < 1 or source_bits % blocks or not 0 < source_bits <= 1 << 24:
        raise ValueError(f"source_bits is {source_bits}, but must be from 1 to 2**24 and a "
                         f"multiple of blocks ({blocks})")
    if symbols % 2 or symbols < 2:
        raise ValueError(f"symbols is {symbols}, but must be even and at least 2")
    length = source_bits // blocks
    training = min(max(TRAINING_BITS // length, 4), MOST_TRAINING_BLOCKS)
    mean = bwt_profile(source.generate(training * length)[0], length)
    if segments is None:
        points = min(PROFILE_POINTS, max(length // 32, 1))
        places = np.arange(length) * points // length
        fine = np.bincount(places, mean) / np.bincount(places)
        return [Stretch(length, fine.round(3).tolist(), symbols)]
    parts = np.split(mean, np.cumsum(find_segments(mean, segments))[:-1])
    ones = [min(max(round(float(part.mean()), 3), 0.004), 0.996) for part in parts]
    entropies = np.cumsum([0, *(len(part) * binary_entropy(one) for part, one in zip(parts, ones))])
    shares = np.diff(2 * np.rint(entropies / entropies[-1] * symbols / 2))
    return [Stretch(len(part), [one], int(share)) for part, one, share in zip(parts, ones, shares)]


def bwt_rcm(source_bits: int, symbols: int, weights: Sequence[Any], parities: int = 0,
            parity_degree: int = 3, amplitude: float = 2.0, *, source: source_model,
            segments: int | None = None, blocks: int = 1, **options: Any) -> Code:
    """The Burrows-Wheeler transform and then RCM, for a source with memory.

    By default there is one code, with a prior for each position. With segments, there is a
    code and one prior for each, and weights may list a set for each.
    blocks: the payload is transformed in this many parts.
    Further keywords go to bwt_code; the other arguments are those of rcm_ldgm.
    """
    stretches = plan_stretches(source, source_bits, symbols, segments, blocks)
    sets = list(weights) if len(weights) and np.ndim(weights[0]) else [weights] * len(stretches)
    if len(sets) != len(stretches):
        raise ValueError(f"weights has {len(sets)} sets, but the code has {len(stretches)} "
                         "segment(s)")
    return bwt_code([bwt_segment(each.bits, each.profile, each.symbols, own,
                                 parities * each.symbols // symbols, parity_degree, amplitude)
                     for each, own in zip(stretches, sets)], blocks, source, **options)

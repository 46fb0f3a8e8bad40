# SPDX-License-Identifier: GPL-3.0-or-later
"""The RCM families as the staircase search sees them: at a given rate, the lowest SNR."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ..jscc_python import (binary_entropy, bwt_code, bwt_segment, channel_model, coherent_gain,
                           rcm_cis, rcm_ldgm, source_model)
from ..jscc_python import code as Code
from ..jscc_python._internal import default_crc_bits
from ..codes.published import CIS_MATRICES
from ..codes.transform_codes import Stretch, plan_stretches
from ..workbench.bounds import crossing
from .fer_test import Design, FerTest
from .threshold_search import Choice, Search, settle

SETS = ((1,), (1, 1), (1, 1, 1, 1), (1,) * 7, (1,) * 10, (1,) * 16, (1, 2), (1, 1, 2), (1, 2, 3),
        (1, 1, 1, 2, 2), (1, 1, 1, 1, 2, 2, 2), (2, 3, 4, 8), (2, 3, 4, 4, 8), (2, 2, 3, 3, 4, 8),
        (2, 3, 4, 7, 10), (2, 3, 5, 8, 16))
CLUSTER_SETS = ((1, 2), (1, 2, 4), (4, 7, 9), (1, 2, 3, 5), (2, 3, 4, 8), (1, 2, 3, 4, 6))
GAPS_DB = (3, 5, 9)
# A cluster's decoder is slow, so its weights are chosen on a shorter frame.
CLUSTER_TRIAL_SYMBOLS = 4096


@dataclass(frozen=True)
class RcmRequest:
    source: source_model
    channel: channel_model
    rate: float
    symbols: int
    crc_bits: int | None
    seed: int
    name: str

    def __post_init__(self) -> None:
        if not 0.001 <= self.source.law[0] <= 0.999 and self.source.users == 1:
            raise ValueError(f"p0 is {self.source.law[0]:g}, but must be from 0.001 to 0.999")
        if not 0.1 <= self.entropy() <= 6:
            raise ValueError(f"rate {self.rate:g} is {self.entropy():.3g} bits of entropy per "
                             "symbol, but the designer takes from 0.1 to 6")

    def entropy(self) -> float:
        """Per symbol."""
        return float(self.rate * self.source.entropy() / self.source.users)

    def limit_db(self) -> float:
        return crossing(lambda snr_db: float(self.channel.at_snr(snr_db).capacity())
                        - self.entropy(), -60, 200)

    def payload(self, index_bits: int = 0) -> int:
        """Per user: whole bytes, and with the CRC whole vectors where that adds little."""
        bits: int = 8 * math.ceil(self.rate * self.symbols / self.source.users / 8)
        crc_bits = default_crc_bits(bits) if self.crc_bits is None else self.crc_bits
        extra: int = crc_bits * self.source.cluster + index_bits
        return bits + (-(bits + extra) % 32 if bits >= 5000 and extra % 8 == 0 else 0)

    def common(self, snr_db: float) -> dict[str, Any]:
        return {"source": self.source, "channel": self.channel.at_snr(snr_db),
                "crc_bits": self.crc_bits, "seed": self.seed, "name": self.name}


def starting_choices() -> list[Choice]:
    return [Choice((weights,), share, 3, loudness) for weights in SETS
            for share, loudness in ((0.025, 4.5), (0.07, 2.5), (0.18, 2))]


def search_sets(build: Callable[[Choice, float], Code], request: RcmRequest,
                fer_test: FerTest) -> tuple[Choice, float]:
    return Search(build, request.seed, fer_test).run(
        starting_choices(), [request.limit_db() + gap for gap in GAPS_DB])


def design_rcm(request: RcmRequest, fer_test: FerTest) -> Design:
    noise_db = request.limit_db() + 2

    def build(choice: Choice, snr_db: float) -> Code:
        return rcm_ldgm(request.payload(), request.symbols, choice.weights[0],
                        *choice.parities(request.symbols, request.source.law[1], noise_db),
                        choice.construction, **request.common(snr_db))

    best, threshold_db = search_sets(build, request, fer_test)
    return settle(lambda level, snr_db: build(best.strengthened(level), snr_db), threshold_db,
                  request.seed, fer_test)


def design_cis(request: RcmRequest, fer_test: FerTest) -> Design:
    size = request.source.cluster
    clusters, limit_db = request.source.users // size, request.limit_db()
    if not 2 <= size <= 6:
        raise ValueError(f"a cluster has {size} user(s), but must have from 2 to 6")
    if request.channel.fades:
        raise ValueError("rcm-cis needs equal gains, so its channel cannot fade")

    def build(frame: RcmRequest, choice: Choice, snr_db: float) -> Code:
        return rcm_cis(frame.payload(), frame.symbols, choice.weights,
                       *choice.parities(frame.symbols, 0.5, limit_db, clusters), clusters=clusters,
                       construction=choice.construction, **frame.common(snr_db))

    draws = random.Random(request.seed)
    matrices = [matrix for (_, _, users), matrix in CIS_MATRICES.items() if users == size]
    matrices += [(weights, *(tuple(draws.sample(weights, len(weights))) for _ in range(size - 1)))
                 for weights in CLUSTER_SETS for _ in range(3)]
    short = replace(request, symbols=min(request.symbols, CLUSTER_TRIAL_SYMBOLS * clusters))
    lowest = 3 - round(10 * math.log10(coherent_gain(request.source)))
    best, threshold_db = Search(lambda *given: build(short, *given), request.seed, fer_test).run(
        [Choice(matrix, 0.03, 3, 2.5) for matrix in matrices],
        [limit_db + gap for gap in range(lowest, GAPS_DB[-1] + 1)])
    return settle(lambda level, snr_db: build(request, best.strengthened(level), snr_db),
                  threshold_db - 0.2 * (short != request), request.seed, fer_test)


def design_bwt(request: RcmRequest, segments: int | None, blocks: int,
               fer_test: FerTest) -> Design:
    bits = request.payload(16 * blocks)
    stretches = plan_stretches(request.source, bits + -bits % (8 * max(blocks, 1)),
                               request.symbols, segments, blocks)
    noise_db = request.limit_db() + 2

    def parities(stretch: Stretch, choice: Choice) -> tuple[int, int, float]:
        variance = sum(one * (1 - one) for one in stretch.profile) / len(stretch.profile)
        return choice.parities(stretch.symbols, 0.5 - math.sqrt(max(0.25 - variance, 0)), noise_db)

    def build(choices: list[Choice], snr_db: float) -> Code:
        return bwt_code([bwt_segment(each.bits, each.profile, each.symbols, choice.weights[0],
                                     *parities(each, choice))
                         for each, choice in zip(stretches, choices)], blocks,
                        **request.common(snr_db))

    def search_alone(stretch: Stretch) -> tuple[Choice, float]:
        """On memoryless bits, since a segment of a real transform has no inverse."""
        one, length = stretch.profile[0], stretch.bits * blocks
        own = replace(request, source=source_model.iid(1 - one, 1), symbols=stretch.symbols,
                      rate=min(length / stretch.symbols, 6 / binary_entropy(one)), crc_bits=0)
        return search_sets(lambda choice, snr_db: rcm_ldgm(
            length, stretch.symbols, choice.weights[0], *parities(stretch, choice),
            **own.common(snr_db)), own, fer_test)

    found = ([search_alone(stretch) for stretch in stretches] if segments else
             [search_sets(lambda choice, snr_db: build([choice], snr_db), request, fer_test)])
    return settle(lambda level, snr_db: build([each.strengthened(level) for each, _ in found],
                                              snr_db),
                  max(threshold_db for _, threshold_db in found), request.seed, fer_test)

# SPDX-License-Identifier: GPL-3.0-or-later
"""The joint codes that a fit tries, each as a function of its frame's sizes."""

import json
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..design.profiles import Point, optimise
from ..design.rcm_search import starting_choices
from ..design.schemes import GmacLdpc, Ldpc, RepeatAccumulate, Request
from ..design.search import overhead_for
from ..design.threshold_search import Choice
from ..jscc_python import (binary_entropy, channel_model, gaussian_capacity, rcm_ldgm, rcm_mac,
                           source_model)
from ..jscc_python import code as Code
from ..workbench.bounds import crossing, flip_like
from .link_trial import revised

# For the radio layer's loss and the noise's luck. Many levels need finer estimates.
MARGIN_DB = {"binary": 0.5, "rcm": 1.0}
# A coarse design is within 1% of a full one, and the rate is found by decoding anyway.
DEGREE_CHOICES, LARGEST_DEGREE, DESIGN_ROUNDS, DESIGN_MARGIN = (6, 12), 30, 5, 0.025
RCM_GAP_DB, LIKELY_CHOICES = 2, 15
# From the payload's bits and the frame's symbols.
Builder = Callable[[int, int], Code | None]


def if_possible(make: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """A family's constructor refuses sizes for which it has no code. That is an answer here."""
    try:
        return make(*arguments, **options)
    except ValueError:
        return None


def with_design(code: Code, source: source_model, snr_db: float) -> Code:
    return revised(code, source=json.loads(source.to_json()),
                   channel={"kind": "awgn", "snr_db": snr_db})


def binary_builders(source: source_model, snr_db: float, source_bits: int, separate: bool,
                    seed: int) -> Iterator[Builder]:
    """The degrees are those for flipped copies of equal entropy."""
    users = source.users
    if users == 1:
        make: Any = Ldpc
        proxy = source_model.iid(0.5, 1)
    else:
        make = RepeatAccumulate if separate else GmacLdpc
        proxy = flip_like(source, 0.05, 0.999)
    channels = [channel_model.awgn(min(snr_db, 9))] * (users if separate else 1)
    largest = LARGEST_DEGREE if make is GmacLdpc and source_bits > 20000 else 20
    request = Request(proxy, channels, None, source_bits, 0.5, False, 3, largest, None, seed, "",
                      make is GmacLdpc, DEGREE_CHOICES)
    if (scheme := if_possible(make, request)) is None:
        return
    point = optimise(scheme.problem, scheme.start(), DESIGN_MARGIN, False, lambda: None,
                     DESIGN_ROUNDS)

    def build(degrees: Point, bits: int, symbols: int) -> Code | None:
        sized = make(replace(request, source_bits=bits))
        overhead = overhead_for(sized, (1 if separate else users) * bits / symbols)
        if not math.isfinite(overhead):  # There is no room for parities.
            return None
        code = if_possible(sized.build, replace(degrees, overhead=overhead))
        return code and with_design(code, source, snr_db)

    yield partial(build, point)
    # A model with memory helps more as it is helped, and that suits low degrees.
    if not source.is_memoryless:
        yield partial(build, replace(point, fractions=[np.eye(len(point.fractions[0]))[0]]))


def likely_choices(source: source_model, snr_db: float) -> list[Choice]:
    """Those whose sums hold a bit more than the channel carries, and each bit a few times."""
    one = crossing(lambda p: float(binary_entropy(p) - min(source.entropy(), 0.999)), 1e-9, 0.5)
    carried = gaussian_capacity(snr_db - RCM_GAP_DB)

    def misfit(choice: Choice) -> float:
        variance = 2 * one * (1 - one) * sum(weight ** 2 for weight in choice.weights[0])
        spare_bits = math.log2(2 * math.pi * math.e * variance) / 2 - carried
        sums_per_bit = 2 * len(choice.weights[0]) * source.entropy() / carried
        return float(abs(spare_bits - 1) + 2 * max(math.log2(2.5 / sums_per_bit), 0))

    return sorted(starting_choices(), key=misfit)[:LIKELY_CHOICES]


def rcm_builders(source: source_model, snr_db: float, seed: int) -> Iterator[Builder]:
    users = source.users
    one = sum(source.law[len(source.law) // 2:])

    def build(choice: Choice, bits: int, symbols: int) -> Code | None:
        count, degree, amplitude = choice.parities(symbols, one, snr_db, 2 * users)
        shape = bits, symbols, choice.weights[0], count // 2 * 2, degree, amplitude
        common = {"construction": choice.construction, "seed": seed}
        if users == 1:
            return if_possible(rcm_ldgm, *shape, source=source, channel=snr_db, **common)
        code = if_possible(rcm_mac, *shape, users, True, **common)
        return code and if_possible(with_design, code, source, snr_db)

    choices = likely_choices(source, snr_db) if users == 1 else [
        Choice((weights,), share, 3, 3) for weights, share in (
            ((1, 1), 0.15), ((1, 2, 3), 0.08), ((3, 4, 5, 6), 0.055))]
    return (partial(build, choice) for choice in choices)


def builders_for(source: source_model, snr_db: float, source_bits: int, separate: bool,
                 seed: int) -> list[Builder]:
    users, builders = source.users, list[Builder]()
    # A systematic binary code cannot reach a rate of 1, and RCM is poor at low SNR.
    highest_rate = gaussian_capacity(snr_db) / source.entropy()
    if separate or users == 2 or (users == 1 and highest_rate < 1.6):
        builders += binary_builders(source, snr_db - MARGIN_DB["binary"], source_bits, separate,
                                    seed)
    if not separate and (users > 2 or snr_db > 10 or (users == 1 and highest_rate > 1.1)):
        builders += rcm_builders(source, snr_db - MARGIN_DB["rcm"], seed)
    return builders

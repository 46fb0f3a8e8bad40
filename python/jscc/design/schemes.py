# SPDX-License-Identifier: GPL-3.0-or-later
"""What the designer knows of each family: its unknowns, and how to build it from them."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import jscc_python as native
from ..jscc_python import channel_model, source_model
from ..jscc_python import code as Code
from ..jscc_python._internal import default_crc_bits, parity_kind
from ..workbench.arguments import IMBALANCE_DB, Floats, is_noiseless
from ..workbench.bounds import entropy_given_samples, hidden_entropy
from ..workbench.exit_analysis import for_evolution
from .profiles import BitClass, Point, Problem

DEGREES = (2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 25, 30, 40, 60, 100)
CHECK_DEGREES = (1, 2, 3, 4, 5, 9, 14, 24)
# Fewer parities than this make no code worth the name.
LEAST_PARITIES = 96


@dataclass(frozen=True)
class Request:
    """Either symbols, of the longest frame, or source_bits is set."""

    source: source_model
    channels: list[channel_model]
    symbols: int | None
    source_bits: int | None
    split: float
    separate_decoding: bool
    min_degree: int | None
    max_degree: int
    crc_bits: int | None
    seed: int
    name: str
    rotating: bool = False
    degree_choices: Sequence[int] = DEGREES

    def degrees(self) -> list[int]:
        least = self.min_degree or 3
        return sorted({least, self.max_degree,
                       *(each for each in self.degree_choices if least < each < self.max_degree)})


def as_profile(degrees: Sequence[Any], fractions: Sequence[float] | Floats) -> dict[Any, float]:
    rounded = {degree: round(float(fraction), 4) for degree, fraction in zip(degrees, fractions)}
    return {degree: fraction for degree, fraction in rounded.items() if fraction > 0}


def even(count: float) -> int:
    return 2 * math.ceil(count / 2 - 1e-9)


def starting_fractions(block: Sequence[Any]) -> Floats:
    """Mostly degree 3, and some near 10."""
    sizes = np.reshape(block, (len(block), -1))
    fractions = np.zeros(len(block))
    for degree, share in ((3, 0.85), (10, 0.15)):
        fractions[np.abs(sizes - degree).sum(axis=1).argmin()] += share
    return fractions


class Scheme(ABC):
    """Each user sends `sent` symbols per source bit as they are, and then its parities."""

    problem: Problem
    sent: Floats

    def __init__(self, request: Request) -> None:
        self.request = request

    @abstractmethod
    def build(self, point: Point) -> Code:
        ...

    def start(self) -> Point:
        return Point([starting_fractions(block) for block in self.problem.blocks], 1.3)

    def symbols_per_bit(self, overhead: float) -> Floats:
        return self.sent + overhead * self.problem.least_parities

    def rate(self, overhead: float) -> float:
        """With endless frames."""
        uses = self.symbols_per_bit(overhead)[:len(self.problem.channels)].sum()
        return float(2 / uses) if uses else math.inf

    def crc_bits(self, source_bits: float) -> int:
        wanted = self.request.crc_bits
        return int(default_crc_bits(int(source_bits))) if wanted is None else wanted

    def sizes(self, overhead: float, crc_symbols: float = 1) -> tuple[int, list[int]]:
        """Payload bits, in whole bytes, and each user's symbols."""
        per_bit = self.symbols_per_bit(overhead)
        bits, longest = self.request.source_bits, self.request.symbols
        if bits is None:
            assert longest is not None
            crc = self.crc_bits(longest / per_bit.max()) * crc_symbols
            bits = max(int((longest - crc) / per_bit.max() / 8) * 8, 8)
        symbols = [even(bits * each + self.crc_bits(bits) * crc_symbols) for each in per_bit]
        if longest is not None:  # What the rounding left over goes to the parities.
            symbols = [longest if count == max(symbols) and parities > 0 else count
                       for count, parities in zip(symbols, self.problem.least_parities)]
        return bits, symbols

    def lifting(self, bits: int, parities: int) -> int:
        """The largest that leaves enough columns to follow a profile, and enough layers."""
        most = min(max(bits / 200, 32), 256, parities / max(2 * self.request.max_degree, 48))
        return 1 << max(int(most).bit_length() - 1, 0) if parities else 256

    def common(self) -> dict[str, Any]:
        request = self.request
        return {"source": request.source, "crc_bits": request.crc_bits, "seed": request.seed,
                "name": request.name}


class Systematic(Scheme):
    """Every bit is sent, and all users have one profile."""

    def __init__(self, request: Request, channels: list[channel_model], parities: float) -> None:
        super().__init__(request)
        self.sent = np.ones(2)
        self.problem = Problem(for_evolution(request.source), channels, [request.degrees()],
                               [BitClass(1, (True, True), (0, 0))], np.full(2, parities))

    def arguments(self, point: Point) -> dict[str, Any]:
        bits, (symbols, _) = self.sizes(point.overhead)
        return self.common() | {
            "source_bits": bits, "symbols": symbols,
            "degrees": as_profile(self.problem.blocks[0], point.fractions[0]),
            "lifting": self.lifting(bits, symbols - bits - self.crc_bits(bits))}


def at_least_some(parities: float, request: Request) -> float:
    """A limit of no parities at all gives nothing to scale."""
    return max(parities, LEAST_PARITIES / (request.symbols or request.source_bits or 1))


class GmacLdpc(Systematic):
    def __init__(self, request: Request) -> None:
        channel = request.channels[0]
        if not channel.is_awgn:
            raise ValueError("the channel of gmac-ldpc is Gaussian: give snr, not q")
        limit = min(native.systematic_mac_bounds(request.source, channel.parameter))
        super().__init__(request, [channel], at_least_some(2 / limit - 1, request))
        if request.rotating:
            self.problem.imbalances_db = (0, IMBALANCE_DB / 2, IMBALANCE_DB)

    def build(self, point: Point) -> Code:
        return native.gmac_ldpc(**self.arguments(point), channel=self.request.channels[0])


class Ldpc(Systematic):
    def __init__(self, request: Request) -> None:
        channel = request.channels[0]
        parities = entropy_given_samples(request.source, 0, 0, channel) / channel.binary_capacity()
        super().__init__(request, [channel] * 2, at_least_some(parities, request))

    def build(self, point: Point) -> Code:
        return native.irregular_ldpc(**self.arguments(point), channel=self.request.channels[0])


class UepLdpc(Scheme):
    """Blocks 0 and 1 are user 0's sent and unsent bits; 2 and 3 are user 1's."""

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        source, channels, split = request.source, request.channels, request.split
        if not 0 <= split <= 1:
            raise ValueError(f"split is {split}, but must be from 0 to 1")
        self.sent = np.array([split, 1 - split], float)
        blocks, parities = [], []
        for user, (sent, channel) in enumerate(zip(self.sent, channels)):
            blocks += [[0] if is_noiseless(channel) else request.degrees(), request.degrees()]
            entropy = (sent * entropy_given_samples(source, user, user, channel) + (1 - sent)
                       * hidden_entropy(source, user, channels, request.separate_decoding))
            parities.append(0 if is_noiseless(channel) and sent == 1
                            else at_least_some(entropy / channel.binary_capacity(), request))
        self.problem = Problem(
            source, channels, blocks,
            [BitClass(split, (True, False), (0, 3)), BitClass(1 - split, (False, True), (1, 2))],
            np.array(parities, float), separate_decoding=request.separate_decoding)

    def build(self, point: Point) -> Code:
        bits, symbols = self.sizes(point.overhead)
        profiles = list(map(as_profile, self.problem.blocks, point.fractions))
        first = math.floor(self.request.split * bits + 0.5)
        parities = [count - sent - self.crc_bits(bits)
                    for count, sent in zip(symbols, (first, bits - first))]
        return native.uep_ldpc(bits, symbols, profiles[::2], profiles[1::2], self.request.split,
                               channel=self.request.channels, **self.common(),
                               lifting=[self.lifting(bits, count) for count in parities])


class RepeatAccumulate(Scheme):
    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self.sent = np.zeros(2)
        limit = min(native.separation_limit(request.source, request.channels), 100)
        if limit * request.max_degree < 4:
            raise ValueError(f"the limit on the rate is {limit:.3g}, which takes a max_degree of "
                             f"at least {math.ceil(4 / limit)}, not {request.max_degree}")
        # With no noise to average out, the last accumulator only hides what the checks know.
        self.accumulate = not all(map(is_noiseless, request.channels))
        first, *others = request.channels
        degrees = request.degrees()
        # Density evolution has user 1 stand for all from 1 on, so they must be alike.
        pairs = [(one, other) for one, other in itertools.combinations_with_replacement(degrees, 2)
                 if len(others) == 1 or one == other]
        worst = min(others or [first], key=lambda channel: float(channel.binary_capacity()))
        self.problem = Problem(
            for_evolution(request.source), [first, worst], [pairs],
            [BitClass(1, (False, False), (0,))], np.full(2, 1 / limit),
            parity_kind.accumulated if self.accumulate else parity_kind.single,
            request.separate_decoding)

    def start(self) -> Point:
        shape = np.array([0.0, *(degree ** -2.0 for degree in CHECK_DEGREES[1:])])
        shape = 0.9 * shape / shape.sum() + 0.1 * (shape == 0)
        return Point(super().start().fractions, 1.3, dict(zip(CHECK_DEGREES, shape)))

    def build(self, point: Point) -> Code:
        bits, (symbols, _) = self.sizes(point.overhead, self.symbols_per_bit(point.overhead)[0])
        exact = symbols / (bits + self.crc_bits(bits)) / self.problem.least_parities[0]
        checks = self.problem.checks(Point(point.fractions, exact, point.check_shape))[0]
        return native.repeat_accumulate(
            bits, as_profile(self.problem.blocks[0], point.fractions[0]),
            as_profile(list(checks), list(checks.values())), symbols, accumulate=self.accumulate,
            channel=self.request.channels, **self.common())

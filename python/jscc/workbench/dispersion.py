# SPDX-License-Identifier: GPL-3.0-or-later
"""The limit for users who rotate, and what a frame's length takes from any limit.

A frame of k positions gets through if the information of its symbols covers the surprise of its
source. With both sums taken as Gaussian, that is the normal approximation (Polyanskiy, Poor and
Verdu, 2010; Kostina and Verdu, 2013):
    needed (most - k) >= Q^-1(fer) sqrt(symbols x dispersion + k x spread),
where most is the limit's k, needed the mean surprise of a position, and spread its variance.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtri, roots_hermitenorm

from ..jscc_python import channel_model, source_model
from ..jscc_python import code as Code
from .arguments import Floats, user_gains

NOISE, NOISE_MASS = roots_hermitenorm(14)
NOISE_MASS /= NOISE_MASS.sum()
PHASES = (np.arange(8) + 0.5) * np.pi / 8  # The other half of the circle mirrors these.
UNIFORM = [0.25] * 4


class Moments(NamedTuple):
    mean: float
    variance: float


def moments(values: Floats, mass: Floats) -> Moments:
    mean = float(np.sum(values * mass))
    return Moments(mean, float(np.sum((values - mean) ** 2 * mass)))


def surprise(law: Sequence[float]) -> Moments:
    mass = np.array(law)
    return moments(-np.log2(np.maximum(mass, 1e-300)), mass)


def equivocation(law: Sequence[float], snr_db: float, rotating: bool,
                 imbalance_db: float = 0) -> list[Moments]:
    """On the binary MAC, -log2 P(x | y) for a real symbol: of both, and of each given the other."""
    bits = np.array(list(itertools.product((0, 1), repeat=4))).reshape(16, 2, 2)  # I or Q, user
    mass = np.maximum(np.prod(np.array(law)[bits @ [2, 1]], 1), 1e-300)
    symbols = ([1, 1j] @ (2 * bits - 1)) * user_gains(2, imbalance_db)
    phases = np.exp(1j * (PHASES if rotating else np.zeros(1)))
    sums = (symbols[:, 0] + np.outer(phases, symbols[:, 1])) * 10 ** (min(snr_db, 60) / 20) / 2**0.5
    noise = np.add.outer(NOISE, 1j * NOISE).ravel()
    # By phase, word sent, noise and hypothesis.
    logs = np.log(mass) - np.abs(sums[:, :, None, None] + noise[:, None]
                                 - sums[:, None, None, :]) ** 2 / 2
    true = np.log(mass)[:, None] - np.abs(noise) ** 2 / 2
    weights = np.outer(mass, np.outer(NOISE_MASS, NOISE_MASS)) / len(phases)
    rivals = [np.ones((16, 16)), *((bits[:, None, :, other] == bits[:, :, other]).all(2)
                                   for other in (1, 0))]
    found = (moments((logsumexp(logs, 3, each[:, None]) - true) / math.log(2), weights)
             for each in rivals)
    return [Moments(mean / 2, variance / 2) for mean, variance in found]


def at_length(limit: float, needed: Moments, dispersion: float, per_position: float,
              symbols: float, fer: float) -> float:
    """limit is per_position bits for each position, over the symbols."""
    if not 0 < limit < math.inf or needed.mean <= 0:
        return math.nan
    most = limit * symbols / per_position
    deviation = math.sqrt(max(symbols * dispersion + most * needed.variance, 0))
    return limit * max(1 + float(ndtri(fer)) * deviation / (needed.mean * most), 0)


class BinaryMac:
    """The limits of gmac-ldpc, whose source symbols are correlated and whose parities are not."""

    def __init__(self, source: source_model, snr_db: float, rotating: bool,
                 imbalance_db: float = 0):
        self.source = source
        self.unknown, self.parities = (equivocation(law, snr_db, rotating, imbalance_db)
                                       for law in (source.law, UNIFORM))
        self.carried = [max(bits - each.mean, 0) for bits, each in zip((2, 1, 1), self.parities)]

    def limit(self) -> float:
        return min(2 * carried / max(carried + unknown.mean, 1e-300)
                   for carried, unknown in zip(self.carried, self.unknown))

    def separation_limit(self) -> float:
        entropies = map(self.source.conditional_entropy, ([0, 1], [0], [1]))
        return float(min(2 * carried / max(entropy, 1e-300)
                         for carried, entropy in zip(self.carried, entropies)))

    def at_length(self, symbols: float, fer: float) -> float:
        """A source symbol also takes a parity's place."""
        unknown, parities = self.unknown[0], self.parities[0]
        needed = Moments(unknown.mean + self.carried[0], unknown.variance - parities.variance)
        return at_length(self.limit(), needed, parities.variance, 2, symbols, fer)


def dispersion_of(channel: channel_model, is_binary: bool) -> float:
    """The variance of a real symbol's information, in bits; NaN with fading or impulses."""
    if channel.flips:
        return surprise([channel.parameter, 1 - channel.parameter]).variance
    if not channel.is_awgn:
        return math.nan
    snr = 10 ** (min(channel.parameter, 60) / 10)
    if not is_binary:
        return float((1 - (1 + snr) ** -2) / 2 / math.log(2) ** 2)
    llrs = 2 * snr + 2 * math.sqrt(snr) * NOISE
    return moments(np.logaddexp(0, -llrs) / math.log(2), NOISE_MASS).variance


def position_surprise(source: source_model) -> Moments:
    """NaN for a source with memory."""
    copies = source.users / math.log2(len(source.law)) if source.is_memoryless else math.nan
    return Moments(*(copies * each for each in surprise(source.law)))


def is_binary_mac(code: Code) -> bool:
    return bool(code.shared_channel and code.users == 2 and code.sends_binary_symbols)


def rotating_limit(code: Code, source: source_model, channel: Sequence[channel_model],
                   separation: bool = False) -> float:
    """Of users who share a channel. Large alphabets lose all of their coherent gain."""
    if not is_binary_mac(code):
        return float(code.separation_limit(source, channel))
    if not channel[0].is_awgn or not source.is_memoryless:
        return math.nan
    mac = BinaryMac(source, channel[0].parameter, True)
    return mac.separation_limit() if separation else mac.limit()


def further_limits(code: Code, channels: list[channel_model], fer: float) -> dict[str, Any]:
    """For info: at the code's own length, and where they share a channel, if its users rotate."""
    symbols = [code.symbols(index) for index in range(code.channels)]
    dispersion = np.average([dispersion_of(each, code.sends_binary_symbols) for each in channels],
                            weights=symbols)

    def shortened(limit: float, rotating: bool) -> float:
        if is_binary_mac(code) and math.isfinite(limit) and code.source.is_memoryless:
            mac = BinaryMac(code.source, channels[0].parameter, rotating)
            return mac.at_length(symbols[0], fer)
        return at_length(limit, position_surprise(code.source), dispersion, code.users,
                         sum(symbols), fer)

    result = {"limit_at_length": shortened(code.rate_limit(), False), "length_fer": fer}
    if code.shared_channel and code.users > 1 and not channels[0].fades:
        limit = rotating_limit(code, code.source, channels)
        result |= {"rotating_limit": limit, "rotating_limit_at_length": shortened(limit, True)}
    return result

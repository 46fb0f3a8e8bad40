# SPDX-License-Identifier: GPL-3.0-or-later
"""Tries a code on given payloads, over a link as the radio layer would leave it."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..flowgraphs.radio_channel import TIMING_SPREAD
from ..jscc_python import code as Code
from ..jscc_python import code_from_json, modulator
from ..transfer.framing import Bits, DataDecoder
from ..workbench.arguments import IMBALANCE_DB, user_gains
from ..workbench.utilities import thread_pool

# Either user may be the stronger. Equal gains come first, as they are mostly the hardest.
IMBALANCES_DB = tuple(IMBALANCE_DB * sixth / 6 for sixth in (0, 6, -6, 1, -1, 2, -2, 3, -3, 4, -4,
                                                             5, -5))
# Sampled t symbols off, a raised cosine of roll-off 0.35 leaks this times t^2 into its neighbours.
LEAK = 1.79
# A frame's number, and the imbalance in dB.
Case = tuple[int, float]


@dataclass(frozen=True)
class Candidate:
    """A code, the frames that the files fill, and how many of those it was proved on."""
    code: Code
    frames: int
    proved_frames: int

    @property
    def channel_uses(self) -> int:
        return self.frames * int(sum(map(self.code.symbols, range(self.code.channels))))

    @property
    def air_samples(self) -> int:
        """With the radio layer's overhead, which is larger for short frames."""
        return self.frames * sum(int(modulator(self.code, channel).samples)
                                 for channel in range(self.code.channels))


def revised(code: Code, **fields: Any) -> Code:
    """The code with other fields in its code file."""
    stored = json.loads(code.to_json())
    del stored["digest"]
    return code_from_json(json.dumps(stored | fields))


def imbalances_of(code: Code) -> Sequence[float]:
    return IMBALANCES_DB if code.shared_channel else (0.0,)


@dataclass(frozen=True)
class LinkTrial:
    """payloads gives each user's bits in a frame. The SNR refers to the typical frames."""
    payloads: Callable[[Code, int], list[Bits]]
    typical: Sequence[int]
    seed: int

    def noise_variance(self, code: Code) -> float:
        energy = sum(float(np.mean(code.encode(user, bits) ** 2)) for number in self.typical
                     for user, bits in enumerate(self.payloads(code, number))) / len(self.typical)
        variance: float = energy / code.channels * 10 ** (-code.channel().parameter / 10)
        if code.shared_channel:  # One timing serves all users, so each is a little off.
            variance += energy * LEAK * float(np.var(np.linspace(0, TIMING_SPREAD, code.users)))
        return variance

    def decodes(self, code: Code, variance: float, case: Case, draw: int) -> bool:
        number, imbalance_db = case
        random = np.random.default_rng([self.seed, draw, number])
        sent = self.payloads(code, number)
        phases = code.symbols(0) // 2 if code.shared_channel else 1
        gains = [size * np.exp(2j * np.pi * random.random(phases))
                 for size in user_gains(code.users, imbalance_db)]
        signals = [gain * code.encode(user, bits).view(np.complex64)
                   for user, (gain, bits) in enumerate(zip(gains, sent))]
        samples = [signal + random.normal(0, math.sqrt(variance), 2 * len(signal)).view(complex)
                   for signal in ([sum(signals)] if code.shared_channel else signals)]
        everyone = list(range(code.users))
        got = DataDecoder(code, 100).decode(everyone, samples, variance, gains)
        return all(np.array_equal(got.get(user, ()), sent[user]) for user in everyone)

    def first_failure(self, code: Code, cases: Sequence[Case]) -> Case | None:
        variance = self.noise_variance(code)
        with thread_pool() as pool:
            results = pool.map(lambda draw: self.decodes(code, variance, cases[draw], draw),
                               range(len(cases)))
            return next((case for case, decoded in zip(cases, results) if not decoded), None)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Searches an RCM code's weights and parities for the lowest SNR, with the real decoder.

The decoder is fast enough to be its own analysis: a staircase of a few dozen frames finds
a threshold to about 0.05 dB, and is free of the Gaussian assumptions of an EXIT chart.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

from ..jscc_python import code as Code
from ..jscc_python import count_errors
from ..workbench.utilities import thread_pool
from .choices import DesignError
from .fer_test import Design, FerTest

MOVES = 5
# A row for each correlated user. The rows are orders of one set, so their energies are equal.
Weights = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Choice:
    weights: Weights
    parity_share: float = 0.025
    parity_degree: int = 3
    loudness: float = 4.5  # A parity's amplitude over the noise's deviation.
    construction: str = "separated"

    def other_weights(self) -> Iterator["Choice"]:
        found = set()
        for weight in set(self.weights[0]):
            for new in ((), (weight - 1,), (weight + 1,), (weight, weight)):
                found.add(tuple(row[:row.index(weight)] + new + row[row.index(weight) + 1:]
                                for row in self.weights))
        for user, row in enumerate(self.weights):
            for one, other in itertools.combinations(range(len(row)), 2):
                swapped = list(row)
                swapped[one], swapped[other] = row[other], row[one]
                found.add((*self.weights[:user], tuple(swapped), *self.weights[user + 1:]))
        # The order of the columns means nothing.
        distinct = {tuple(zip(*sorted(zip(*each)))) for each in found}
        yield from (replace(self, weights=each) for each in sorted(distinct)
                    if each and each[0][0] > 0)

    def other_parities(self) -> Iterator["Choice"]:
        for factor in (0.7, 1.4):
            yield replace(self, parity_share=min(round(self.parity_share * factor, 4), 0.3))
            yield replace(self, loudness=self.loudness * factor ** 0.6)
        for degree in (max(self.parity_degree - 1, 1), self.parity_degree + 1):
            yield replace(self, parity_degree=degree)
        yield replace(self, construction="separated" if self.construction == "published"
                      else "published")

    def strengthened(self, level: int) -> "Choice":
        """The staircase hardly sees an error floor. These parities lower one."""
        if level < 2:
            return replace(self, parity_degree=self.parity_degree + level)
        return replace(self, parity_share=min(self.parity_share * 1.4, 0.3),
                       parity_degree=max(self.parity_degree, 3),
                       loudness=max(self.loudness, 4.5) if level > 2 else self.loudness)

    def parities(self, symbols: int, one: float, snr_db: float,
                 clusters: int = 1) -> tuple[int, int, float]:
        """Their number, degree and amplitude, for bits with P(1) = one."""
        energy = 2 * one * (1 - one) * sum(weight ** 2 for row in self.weights for weight in row)
        amplitude = self.loudness * math.sqrt(energy * 10 ** (-snr_db / 10))
        return (max(round(self.parity_share * symbols), self.parity_degree * clusters),
                self.parity_degree, max(round(amplitude, 2), 0.01))


@dataclass
class Search:
    """build makes the code of a choice, with an SNR as its design point."""
    build: Callable[[Choice, float], Code]
    seed: int
    fer_test: FerTest
    thresholds: dict[tuple[Choice, int], float] = field(default_factory=dict)

    def threshold(self, choice: Choice, frames: int, guess: float, hopeless: float) -> float:
        """Where about one frame in five fails: down after a success, further up after a failure."""
        try:
            code = self.build(choice, guess)
        except ValueError:  # These weights cannot carry the rate, or tell the users apart.
            return math.inf
        snr_db, step, last, visited = guess, 0.12, None, []
        for frame in range(frames):
            failed = count_errors(code, 1, code.channel().at_snr(snr_db), seed=self.seed + 1,
                                  first_frame=frame, max_iterations=80).frame_errors > 0
            step = max(step * 0.6, 0.015) if last is not None and failed != last else step
            snr_db += 4 * step if failed else -step
            last = failed
            visited.append(snr_db)
            if snr_db > hopeless:
                return math.inf
        return sum(visited[frames // 2:]) / len(visited[frames // 2:])

    def rank(self, choices: Iterable[Choice], frames: int, guess: float,
             hopeless: float) -> list[tuple[float, Choice]]:
        def measure(choice: Choice) -> tuple[float, Choice]:
            if (choice, frames) not in self.thresholds:
                self.thresholds[choice, frames] = self.threshold(choice, frames, guess, hopeless)
            return self.thresholds[choice, frames], choice

        with thread_pool(self.fer_test.workers) as pool:
            ranked = []
            for result in pool.map(measure, dict.fromkeys(choices)):
                ranked.append(result)
                self.fer_test.advance()
        return sorted(ranked, key=lambda result: result[0])

    def run(self, starts: list[Choice], ceilings_db: list[float]) -> tuple[Choice, float]:
        """Starts from the best choice under the first ceiling that any is under."""
        for ceiling in ceilings_db:
            self.thresholds.clear()
            best_db, best = self.rank(starts, 12, ceiling - 0.7, ceiling)[0]
            if math.isfinite(best_db):
                break
        else:
            raise DesignError(f"no weights decode at {ceilings_db[-1]:.1f} dB or below")
        for _ in range(MOVES):
            near = self.rank([*best.other_weights(), *best.other_parities()], 12, best_db,
                             best_db + 0.55)
            finalists = [best, *(choice for value, choice in near[:4] if math.isfinite(value))]
            best_db, winner = self.rank(finalists, 60, best_db, best_db + 3)[0]
            if winner == best:
                break
            best = winner
        return best, best_db


def settle(build: Callable[[int, float], Code], lowest_db: float, seed: int,
           fer_test: FerTest) -> Design:
    """The lowest SNR on a grid that passes. build takes a level of Choice.strengthened."""
    trials = []
    for step in range(80 if math.isfinite(lowest_db) else 0):
        snr_db = round(math.ceil(lowest_db * 20) / 20 + 0.05 * step, 2)
        for level in range(4):
            code = build(level, snr_db)
            trials.append(fer_test.examine(code, seed) | {"snr_db": snr_db})
            if trials[-1]["passed"]:
                return Design(code, math.nan, trials[-1], trials)
            if trials[-1]["ber"] > 5e-3:  # Not a floor.
                break
    raise DesignError(f"near the threshold, {fer_test.describe(trials[-1])}: try another seed or a "
                      "longer frame")

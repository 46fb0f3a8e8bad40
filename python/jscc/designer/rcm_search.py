# SPDX-License-Identifier: GPL-3.0-or-later
"""Searches an RCM code's weights and parities for the lowest SNR, with the real decoder.

The decoder is fast enough to be its own analysis: a staircase of a few dozen frames finds
a threshold to about 0.05 dB, and is free of the Gaussian assumptions of an EXIT chart.
"""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace

from ..chain import core_count
from ..jscc_python import channel_model, count_errors, rcm_ldgm
from ..jscc_python import code as Code
from ..workbench.bounds import crossing
from .choices import DesignError
from .examiner import Design, Examiner

STARTS = ((1,), (1, 1), (1, 1, 1, 1), (1,) * 7, (1,) * 10, (1,) * 16, (1, 2), (1, 1, 2), (1, 2, 3),
          (1, 1, 1, 2, 2), (1, 1, 1, 1, 2, 2, 2), (2, 3, 4, 8), (2, 3, 4, 4, 8), (2, 2, 3, 3, 4, 8),
          (2, 3, 4, 7, 10), (2, 3, 5, 8, 16))
MOVES = 5
WIDEST_GAP_DB = 9.0


@dataclass(frozen=True)
class Choice:
    weights: tuple[int, ...]
    parity_share: float = 0.025
    parity_degree: int = 3
    loudness: float = 4.5  # A parity's amplitude over the noise's deviation.
    construction: str = "balanced"

    def other_weights(self) -> Iterator["Choice"]:
        sets = set()
        for index, weight in enumerate(self.weights):
            changes: list[list[int]] = [[], [weight - 1], [weight + 1], [weight, weight]]
            for new in changes:
                sets.add(tuple(sorted([*self.weights[:index], *new, *self.weights[index + 1:]])))
        yield from (replace(self, weights=each) for each in sorted(sets) if each and each[0] > 0)

    def other_parities(self) -> Iterator["Choice"]:
        for factor in (0.7, 1.4):
            yield replace(self, parity_share=min(round(self.parity_share * factor, 4), 0.3))
            yield replace(self, loudness=self.loudness * factor ** 0.6)
        for degree in (max(self.parity_degree - 1, 1), self.parity_degree + 1):
            yield replace(self, parity_degree=degree)
        yield replace(self, construction="balanced" if self.construction == "published"
                      else "published")


@dataclass
class RcmSearch:
    p0: float
    channel: channel_model
    source_bits: int
    symbols: int
    crc_bits: int | None
    seed: int
    name: str
    examiner: Examiner
    limit_db: float
    thresholds: dict[tuple[Choice, int], float] = field(default_factory=dict)

    def build(self, choice: Choice, snr_db: float) -> Code:
        energy = 2 * self.p0 * (1 - self.p0) * sum(weight ** 2 for weight in choice.weights)
        amplitude = choice.loudness * math.sqrt(energy * 10 ** (-(self.limit_db + 2) / 10))
        return rcm_ldgm(self.source_bits, self.symbols, choice.weights,
                        max(round(choice.parity_share * self.symbols), choice.parity_degree),
                        choice.parity_degree, max(round(amplitude, 2), 0.01), choice.construction,
                        self.p0, self.channel.at_snr(snr_db), self.crc_bits, self.seed, self.name)

    def threshold(self, choice: Choice, frames: int, guess: float, hopeless: float) -> float:
        """Where about one frame in five fails: down after a success, further up after a failure."""
        try:
            code = self.build(choice, guess)
        except ValueError:  # These weights cannot carry the rate.
            return math.inf
        snr_db, step, last, visited = guess, 0.12, None, []
        for frame in range(frames):
            failed = count_errors(code, 1, self.channel.at_snr(snr_db), seed=self.seed + 1,
                                  first_frame=frame, max_iterations=80).frame_errors > 0
            step = max(step * 0.6, 0.015) if last is not None and failed != last else step
            snr_db += 4 * step if failed else -step
            last = failed
            visited.append(snr_db)
            if snr_db > hopeless:
                return math.inf
        return sum(visited[frames // 2:]) / len(visited[frames // 2:])

    def rank(self, choices: list[Choice], frames: int, guess: float,
             hopeless: float) -> list[tuple[float, Choice]]:
        def measure(choice: Choice) -> tuple[float, Choice]:
            if (choice, frames) not in self.thresholds:
                self.thresholds[choice, frames] = self.threshold(choice, frames, guess, hopeless)
            return self.thresholds[choice, frames], choice

        pool = ThreadPoolExecutor(self.examiner.workers or core_count())
        try:
            ranked = []
            for result in pool.map(measure, dict.fromkeys(choices)):
                ranked.append(result)
                self.examiner.advance()
        finally:
            pool.shutdown(cancel_futures=True)
        return sorted(ranked, key=lambda result: result[0])

    def run(self) -> Design:
        starts = [Choice(weights, share) for weights in STARTS for share in (0.025, 0.07)]
        for gap in (3.0, 5.0, WIDEST_GAP_DB):
            self.thresholds.clear()
            best_db, best = self.rank(starts, 12, self.limit_db + gap - 0.7, self.limit_db + gap)[0]
            if math.isfinite(best_db):
                break
        else:
            raise DesignError(f"no weights decode within {WIDEST_GAP_DB:g} dB of the limit of "
                              f"{self.limit_db:.2f} dB")
        for _ in range(MOVES):
            near = self.rank([*best.other_weights(), *best.other_parities()], 12, best_db,
                             best_db + 0.55)
            finalists = [best, *(choice for value, choice in near[:4] if math.isfinite(value))]
            best_db, winner = self.rank(finalists, 60, best_db, best_db + 3)[0]
            if winner == best:
                break
            best = winner
        return self.settle(best, best_db)

    def settle(self, choice: Choice, threshold_db: float) -> Design:
        """The lowest SNR on a grid that passes.

        The staircase hardly sees an error floor, so stronger parities are tried as well.
        """
        more = replace(choice, parity_share=min(choice.parity_share * 1.4, 0.3),
                       parity_degree=max(choice.parity_degree, 3))
        stronger = [replace(choice, parity_degree=choice.parity_degree + 1), more,
                    replace(more, loudness=max(choice.loudness, 4.5))]
        trials = []
        for step in range(60 if math.isfinite(threshold_db) else 0):
            snr_db = round(math.ceil(threshold_db * 20) / 20 + 0.05 * step, 2)
            for each in (choice, *stronger):
                code = self.build(each, snr_db)
                trials.append(self.examiner.examine(code, self.seed) | {"snr_db": snr_db})
                if trials[-1]["passed"]:
                    return Design(code, math.nan, trials[-1], trials)
        raise DesignError(f"no SNR near the threshold shows a frame error rate of "
                          f"{self.examiner.fer:g}: try another seed or a longer frame")


def design_rcm(p0: float, channel: channel_model, rate: float, symbols: int, crc_bits: int | None,
               seed: int, name: str, examiner: Examiner) -> Design:
    if not 0.001 <= p0 <= 0.999:
        raise ValueError(f"p0 is {p0}, but must be from 0.001 to 0.999")
    entropy = -sum(share * math.log2(share) for share in (p0, 1 - p0))
    if not 0.1 <= rate * entropy <= 6:
        raise ValueError(f"rate {rate:g} is {rate * entropy:.3g} bits of entropy per symbol, but "
                         "the designer takes from 0.1 to 6")
    limit_db = crossing(lambda snr_db: float(channel.at_snr(snr_db).capacity()) - rate * entropy,
                        -60, 200)
    return RcmSearch(p0, channel, 8 * math.ceil(rate * symbols / 8), symbols, crc_bits, seed, name,
                     examiner, limit_db).run()

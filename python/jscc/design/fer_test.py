# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulation that every design has to pass."""

import contextlib
import math
from dataclasses import dataclass, replace
from typing import Any

from ..jscc_python import code as Code
from ..workbench.arguments import parameters_of, user_gains
from ..workbench.results import ERROR_COUNTS, Row, frames_to_show, no_counts, rates_of, upper_limit
from ..workbench.workers import Threads, failed_ber

# Of ERRORS_EXPECTED / fer frames, about half that many may be wrong.
ERRORS_EXPECTED = 12
# A BER takes this many times the frames that would show it if none was wrong.
BER_MARGIN, LEAST_FRAMES = 2, 60


def parts_of(code: Code) -> list[tuple[int, int, int]]:
    """Each user's payload, cut where a code with unequal protection changes the type of bit."""
    split = parameters_of(code).get("split", 0)
    edges = ((user, sorted({0, math.floor(split * bits + 0.5), bits}))
             for user, bits in enumerate(map(code.source_bits, range(code.users))))
    return [(user, first, end) for user, own in edges for first, end in zip(own, own[1:])]


@dataclass(frozen=True)
class Design:
    """A code, the rate that analysis promised, and every simulation on the way.

    check is the simulation that the code passed.
    """

    code: Code
    promised_rate: float
    check: Row
    trials: list[Row]


@dataclass
class FerTest:
    """Passes a code if its frame error rate is at most fer, with 95% confidence.

    With imbalances_db, the users rotate, and the code must pass at each.
    With ber, that is the target instead, for each user's sent bits and for its others.
    """

    fer: float
    workers: int | None
    bar: Any
    imbalances_db: tuple[float, ...] = ()
    ber: float | None = None

    def scaled(self, share: float) -> "FerTest":
        return replace(self, fer=self.fer * share, ber=self.ber and self.ber * share)

    def describe(self, check: Row) -> str:
        if self.ber is None:
            return (f"{check['frame_errors']} of {check['frames']} frames were wrong, which does "
                    f"not show a frame error rate of {self.fer:g}")
        return (f"the bit error rate was {check['ber']:.2g} in {check['frames']} frames, which "
                f"does not show {self.ber:g} for each user and type of bit")

    def advance(self) -> None:
        """How many steps there will be is not known, so the bar stays short of its end."""
        self.bar.total += self.bar.n + 2 > self.bar.total
        self.bar.update()

    def examine(self, code: Code, seed: int, separate_decoding: bool = False) -> Row:
        """The first simulation that fails, or the worst."""
        common = {"seed": seed, "separate_decoding": separate_decoding}
        if not self.imbalances_db:
            return self.simulate(code, common)
        rows = []
        for imbalance_db in self.imbalances_db:
            rotating = {"rotating": True, "gains": list(user_gains(code.users, imbalance_db))}
            rows.append(self.simulate(code, common | rotating) | {"imbalance_db": imbalance_db})
            if not rows[-1]["passed"]:
                return rows[-1]
        return max(rows, key=lambda row: float(row["fer"]))

    def simulate(self, code: Code, options: dict[str, Any]) -> Row:
        if self.ber is not None:
            return self.simulate_bits(code, options, self.ber)
        frames = math.ceil(ERRORS_EXPECTED / self.fer)
        too_many = next(errors for errors in range(frames + 1)
                        if upper_limit(errors, frames, 0.05) > self.fer)
        counts = no_counts()

        def report() -> None:
            self.bar.set_postfix_str(
                f"rate {code.rate:.4f}: {counts['frame_errors']} of {counts['frames']} wrong")

        with contextlib.closing(Threads(code, self.workers)) as threads:
            threads.count(options, counts, too_many, frames, report)
        self.advance()
        return counts | rates_of(counts) | {"rate": code.rate,
                                            "passed": counts["frame_errors"] < too_many}

    def simulate_bits(self, code: Code, options: dict[str, Any], ber: float) -> Row:
        """Each rate gets fresh frames, and enough to rule out the rare one that fails whole."""
        parts, counts = parts_of(code), no_counts()
        frames = max(frames_to_show(ber / BER_MARGIN, failed_ber(code, options)), LEAST_FRAMES)
        options = options | {"parts": parts, "seed": options["seed"] ^ int(code.digest[:8], 16)}
        allowed = ber * frames * code.total_source_bits
        with contextlib.closing(Threads(code, self.workers)) as threads:
            while counts["frames"] < frames and counts["bit_errors"] <= allowed:
                end = min(int(2 * counts["frames"]) + 8, frames)
                threads.count(options, counts, frames + 1, end)
                self.bar.set_postfix_str(f"rate {code.rate:.4f}: BER {rates_of(counts)['ber']:.1e}")
        self.advance()
        each = [rates_of(counts | {key: counts[f"{key} {index}"] for key in ERROR_COUNTS})
                for index in range(len(parts))]
        worst = max(own["ber_high"] if own["ber"] else ber / BER_MARGIN for own in each)
        return {key: counts[key] for key in no_counts()} | rates_of(counts) | {
            "rate": code.rate, "worst_ber": max(own["ber"] for own in each),
            "passed": counts["frames"] == frames and worst <= ber}

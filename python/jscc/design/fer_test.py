# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulation that every design has to pass."""

import contextlib
import math
from dataclasses import dataclass
from typing import Any

from ..jscc_python import code as Code
from ..workbench.arguments import user_gains
from ..workbench.results import Row, no_counts, rates_of, upper_limit
from ..workbench.workers import Threads

# Of ERRORS_EXPECTED / fer frames, about half that many may be wrong.
ERRORS_EXPECTED = 12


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
    """

    fer: float
    workers: int | None
    bar: Any
    imbalances_db: tuple[float, ...] = ()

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

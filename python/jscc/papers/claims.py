# SPDX-License-Identifier: GPL-3.0-or-later
"""A printed claim beside our measurement, and the verdict."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple


class Estimate(NamedTuple):
    """With its 95% limits. One that was computed has no width."""

    value: float
    low: float
    high: float

    @classmethod
    def exact(cls, value: float) -> "Estimate":
        return cls(value, value, value)

    def less(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value - other.value, self.low - other.high, self.high - other.low)

    def difference(self, other: "Estimate") -> "Estimate":
        """As less, for independent estimates whose errors are Gaussian."""
        value = self.value - other.value
        margin = math.hypot(self.high - self.value, other.high - other.value)
        return Estimate(value, value - margin, value + margin)

    def text(self, form: str) -> str:
        value, low, high = (format(each, form).replace("e-0", "e-") for each in self)
        if self.value == 0 < self.high and form.endswith("e"):
            return f"no errors: under {high}"
        return value if low == high else f"{value} ({low} to {high})"


def extreme(choose: Callable[[Iterable[float]], float], estimates: Iterable[Estimate]) -> Estimate:
    """The least or the greatest of several, for choose = min or max."""
    return Estimate(*map(choose, zip(*estimates)))


class Claim(NamedTuple):
    what: str
    printed: str
    ours: str
    verdict: str

    def at_best_met(self) -> "Claim":
        """For a claim that only says that something works."""
        return self._replace(verdict=self.verdict.replace("beaten", "met"))


def verdict(ours: Estimate, least: float, most: float, better: int) -> str:
    """What was printed reads as least to most. better is the sign of a gain, and 0 if none is."""
    if least <= ours.low and ours.high <= most:
        return "met"
    if ours.high < least or ours.low > most:
        return "beaten" if (1 if ours.low > most else -1) == better else "missed"
    is_no_worse = ours.high <= most if better < 0 else ours.low >= least
    return "met" if better and is_no_worse else "undecided"


def error_rate_claim(what: str, printed: float, ours: Estimate, factor: float = 1,
                     better: int = -1) -> Claim:
    """factor: how far off a value that is printed as "about" may be."""
    return Claim(what, f"{printed:.1e}".replace(".0e", "e").replace("e-0", "e-"), ours.text(".1e"),
                 verdict(ours, printed / factor, printed * factor, better))


def works_claim(what: str, ber: Estimate) -> Claim:
    return error_rate_claim(what, 1e-4, ber)._replace(printed="none; we ask 1e-4").at_best_met()


def number_claim(what: str, printed: float, ours: Estimate, slack: float, better: int = -1,
                 decimals: int = 2) -> Claim:
    margin = slack + 1e-9
    judged = verdict(ours, printed - margin, printed + margin, better)
    return Claim(what, f"{round(printed, 4):g}", ours.text(f".{decimals}f"),
                 judged if math.isfinite(ours.value) else "undecided")


def order_claim(what: str, printed: str, estimates: list[Estimate], form: str = ".3f") -> Claim:
    """That these rise."""
    pairs = list(zip(estimates, estimates[1:]))
    judged = ("missed" if any(one.low > other.high for one, other in pairs) else
              "met" if all(one.high <= other.low for one, other in pairs) else "undecided")
    return Claim(what, printed, ", ".join(each.text(form) for each in estimates), judged)


def table_of(claims: Iterable[tuple[str, Claim]]) -> str:
    rows = [("Figure", "Claim", "Printed", "Ours, with 95% limits", "Verdict"), ("---",) * 5,
            *((name, *claim) for name, claim in claims)]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)

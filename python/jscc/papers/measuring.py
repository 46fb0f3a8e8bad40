# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates with their limits, and searches whose results hold on frames that they never saw."""

import itertools
import math
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from ..jscc_python import code as Code
from ..workbench.arguments import describe_channels
from ..workbench.results import Row, frames_to_show, no_counts, rates_of, unseen_ber
from ..workbench.sweep import simulate
from ..workbench.utilities import thread_pool
from .claims import Estimate

Item = TypeVar("Item")
Result = TypeVar("Result")
# At a place on a figure's axis: the code, and simulate's other arguments.
Trial = Callable[[float], tuple[Code, dict[str, Any]]]
ITERATIONS = 100
FIRST_FRAMES, MOST_STEPS = 4, 60
SHARE_BITS = 40000
FEW_ERRORS = 10  # frames. So few say little of how large an error can be.
CLEARLY = 1.5  # Each early look is another chance of a false verdict, so it must be clearer.
STUCK_BER = 0.02  # A frame with more has not converged.


def along_snr(code: Code, offset_db: float = 0, **options: Any) -> Trial:
    return lambda x: (code, {"snr": round(x + offset_db, 6), **options})


@dataclass
class Run:
    """All sweeps are kept under the folder, so that a run which was stopped goes on."""

    folder: Path
    quick: bool
    scheduler: str | None
    on_frames: Callable[[], None]
    stopping: threading.Event = field(default_factory=threading.Event)

    def pick(self, full: Item, quick: Item) -> Item:
        return quick if self.quick else full

    def for_each(self, measure: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        self.stopping.clear()
        with thread_pool(stopping=self.stopping) as pool:
            return list(pool.map(measure, items))

    def count(self, code: Code, frames: int, seed: int, options: dict[str, Any]) -> Row:
        """A longer sweep with the same seed would answer for this one, so it has its own folder."""
        if self.stopping.is_set() and threading.current_thread() is not threading.main_thread():
            raise KeyboardInterrupt
        folder = self.folder / "sweeps" / str(frames)
        folder.mkdir(parents=True, exist_ok=True)
        sweep = simulate(code, errors=10 ** 15, max_frames=frames, seed=seed, output=folder,
                         scheduler=self.scheduler, **options)
        self.on_frames()
        return sweep.rows[0]


class Curve:
    """The BER or FER of one trial, at each place where it has been measured."""

    def __init__(self, run: Run, label: str, trial: Trial, measure: str = "ber"):
        self.run, self.label, self.trial, self.measure = run, label, trial, measure
        self.records: list[dict[str, Any]] = []
        self.seeds = itertools.count()
        self.failed_shares: dict[float, float] = {}

    def share_of_failure(self, x: float) -> float:
        """The BER of a frame that fails whole: what one iteration leaves, and at least 1%."""
        if (x := round(x, 6)) not in self.failed_shares:
            code, options = self.trial(x)
            frames = max(SHARE_BITS // code.total_source_bits, 1)
            counts = self.run.count(code, frames, 0, options | {"max_iterations": 1})
            self.failed_shares[x] = counts["ber"]
        return max(self.failed_shares[x], 0.01) if self.measure == "ber" else 1

    def sample(self, x: float, frames: int,
               is_decided: Callable[[Estimate, Row], bool] = lambda *_: False) -> Row:
        """Fresh frames, in batches that double, until it is decided or there are so many."""
        code, options = self.trial(x := round(x, 6))
        options = {"max_iterations": ITERATIONS} | options
        counts, seeds = no_counts(), []
        while True:
            batch = min(max(int(counts["frames"]), FIRST_FRAMES), frames - int(counts["frames"]))
            seeds.append(next(self.seeds))
            row = self.run.count(code, batch, seeds[-1], options)
            counts = {key: counts[key] + row[key] for key in counts}
            estimate = self.estimate_of(x, counts)
            if counts["frames"] == frames or is_decided(estimate, counts):
                break
        self.records.append({
            "curve": self.label, "x": x, "measure": self.measure, **estimate._asdict(),
            "code": code.name or code.family, "digest": code.digest,
            "settings": describe(options), "seeds": f"{seeds[0]} to {seeds[-1]}",
            "max_iterations": options["max_iterations"],
            **{key: counts[key] for key in ("frames", "frame_errors", "bits", "bit_errors")}})
        return counts

    def estimate_of(self, x: float, counts: Row) -> Estimate:
        rates = rates_of(counts)
        value, low, high = (rates[self.measure + end] for end in ("", "_low", "_high"))
        if self.measure == "ber" and counts["frame_errors"] < FEW_ERRORS:
            unseen = unseen_ber(counts["frames"], self.share_of_failure(x))
            high = max(high, unseen) if value else unseen
        return Estimate(value, low, high)

    def count(self, x: float, frames: int) -> Estimate:
        return self.estimate_of(x, self.sample(x, frames))

    def at(self, x: float, frames: int) -> Estimate:
        """It ends early once frames enough have failed."""
        def has_enough(estimate: Estimate, _: Row) -> bool:
            return 0 < estimate.high < 2.2 * estimate.low

        return self.estimate_of(x, self.sample(x, frames, has_enough))

    def over(self, xs: Iterable[float], frames: int) -> None:
        for x in xs:
            self.at(x, frames)

    def against(self, x: float, target: float, least: int, most: int) -> Estimate:
        """Until the target is outside the limits. A few good frames decide nothing."""
        def is_decided(estimate: Estimate, counts: Row) -> bool:
            is_tight = estimate.high < 2.2 * estimate.low
            return (estimate.low > target and is_tight) or (
                counts["frames"] >= least and not estimate.low <= target <= estimate.high)

        return self.estimate_of(x, self.sample(x, most, is_decided))

    def holds(self, x: float, target: float) -> bool | None:
        """With 95% confidence, also against frames that fail too rarely to be seen. Or None."""
        frames = frames_to_show(target, self.share_of_failure(x))
        counts = self.sample(x, frames, hopeless(target))
        estimate = self.estimate_of(x, counts)
        unseen = unseen_ber(counts["frames"], self.share_of_failure(x))
        if max(estimate.high, unseen) <= target:
            return True
        return False if estimate.low > target else None

    def edge(self, start: float, step: float, target: float) -> Estimate:
        """The last place, going by step, that meets the target. Its other limit does not.

        A few frames find the place. It then has to hold on fresh ones, or steps back.
        """
        known: dict[int, bool | None] = {}

        def looks_good(index: int) -> bool:
            x = start + index * step
            frames = max(frames_to_show(target, self.share_of_failure(x)) // 16, FIRST_FRAMES)
            estimate = self.estimate_of(x, self.sample(x, frames, hopeless(target)))
            known[index] = False if estimate.low > CLEARLY * target else None
            return estimate.value <= target

        guess = last_good(looks_good)
        doubtful = []
        for good in range(guess, guess - MOST_STEPS, -1):
            known[good] = self.holds(start + good * step, target)
            if known[good] is not False:
                doubtful.append(good)
            if known[good]:
                break
        else:
            return Estimate(math.nan, math.nan, math.nan)
        for bad in range(doubtful[0] + 1, doubtful[0] + MOST_STEPS):
            if known.get(bad) is False or self.holds(start + bad * step, target) is False:
                break
        place, failing = start + good * step, start + (bad - 1e-6) * step
        return Estimate(place, *sorted((place, failing)))

    def midpoint(self, start: float, step: float, frames: int) -> Estimate:
        """The mean of the places at which frames cease to converge, after Spearman and Karber.

        It is no operating point, but two of them give the shift of a steep waterfall closely.
        """
        def share_stuck(index: int, frames: int) -> float:
            counts = self.sample(start + index * step, frames)
            usual = counts["squared_bit_errors"] / max(counts["bit_errors"], 1)
            is_stuck = usual > STUCK_BER * counts["bits"] / frames
            return min(counts["bit_errors"] / usual / frames, 1) if is_stuck else 0

        centre = last_good(lambda index: share_stuck(index, 2) < 0.5)
        shares: dict[int, float] = {}
        for first, direction, end in ((centre, -1, 0), (centre + 1, 1, 1)):
            for index in range(first, first + direction * MOST_STEPS, direction):
                shares[index] = round(share_stuck(index, frames) * frames) / frames
                if shares[index] == end:
                    break
        mean = start + step * (max(shares) + 0.5 - sum(shares.values()))
        # Shares of 0 and 1 are uncertain too, and so is an edge between two of them.
        tempered = ((share * frames + 1) / (frames + 2) for share in shares.values())
        variance = sum(share * (1 - share) / frames for share in tempered)
        variance += (len(shares) < 4) / 12
        margin = 1.96 * abs(step) * math.sqrt(variance)
        return Estimate(mean, mean - margin, mean + margin)


def hopeless(target: float) -> Callable[[Estimate, Row], bool]:
    return lambda estimate, _: estimate.low > CLEARLY * target


def last_good(is_good: Callable[[int], bool]) -> int:
    """Strides from 0 that double until the answer changes, and then halve."""
    good, stride = 0, 1 if is_good(0) else -1
    while abs(stride) < MOST_STEPS and is_good(good + stride) == (stride > 0):
        good, stride = good + stride, stride * 2
    good, bad = sorted((good, good + stride))
    while bad - good > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if is_good(middle) else (good, middle)
    return good


def describe(options: dict[str, Any]) -> str:
    return "; ".join(f"{key} {describe_channels([value]) if key == 'channel' else value}"
                     for key, value in options.items() if key != "max_iterations")

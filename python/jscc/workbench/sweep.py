# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates over a range of channels and sources, saved as they come."""

import contextlib
import functools
import hashlib
import json
import math
import shlex
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from ..jscc_python import __version__, channel_model, draw_trial, source_model
from ..jscc_python import code as Code
from .utilities import require_ranges
from .arguments import (MAX_POINTS, PathLike, as_code, as_values, at_snr, checked_source,
                        design_channels, ebn0_offset_db, plain, progress_bar, source_for,
                        user_gains)
from .bounds import SNR_RANGE_DB, crossing
from .dispersion import rotating_limit
from .results import POINT, Row, Sweep, load_sweep, no_counts, points_of, rates_of
from .workers import Cluster, Threads, Workers, count_chunk

SAVE_SECONDS = 0.2
LONGEST_STORED_CODE = 20000
AXIS_RANGES = {"snr_db": SNR_RANGE_DB, "ebn0_db": SNR_RANGE_DB, "q": (0.0, 0.5), "p": (0.0, 0.5)}


@dataclass(frozen=True)
class Grid:
    """The points of a sweep. Each is a value for each axis; the rest is as designed."""

    code: Code
    axes: dict[str, list[float]]
    source: source_model
    hold: list[int]
    kind: channel_model | None
    rotating: bool

    def __post_init__(self) -> None:
        if len(self.axes.keys() - {"p"}) > 1:
            raise ValueError("give only one of snr, ebn0 and q")
        if (count := math.prod(map(len, self.axes.values()))) > MAX_POINTS:
            raise ValueError(f"the sweep has {count} points, but the most is {MAX_POINTS}")
        for name, values in self.axes.items():
            if not all(map(math.isfinite, values)):
                raise ValueError(f"{name} must be finite; a noiseless channel is q = 0")
        if not set(self.hold) < set(range(self.code.channels)):
            raise ValueError(f"hold lists the channels {self.hold}, but must leave at least one "
                             f"of those from 0 to {self.code.channels - 1}")

    def main_axis(self) -> str | None:
        ranges = [name for name, values in self.axes.items() if len(values) > 1]
        return next(iter(ranges or self.axes), None)

    def points(self) -> list[Row]:
        return points_of(self.axes, self.main_axis())

    def channel_at(self, point: Row) -> channel_model:
        if "q" in point:
            swept = [channel_model.bsc(point["q"])]
        elif "ebn0_db" in point:
            swept = [channel_model.awgn(point["ebn0_db"] - ebn0_offset_db(self.code.rate))]
        else:
            swept = [channel_model.awgn(point["snr_db"])] if "snr_db" in point else []
        return next(iter(at_snr(self.code, swept, self.kind)), None)

    def models_at(self, point: Row) -> dict[str, Any]:
        swept = self.channel_at(point)
        return {"source": source_for(self.code, point.get("p"), None) or self.source,
                "channel": [designed if swept is None or index in self.hold else swept
                            for index, designed in enumerate(design_channels(self.code))]}

    def columns_at(self, point: Row) -> Row:
        row = dict.fromkeys(POINT, math.nan)
        source = self.models_at(point)["source"]
        channel = self.channel_at(point) or self.code.channel()
        if source.has_p and source.users > 1:
            row["p"] = source.parameter
        if channel.flips:
            row["q"] = channel.parameter
        else:
            row["snr_db"] = channel.parameter
            row["ebn0_db"] = channel.parameter + ebn0_offset_db(self.code.rate)
            row["noise_variance"] = channel.noise_variance(self.code.channel_energy)
        return row | point

    def limits_along(self, axis: str, others: tuple[tuple[str, float], ...]) -> Row:
        """Where on an axis the code's rate meets each limit."""
        def meet(limit: Callable[..., float]) -> float:
            return crossing(lambda value: limit(**self.models_at(dict(others) | {axis: value}))
                            - float(self.code.rate), *AXIS_RANGES[axis])
        if self.rotating and self.code.shared_channel:
            joint, separate = (functools.partial(rotating_limit, self.code, separation=each)
                               for each in (False, True))
            return {"limit_at": meet(joint), "separation_at": meet(separate)}
        return {"limit_at": meet(self.code.rate_limit),
                "separation_at": meet(self.code.separation_limit)}

    def empty_rows(self, with_limits: bool) -> list[Row]:
        axis = self.main_axis()
        limits_along = functools.cache(self.limits_along)
        rows = [self.columns_at(point) | no_counts() | rates_of(no_counts())
                for point in self.points()]
        for row, point in zip(rows, self.points()):
            if axis and with_limits:
                row |= limits_along(axis, tuple(item for item in point.items() if item[0] != axis))
        return rows


def fingerprint(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def describe_code(code: Code) -> tuple[dict[str, Any], str]:
    """The code file, without a long matrix, and a fingerprint of all but its name."""
    stored = json.loads(code.to_json())
    identity = fingerprint(stored | {"name": ""})
    if len(json.dumps(stored)) > LONGEST_STORED_CODE:
        del stored["parameters"]
    return stored, identity


def resume(fresh: Sweep, path: Path) -> Sweep:
    """The counts in a file, if it holds this very sweep."""
    if not path.exists():
        return fresh
    try:
        stored = load_sweep(path)
    except ValueError as error:
        raise ValueError(f"{error}. It was left as it is: choose another output") from None
    theirs, ours = (sweep.header["sweep"] | {"gr_jscc": sweep.header.get("gr_jscc")}
                    for sweep in (stored, fresh))
    differences = [f"{key} is {theirs.get(key)} there and {value} here"
                   for key in ours | theirs if theirs.get(key) != (value := ours.get(key))]
    if differences:
        raise ValueError(f"{path} holds a different sweep ({'; '.join(differences)}). "
                         "It was left as it is: choose another output")
    return Sweep(fresh.header, stored.rows)


def run_points(sweep: Sweep, arguments: list[dict[str, Any]], workers: Workers,
               progress: bool, on_point: Callable[[Row], None]) -> None:
    errors, max_frames = sweep.header["errors"], sweep.header["max_frames"]
    saved = -math.inf

    def record(row: Row, at_once: bool = False) -> None:
        nonlocal saved
        row |= rates_of(row)
        if sweep.path and (at_once or time.monotonic() - saved > SAVE_SECONDS):
            sweep.save(sweep.path)
            saved = time.monotonic()

    for number, (row, point) in enumerate(zip(sweep.rows, arguments)):
        with progress_bar(progress, total=1, desc=f"point {number + 1}/{len(sweep.rows)}",
                          bar_format="{l_bar}{bar}| {elapsed}<{remaining}{postfix}") as bar:
            def on_chunk() -> None:
                record(row)
                bar.set_postfix_str(f"{row['frame_errors']} of {row['frames']} wrong", False)
                done = max(row["frame_errors"] / errors, row["frames"] / max_frames)
                bar.update(min(done, 1) - bar.n)

            try:
                workers.count(point, row, errors, max_frames, on_chunk)
            finally:
                record(row, at_once=True)
        on_point(row)


def simulate(code: Any, snr: ArrayLike | None = None, *, ebn0: ArrayLike | None = None,
             q: ArrayLike | None = None, p: ArrayLike | None = None,
             law: Sequence[float] | None = None, source: source_model | None = None,
             hold: Sequence[int] = (),
             channel: channel_model | None = None, learn_impulses: bool | None = None,
             gains: Sequence[complex] | None = None, assume_p: float | None = None,
             estimate_noise: bool = False, learn_source: bool = False,
             separate_decoding: bool = False, max_iterations: int = 200, errors: int = 100,
             max_frames: int = 10000, seed: int = 0, output: PathLike | None = None,
             workers: int | None = None, scheduler: str | None = None, progress: bool = False,
             on_point: Callable[[Row], None] = lambda row: None,
             command: str | None = None, precision: int | str = "auto", rotating: bool = False,
             imbalance_db: float | None = None, part: Sequence[int] | None = None,
             antennas: int = 1) -> Sweep:
    """Measures error rates at each snr (dB), ebn0 (dB) or q, for each p.

    What is not given stays at the code's design point, as do the channels listed in hold.
    The decoder is told the true noise and source, unless assume_p, estimate_noise or
    learn_source says otherwise. A point ends at `errors` wrong frames or at max_frames.

    source: any model, in place of p or law.
    channel: fading or impulses in place of the design channel's; its own SNR is not used.
    rotating: each user's complex symbols get random phases, which the decoder is told. By default
        the users are in phase.
    antennas: at the receiver. The SNR is that at each. With rotating, their phases differ.
    imbalance_db: in place of gains, which then fall by so much from the first user to the last.
    part: count only one user's errors, as (user,), or those of some bits, as (user, first, end).
    output: a CSV or JSON file that is kept up to date, and resumed if it holds this sweep.
        In a folder, the file is named after the sweep.
    workers: threads; by default one per core. scheduler: a Dask address to use instead.
    on_point: called with each finished row. command: recorded; by default sys.argv.
    """
    code = as_code(code)
    require_ranges(("errors", errors, 1, 10 ** 15), ("max_frames", max_frames, 1, 10 ** 15))
    if sum(each is not None for each in (p, law, checked_source(source))) > 1:
        raise ValueError("give only one of p, law and source")
    if imbalance_db is not None:
        if gains is not None:
            raise ValueError("give gains or imbalance_db, not both")
        require_ranges(("imbalance_db", imbalance_db, -60, 60))
        gains = list(user_gains(code.users, imbalance_db)) if imbalance_db else None
    if part is not None and len(part) not in (1, 3):
        raise ValueError(f"part is {list(part)}, but must be a user, or a user, first and end")
    given = {"snr_db": snr, "ebn0_db": ebn0, "q": q, "p": p}
    grid = Grid(code, {name: as_values(name, values) for name, values in given.items()
                       if values is not None},
                source or source_for(code, None, law) or code.source, sorted(set(hold)), channel,
                rotating)
    options: dict[str, Any] = {
        "seed": seed, "estimate_noise": estimate_noise, "learn_source": learn_source,
        "separate_decoding": separate_decoding, "max_iterations": max_iterations,
        "learn_impulses": learn_impulses}
    # Sweeps that were stored without these still resume.
    if precision != "auto":
        options["precision"] = precision
    if rotating:
        options["rotating"] = True
    if antennas != 1:
        options["antennas"] = antennas
    if part is not None:
        options["part"] = (*part, 0, code.source_bits(part[0]))[:3]
    common = options | {"gains": gains, "assumed_source": source_for(code, assume_p, None)}
    arguments = [common | grid.models_at(point) for point in grid.points()]
    code.rate_limit(**grid.models_at(grid.points()[0]))  # Bad arguments fail before a file is made.
    count_chunk(code, arguments[0] | {"frames": 0})
    draw_trial(code, gains=gains)
    if rotating and code.shared_channel and not code.takes_unequal_gains:
        raise ValueError(f"the users of this {code.family} code must have equal gains, so they "
                         "cannot rotate")

    stored_code, identity = describe_code(code)
    settings = plain({"code": identity, "axes": grid.axes, "law": law, "hold": grid.hold,
                      "source": source and json.loads(source.to_json()),
                      "gains": None if gains is None else [str(complex(gain)) for gain in gains],
                      "assume_p": assume_p,
                      "channel": channel and {"kind": channel.kind, "shape": channel.shape,
                                              "state_known": channel.state_known}} | options)
    sweep = Sweep({"gr_jscc": __version__, "command": command or shlex.join(sys.argv),
                   "seed": seed, "code": stored_code, "rate": code.rate, "axis": grid.main_axis(),
                   "errors": int(errors), "max_frames": int(max_frames), "sweep": settings},
                  grid.empty_rows(with_limits=gains is None and antennas == 1))
    path = None if output is None else Path(output)
    if path and path.is_dir():
        stem = "".join(letter if letter.isalnum() or letter in "._" else "-"
                       for letter in code.name or code.family)
        path /= f"{stem[:100]}-{fingerprint([settings, __version__])[:8]}.csv"
    if path:
        sweep = resume(sweep, path)
        sweep.path = path

    with contextlib.closing(Cluster(code, scheduler) if scheduler
                            else Threads(code, workers)) as pool:
        if path:
            sweep.save(path)
        run_points(sweep, arguments, pool, progress, on_point)
    return sweep

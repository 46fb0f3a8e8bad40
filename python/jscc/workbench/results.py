# SPDX-License-Identifier: GPL-3.0-or-later
"""The counts of a sweep, what follows from them, and their file."""

import csv
import itertools
import json
import math
from collections import defaultdict, deque
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import betaincinv, gammaincinv

from ..transfer.paths import write_whole
from . import sweep_csv
from .arguments import Floats, PathLike, plain

FORMAT = {"format": "gr-jscc sweep", "version": 1}
HEADER: dict[str, Any] = {
    "gr_jscc": str, "command": str, "seed": int, "code": dict, "rate": (int, float),
    "axis": (str, type(None)), "errors": int, "max_frames": int, "sweep": dict}
ERROR_COUNTS = ("frames", "frame_errors", "bits", "bit_errors", "squared_bit_errors", "undetected")
COUNTS = (*ERROR_COUNTS, "iterations", "seconds")
POINT = ("snr_db", "ebn0_db", "noise_variance", "q", "p", "limit_at", "separation_at")
RATES = ("fer", "fer_low", "fer_high", "ber", "ber_low", "ber_high", "mean_iterations",
         "mbit_per_s")
COLUMNS = POINT[:5] + RATES + COUNTS + POINT[5:]

Row = dict[str, float]


def no_counts() -> Row:
    return dict.fromkeys(COUNTS, 0)


def upper_limit(errors: float, trials: float, tail: float = 0.025) -> float:
    """Clopper and Pearson's."""
    return 1.0 if errors == trials else float(betaincinv(errors + 1, trials - errors, 1 - tail))


def rates_of(counts: Row) -> Row:
    """Error rates with their 95% limits, iterations, and the speed of one core."""
    frames, errors = counts["frames"], counts["frame_errors"]
    if frames == 0:
        return dict.fromkeys(RATES, math.nan)
    fer_high = upper_limit(errors, frames)
    ber = counts["bit_errors"] / counts["bits"]
    ber_low, ber_high = 0.0, fer_high
    if errors:
        # Wrong bits come in bursts: count them as so many equal events.
        events = counts["bit_errors"] ** 2 / counts["squared_bit_errors"]
        ber_low = ber * float(gammaincinv(events, 0.025)) / events
        ber_high = min(ber * float(gammaincinv(events + 1, 0.975)) / events, fer_high)
    return {"fer": errors / frames, "fer_low": 1 - upper_limit(frames - errors, frames),
            "fer_high": fer_high, "ber": ber, "ber_low": ber_low, "ber_high": ber_high,
            "mean_iterations": counts["iterations"] / frames,
            "mbit_per_s": counts["bits"] / counts["seconds"] / 1e6}


def unseen_ber(frames: float, failed_ber: float) -> float:
    """What frames that fail whole can add to the BER, with 95% confidence, if none was seen."""
    return upper_limit(0, frames, 0.05) * failed_ber


def frames_to_show(ber: float, failed_ber: float) -> int:
    """The fewest for which unseen_ber is under ber."""
    return math.ceil(3 * failed_ber / ber)


def is_json(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".json"


@dataclass
class Sweep:
    """A row per point. sweep["fer"] gives a column as an array."""

    header: dict[str, Any]
    rows: list[Row]
    path: Path | None = None  # Where simulate keeps it.

    def __getitem__(self, column: str) -> Floats:
        return np.array([row[column] for row in self.rows])

    def to_dict(self) -> dict[str, Any]:
        return FORMAT | self.header | {"points": self.rows}

    def to_csv(self) -> str:
        return sweep_csv.to_text(plain(FORMAT | self.header), COLUMNS, plain(self.rows))

    def save(self, path: PathLike) -> None:
        """As JSON if the name ends in .json, else as CSV; whole or not at all."""
        text = json.dumps(plain(self.to_dict()), indent=1) if is_json(path) else self.to_csv()
        write_whole(Path(path), [text.encode()])


def points_of(axes: dict[str, list[float]], main_axis: str | None) -> list[Row]:
    """Curve by curve."""
    names = sorted(axes, key=lambda name: name == main_axis)
    return [dict(zip(names, values)) for values in itertools.product(*map(axes.__getitem__, names))]


def parse_row(stored: dict[str, Any], axes: dict[str, Any]) -> Row:
    def number(key: str) -> float:
        if key not in stored:
            raise ValueError(f"it has no column {key}")
        try:
            return math.nan if stored[key] in ("", None) else float(stored[key])
        except ValueError:
            raise ValueError(f"{key} is {stored[key]!r:.40}, which is no number") from None

    row = {key: number(key) for key in POINT + COUNTS}
    needed = [*axes, *COUNTS]
    if not (math.isnan(row["snr_db"]) and math.isnan(row["ebn0_db"])):
        needed += ["snr_db", "ebn0_db"]
    for key in needed:
        if not math.isfinite(row[key]):
            raise ValueError(f"{key} is empty, or not finite")
    for key in set(COUNTS) - {"seconds", "squared_bit_errors"}:
        if not row[key].is_integer():
            raise ValueError(f"{key} is {row[key]}, but must be a whole number")
        row[key] = int(row[key])
    if not (0 <= row["frame_errors"] <= min(row["frames"], row["bit_errors"])
            and row["bit_errors"] <= row["bits"]):
        raise ValueError("its counts contradict each other")
    return row | rates_of(row)


def in_order(rows: list[Row], axes: dict[str, list[float]], main_axis: str | None) -> list[Row]:
    """As the sweep ran them: a spreadsheet may have sorted them, and rounded the points."""
    def place(point: Row) -> str:
        return ", ".join(f"{name} = {round(point[name], 9) + 0.0:.6g}" for name in axes)

    if len(rows) != math.prod(map(len, axes.values())):
        raise ValueError(f"it has {len(rows)} points, which is not what its header lists")
    found: dict[str, deque[Row]] = defaultdict(deque)
    for row in rows:
        found[place(row)].append(row)
    ordered = []
    for point in points_of(axes, main_axis):
        if not found[place(point)]:
            raise ValueError(f"its header lists the point {place(point)}, but no row has it")
        ordered.append(found[place(point)].popleft() | point)
    return ordered


def parse_sweep(text: str) -> Sweep:
    if text.lstrip().startswith("{"):
        header = json.loads(text)
        header["points"] = {f"point {index}": point
                            for index, point in enumerate(header.get("points", ()), 1)}
    else:
        header = sweep_csv.from_text(text, (*FORMAT, *HEADER), COLUMNS)
    if header.pop("format", None) != FORMAT["format"]:
        raise ValueError("it is not the result of a sweep")
    if (version := header.pop("version")) != FORMAT["version"]:
        raise ValueError(f"its version is {version}, but this release reads {FORMAT['version']}")
    for key, kind in HEADER.items():
        if not isinstance(header[key], kind):
            raise ValueError(f"the field {key} is {header[key]!r:.40}, which has the wrong type")
    if not header["rate"] > 0:
        raise ValueError(f"its rate is {header['rate']}, but must be above 0")
    if not {header["axis"]} - {None} <= header["sweep"]["axes"].keys() <= set(POINT):
        raise ValueError("its axes are not those of a sweep")

    rows, axes = [], header["sweep"]["axes"]
    for where, stored in header.pop("points").items():
        try:
            rows.append(parse_row(stored, axes))
        except ValueError as error:
            raise ValueError(f"{where}: {error}") from None
    return Sweep(header, in_order(rows, axes, header["axis"]))


def load_sweep(path: PathLike) -> Sweep:
    """Opens the CSV or JSON file of a sweep."""
    data = Path(path).read_bytes()
    try:
        return parse_sweep(data.decode(json.detect_encoding(data), "replace"))
    except KeyError as error:
        raise ValueError(f"cannot load {path}: the field {error} is missing") from None
    except (ValueError, TypeError, AttributeError, ArithmeticError, RecursionError,
            csv.Error) as error:
        raise ValueError(f"cannot load {path} as a sweep: {error}") from None

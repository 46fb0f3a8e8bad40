# SPDX-License-Identifier: GPL-3.0-or-later
"""The counts of a sweep, what follows from them, and their file."""

import csv
import io
import json
import math
import os
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import betaincinv, gammaincinv

from .arguments import Floats, PathLike, plain

FORMAT = {"format": "gr-jscc sweep", "version": 1}
HEADER: dict[str, Any] = {
    "gr_jscc": str, "command": str, "seed": int, "code": dict, "rate": (int, float),
    "axis": (str, type(None)), "errors": int, "max_frames": int, "sweep": dict}
COUNTS = ("frames", "frame_errors", "bits", "bit_errors", "squared_bit_errors", "undetected",
          "iterations", "seconds")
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
        text = io.StringIO()
        for key, value in plain(FORMAT | self.header).items():
            text.write(f"# {key}: {json.dumps(value)}\n")
        table = csv.DictWriter(text, COLUMNS, lineterminator="\n")
        table.writeheader()
        table.writerows(plain(self.rows))
        return text.getvalue()

    def save(self, path: PathLike) -> None:
        """As JSON if the name ends in .json, else as CSV; whole or not at all."""
        text = json.dumps(plain(self.to_dict()), indent=1) if is_json(path) else self.to_csv()
        target = Path(path).resolve()
        draft = target.with_name(f".{target.name}.{threading.get_native_id()}.tmp")
        try:
            with draft.open("w", encoding="utf-8") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        except OSError as error:
            raise OSError(error.errno, f"cannot write {path}: {error.strerror}") from None
        finally:
            draft.unlink(missing_ok=True)


def parse_sweep(text: str) -> Sweep:
    if text.lstrip().startswith("{"):
        header = json.loads(text)
    else:
        lines = [line for line in text.splitlines() if line.strip()]
        comments = (line[1:].partition(":") for line in lines if line.startswith("#"))
        header = {key.strip(): json.loads(value) for key, _, value in comments
                  if key.strip() in (*FORMAT, *HEADER)}  # Others are the user's own.
        header["points"] = list(csv.DictReader(line for line in lines if line[0] != "#"))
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

    rows: list[Row] = []
    for stored in header.pop("points"):
        row = {key: math.nan if stored[key] in ("", None) else float(stored[key]) for key in POINT}
        counts: Row = {key: (float if key in ("seconds", "squared_bit_errors") else int)(
            stored[key]) for key in COUNTS}
        if not (0 <= counts["frame_errors"] <= min(counts["frames"], counts["bit_errors"])
                and counts["bit_errors"] <= counts["bits"]):
            raise ValueError(f"the counts of point {len(rows) + 1} contradict each other")
        rows.append(row | counts | rates_of(counts))
    if len(rows) != math.prod(len(values) for values in header["sweep"]["axes"].values()):
        raise ValueError(f"it has {len(rows)} points, which is not what its header lists")
    return Sweep(header, rows)


def load_sweep(path: PathLike) -> Sweep:
    """Opens the CSV or JSON file of a sweep."""
    data = Path(path).read_bytes()
    try:
        return parse_sweep(data.decode(json.detect_encoding(data)))
    except KeyError as error:
        raise ValueError(f"cannot load {path}: the field {error} is missing") from None
    except (ValueError, TypeError, AttributeError, ArithmeticError, RecursionError,
            csv.Error) as error:
        raise ValueError(f"cannot load {path} as a sweep: {error}") from None

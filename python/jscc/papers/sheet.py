# SPDX-License-Identifier: GPL-3.0-or-later
"""One figure, with its counts and its claims."""

import contextlib
import csv
import io
import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..transfer.paths import write_whole
from ..workbench.plots import LOOKS, figure_for
from .claims import Claim, Estimate
from .measuring import Curve, Run, Trial

COLUMNS = ("curve", "x", "measure", "value", "low", "high", "code", "digest", "settings", "seeds",
           "max_iterations", "frames", "frame_errors", "bits", "bit_errors")
KEYS: dict[str, tuple[dict[str, Any], str]] = {
        "upper": ({"marker": "v", "markerfacecolor": "none", "linestyle": ""},
                  "No errors: upper limit"),
        "printed": ({"marker": "*", "markerfacecolor": "none", "linestyle": "", "markersize": 8},
                    "Printed"),
        "threshold": ({"linestyle": ":"}, "Printed threshold"),
        "limit": ({"linestyle": "--", "linewidth": 0.8}, "Limit")}
BER_AXIS = {"yscale": "log", "ylabel": "Bit error rate"}


class Panel:
    """A look is a number, which gives a colour and a marker."""

    def __init__(self, axes: Any):
        self.axes = axes
        self.keys: set[str] = set()

    def mark(self, key: str, look: int | None) -> dict[str, Any]:
        self.keys.add(key)
        return KEYS[key][0] | {"color": "0.2" if look is None else LOOKS[look % len(LOOKS)][0]}

    def estimates(self, xs: Sequence[float], ys: Sequence[Estimate], look: int, label: str,
                  line: str = "-") -> None:
        colour, marker = LOOKS[look % len(LOOKS)]
        value, low, high = np.reshape(ys, (-1, 3)).T
        is_bound = (value == 0) & (self.axes.get_yscale() == "log")
        # NaN leaves a break in the line.
        self.axes.plot(xs, np.where(is_bound, np.nan, value), color=colour, marker=marker,
                       linestyle=line, label=label)
        self.axes.vlines(np.array(xs)[~is_bound], low[~is_bound], high[~is_bound], colour,
                         linewidth=0.7)
        if is_bound.any():
            self.axes.plot(np.array(xs)[is_bound], high[is_bound], **self.mark("upper", look))

    def curve(self, curve: Curve, look: int, label: str | None = None, line: str = "-") -> None:
        """Each place shows the most frames that it had."""
        by_frames = sorted(curve.records, key=lambda record: int(record["frames"]))
        records = dict(sorted({record["x"]: record for record in by_frames}.items()))
        self.estimates(list(records), [Estimate(each["value"], each["low"], each["high"])
                                       for each in records.values()],
                       look, label or curve.label, line)

    def printed(self, xs: Any, ys: Any, look: int | None = None) -> None:
        self.axes.plot(xs, ys, **self.mark("printed", look))

    def threshold(self, x: float, look: int | None = None) -> None:
        self.axes.axvline(x, **self.mark("threshold", look))

    def limit(self, x: Any, ys: Any = None, look: int | None = None) -> None:
        if ys is None:
            self.axes.axvline(x, **self.mark("limit", look))
        else:
            self.axes.plot(x, ys, **self.mark("limit", look))

    def add_legend(self) -> None:
        for key in filter(self.keys.__contains__, KEYS):
            self.axes.plot([], [], label=KEYS[key][1], **self.mark(key, None))
        self.axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), frameon=False, ncols=3,
                         fontsize=5.5, columnspacing=0.8, handletextpad=0.4)


class Sheet:
    def __init__(self, run: Run, name: str):
        self.run, self.name = run, name
        self.path = run.folder / f"{name}.png"
        self.curves: list[Curve] = []
        self.computed: list[dict[str, Any]] = []
        self.claims: list[Claim] = []

    def curve(self, label: str, trial: Trial, measure: str = "ber") -> Curve:
        self.curves.append(Curve(self.run, label, trial, measure))
        return self.curves[-1]

    def note_computed(self, label: str, x: float, measure: str, value: float) -> Estimate:
        """A value from analysis, which has no counts."""
        self.computed.append({"curve": label, "x": x, "measure": measure, "value": value})
        return Estimate.exact(value)

    @contextlib.contextmanager
    def draw(self, title: str, note: str, *panels: dict[str, Any]) -> Iterator[list[Panel]]:
        """Each of panels has the settings of its axes. The note gives lengths and criteria."""
        columns = 2 if len(panels) == 4 else min(len(panels), 3)
        rows = math.ceil(len(panels) / columns)
        width = max(3.3 * columns, 5)
        lines = textwrap.fill(note, int(19 * width))
        with figure_for(None, 3.4 * rows + 0.3 + 0.11 * lines.count("\n")) as figure:
            figure.set_figwidth(width)
            figure.suptitle(title + " (a quick run)" * self.run.quick, fontsize=9)
            drawn = [Panel(figure.add_subplot(rows, columns, index, **settings))
                     for index, settings in enumerate(panels, 1)]
            yield drawn
            for panel in drawn:
                panel.add_legend()
            figure.supxlabel(lines, fontsize=6.5, ha="left", x=0.02)
            image = io.BytesIO()
            figure.savefig(image, format="png", dpi=140)
        write_whole(self.path, [image.getvalue()])
        self.save_counts()

    def save_counts(self) -> None:
        text = io.StringIO()
        table = csv.DictWriter(text, COLUMNS, lineterminator="\n")
        table.writeheader()
        records = [*self.computed, *(each for curve in self.curves for each in curve.records)]
        for record in sorted(records, key=lambda record: (record["curve"], record["x"])):
            table.writerow({key: f"{value:.6g}" if isinstance(value, float) else value
                            for key, value in record.items()})
        write_whole(self.path.with_suffix(".csv"), [text.getvalue().encode()])

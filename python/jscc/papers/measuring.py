# SPDX-License-Identifier: GPL-3.0-or-later
"""What the papers' figures share: how much to simulate, and how a figure looks."""

import contextlib
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ..jscc_python import count_errors
from ..jscc_python import code as Code
from ..workbench.plots import LOOKS, figure_for
from ..workbench.utilities import thread_pool

Item = TypeVar("Item")
COLOURS = [colour for colour, _ in LOOKS]
# The papers give the SNR or rate at which the decoder converges, not that of whole frames.
CONVERGED_BER = 1e-3


@dataclass(frozen=True)
class Effort:
    frames: int
    halvings: int
    symbols: int

    def ber(self, code: Code, channel: Any = None, **options: Any) -> float:
        counts = count_errors(code, self.frames, channel, max_iterations=100, **options)
        return float(counts.bit_errors / counts.bits)

    def edge(self, ber_at: Callable[[float], float], good: float, bad: float) -> float:
        """The last value from good towards bad at which the decoder converges."""
        for _ in range(self.halvings):
            middle = (good + bad) / 2
            good, bad = (middle, bad) if ber_at(middle) < CONVERGED_BER else (good, middle)
        return good


QUICK, FULL = Effort(3, 6, 16000), Effort(30, 8, 60000)


def for_each(measure: Callable[[Item], float], items: Iterable[Item]) -> list[float]:
    with thread_pool() as pool:
        return list(pool.map(measure, items))


def draw_ours(axes: Any, xs: Any, ys: Sequence[float], look: int, label: str) -> None:
    axes.plot(xs, ys, LOOKS[look][1] + "-", color=COLOURS[look], label=label)


def draw_published(axes: Any, xs: Any, ys: Any, look: int, label: str | None) -> None:
    axes.plot(xs, ys, "*", color=COLOURS[look], markersize=8, markerfacecolor="none", label=label)


@contextlib.contextmanager
def paper_figure(path: Path, title: str, note: str, **settings: Any) -> Iterator[Any]:
    """Axes, with a legend and the note under them."""
    with figure_for(path, 4) as figure:
        figure.set_figwidth(4.6)
        axes = figure.subplots()
        axes.set(title=title, **settings)
        yield axes
        axes.legend()
        figure.supxlabel(textwrap.fill(note, 92), fontsize=6, ha="left", x=0.02)

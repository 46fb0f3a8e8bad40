# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws what compare_sensors has found."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..workbench.plots import figure_for, literal

BARS = {"raw": ("Raw", "0.8"), "xz": ("xz", "0.55"), "alone": ("Each sensor alone", "C1"),
        "bits_per_sample": ("Sensor link", "C0")}


def plot_sensors(result: dict[str, Any], output: Any = None) -> Figure:
    """Bits a sample, for each sensor and for all."""
    rows = [*result["each"], result]
    with figure_for(output, 1 + 0.32 * len(rows)) as figure:
        axes, places = figure.subplots(), np.arange(len(rows))
        for index, (key, (label, colour)) in enumerate(BARS.items()):
            axes.barh(places + 0.2 * index - 0.3, [row[key] for row in rows], 0.2, color=colour,
                      label=label)
        axes.set_yticks(places, [literal(row.get("name", "All")[-20:]) for row in rows])
        axes.set(xlabel="Bits a sample", ylabel="Sensor", ylim=(len(rows) - 0.5, -0.5))
        axes.grid(False, axis="y")
        axes.set_axisbelow(True)
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    return figure

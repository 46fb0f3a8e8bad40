# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the goodput table of docs/link.md: ./run python benchmarks/link_plot.py OUT.png"""

import math
import sys
from pathlib import Path

from gnuradio.jscc.workbench.plots import figure_for

PAGE = Path(__file__).parent.parent / "docs/link.md"
# How a row begins, and its curve's label, style and colour.
CURVES = (("Shannon", "Capacity of the same subcarriers", "--", "black"),
          ("**The link, from", "gr-jscc, from one station", "o-", "#0072B2"),
          ("liquid-dsp", "liquid-dsp's ofdmflexframe", "s-", "#D55E00"),
          ("GNU Radio 3", "GNU Radio's OFDM blocks", "^-", "#009E73"))


def row(start: str) -> list[float]:
    line = next(line for line in PAGE.read_text().splitlines() if line.startswith(f"| {start}"))
    return [math.nan if "none" in cell else float(cell) for cell in line.split("|")[2:-1]]


def main(output: str) -> None:
    with figure_for(output, 3.0) as figure:
        axes = figure.subplots()
        for start, label, style, colour in CURVES:
            axes.plot(row("Bits a sample"), row(start), style, color=colour, label=label)
        axes.set(xlabel="SNR of a sample (dB)", ylabel="Goodput (bits a sample)", ylim=(0, None))
        axes.legend()


if __name__ == "__main__":
    main(sys.argv[1])

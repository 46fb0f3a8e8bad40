# SPDX-License-Identifier: GPL-3.0-or-later
"""The RCM-LDGM codes of Granada's thesis."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ..codes.published import RCM_ROWS, published_impulses, published_rcm
from ..jscc_python import binary_entropy, channel_model, rcm_ldgm
from ..workbench.exit_analysis import exit_chart
from ..workbench.plots import plot_exit_chart
from .measuring import COLOURS, Effort, draw_ours, draw_published, for_each, paper_figure

SYMBOLS, RATE = 10000, 3.7
WATERFALL = {"yscale": "log", "ylim": (1e-6, 0.5), "xlabel": "SNR (dB)", "ylabel": "Bit error rate"}


def limit_db(p0: float) -> float:
    return 10 * math.log10(4 ** (RATE * binary_entropy(p0)) - 1)


def rcm(folder: Path, effort: Effort) -> Iterator[Path]:
    with paper_figure(
            path := folder / "rcm-waterfalls.png", "Granada, table 3.1: 7.4 bits a complex symbol",
            "The stars are the thresholds of the thesis's EXIT charts, and dashed lines the "
            "limits. A curve ends where no error was seen.", **WATERFALL) as axes:
        for look, p0 in enumerate((0.5, 0.8, 0.95)):
            printed, code = RCM_ROWS["awgn", p0][3], published_rcm("awgn", p0)
            points = printed + np.arange(-1.5, 0.6, 0.25)
            axes.axvline(limit_db(p0), color=COLOURS[look], linestyle="--")
            draw_ours(axes, points, for_each(partial(effort.ber, code), points), look,
                      f"P(0) = {p0}")
            draw_published(axes, printed, 1e-3, look, None if look else "Published")
    yield path

    code, points = rcm_ldgm(37000, SYMBOLS, [2, 3, 4, 7], 160, 2, 1), np.arange(23.5, 25.1, 0.2)
    with paper_figure(
            path := folder / "rcm-impulses.png", "Granada, section 5.4: modified impulse models",
            "The receiver is told which symbols are hit. The star is the published loss of 0.3 dB "
            "for the Markov model, from our curve with no impulses. The thesis holds that a "
            "decoder that is not told cannot work for RCM; ours does.", **WATERFALL) as axes:
        axes.axvline(limit_db(0.5), color="k", linestyle="--", label="Limit")
        for look, (label, model) in enumerate((
                ("No impulses", channel_model.awgn(0)),
                ("Class A, alpha = 1/2", published_impulses(0, SYMBOLS, alpha=0.5)),
                ("Markov, beta = 2.1", published_impulses(0, SYMBOLS, beta=2.1)))):
            draw_ours(axes, points, for_each(partial(effort.ber, code), map(model.at_snr, points)),
                      look, label)
        clean_db = effort.edge(partial(effort.ber, code), 25, 23)
        draw_published(axes, clean_db + 0.3, 1e-3, 2, "Published")
    yield path

    plot_exit_chart(exit_chart(published_rcm("awgn", 0.5)), path := folder / "rcm-exit.png")
    yield path

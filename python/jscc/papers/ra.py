# SPDX-License-Identifier: GPL-3.0-or-later
"""Tervo, Matsumoto and Lu's repeat-accumulate codes."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ..codes.published import RA_ROWS, published_ra
from ..jscc_python import binary_entropy
from ..jscc_python import code as Code
from .measuring import COLOURS, Effort, draw_ours, draw_published, for_each, paper_figure

RATES = {"1b": 1 / 3, "1c": 0.475}
AXIS = "$E_{so}/N_0$ (dB)"


def limit_db(p: float, rate: float) -> float:
    """For Gaussian inputs, as in the paper."""
    return 10 * math.log10((2 ** ((1 + binary_entropy(p)) * rate) - 1) / (2 * rate))


def ber_at(effort: Effort, code: Code, eso_n0_db: float) -> float:
    return effort.ber(code, code.channel().at_snr(eso_n0_db + 10 * math.log10(2 * code.rate)))


def threshold_db(effort: Effort, table: str, p: float) -> float:
    code, printed = published_ra(table, p, effort.symbols), RA_ROWS[table, p].eso_n0_db
    return effort.edge(partial(ber_at, effort, code), printed + 1, printed - 0.8)


def ra(folder: Path, effort: Effort) -> Iterator[Path]:
    ps, fine = [0.01, 0.025, 0.05, 0.1, 0.2], np.geomspace(0.01, 0.2, 30)
    with paper_figure(
            path := folder / "ra-thresholds.png", "Tervo, Matsumoto and Lu, tables 1b and 1c",
            f"The paper's codes, with {effort.symbols:,} source bits where it has about 200,000. "
            "They converge only if a position has the same degree for both users, which the paper "
            "does not say. Dashed lines are the limits.", xscale="log", xlabel="p",
            ylabel=AXIS) as axes:
        for look, (table, rate) in enumerate(RATES.items()):
            axes.plot(fine, [limit_db(p, rate) for p in fine], "--", color=COLOURS[look])
            draw_ours(axes, ps, for_each(partial(threshold_db, effort, table), ps), look,
                      f"Rate {rate:.3f}, simulated")
            draw_published(axes, ps, [RA_ROWS[table, p].eso_n0_db for p in ps], look, "Published")
    yield path

    with paper_figure(
            path := folder / "ra-waterfalls.png", "Tervo, Matsumoto and Lu, table 1c",
            "The published figures are thresholds of convergence. Bits of degree 2 leave a floor "
            "near 1e-5, which the presets avoid. Dashed lines are the limits.", yscale="log",
            ylim=(1e-6, 0.5), xlabel=AXIS, ylabel="Bit error rate") as axes:
        for look, p in enumerate((0.025, 0.1, 0.2)):
            printed, code = RA_ROWS["1c", p].eso_n0_db, published_ra("1c", p, effort.symbols)
            points = printed + np.arange(-0.4, 0.7, 0.2)
            axes.axvline(limit_db(p, RATES["1c"]), color=COLOURS[look], linestyle="--")
            draw_ours(axes, points, for_each(partial(ber_at, effort, code), points), look,
                      f"p = {p}")
            draw_published(axes, printed, 1e-3, look, None if look else "Published")
    yield path

# SPDX-License-Identifier: GPL-3.0-or-later
"""Tervo, Matsumoto and Lu's repeat-accumulate codes."""

import math

import numpy as np

from ..codes.published import RA_ROWS, published_ra
from ..jscc_python import binary_entropy
from .claims import Estimate, number_claim, works_claim
from .measuring import Curve, along_snr
from .sheet import BER_AXIS, Sheet

TEXT = "Tervo, Matsumoto and Lu"
RATES = {"1b": 1 / 3, "1c": 0.475}
AXIS = "$E_{so}/N_0$ (dB)"
# Table 2: by p, the sum rate, and that of the turbo codes beside it.
SUM_RATES = {0.2: (1.85, 1.89), 0.1: (1.59, 1.63), 0.05: (1.46, 1.435), 0.025: (1.41, 1.31)}
CAVEAT = ("They converge only if a position has the same degree for both users, which the paper "
          "does not say.")


def limit_db(p: float, rate: float) -> float:
    """For Gaussian inputs, as in the paper."""
    return 10 * math.log10((2 ** ((1 + binary_entropy(p)) * rate) - 1) / (2 * rate))


def lengths_of(bits: int | None) -> str:
    return f"The paper's codes with {bits:,} source bits" if bits else (
        "The paper's codes at their printed lengths")


def compression(sheet: Sheet) -> None:
    bits, least = sheet.run.pick((None, 100), (30000, 16))
    codes = {p: published_ra("1a", p, bits) for p in SUM_RATES}
    curve = sheet.curve("At the printed rate", lambda p: (codes[p], {"max_iterations": 200}))
    for p, code in codes.items():
        sheet.claims += [
            number_claim(f"Sum rate at p = {p}", SUM_RATES[p][0],
                         sheet.note_computed("Sum rate", p, "rate", 2 / code.rate), 0.005, 0, 3),
            works_claim(f"BER at p = {p}", curve.against(p, 1e-4, least, 4 * least))]
    fine = np.geomspace(0.02, 0.22, 30)
    with sheet.draw(f"{TEXT}, tables 1a and 2: 10 dB",
                    f"{lengths_of(bits)}, and no CRC. The paper has 225,000 or 250,000 bits, and "
                    f"prints no BER. {CAVEAT}",
                    {"xlabel": "p", "ylabel": "Sum rate (bits per pair)"},
                    {"xlabel": "p", **BER_AXIS}) as (left, right):
        left.limit(fine, [1 + binary_entropy(p) for p in fine])
        left.estimates(list(codes), [Estimate.exact(2 / code.rate) for code in codes.values()], 0,
                       "Our build of its codes")
        left.printed(list(codes), [rate for rate, _ in SUM_RATES.values()])
        left.axes.plot(list(codes), [turbo for _, turbo in SUM_RATES.values()], "kx",
                       label="Turbo codes, as printed")
        right.curve(curve, 0)


def thresholds(sheet: Sheet) -> None:
    bits, target, step = sheet.run.pick((None, 1e-2, 0.05), (12000, 3e-2, 0.15))
    rows = [row for row in RA_ROWS if row[0] in RATES]

    def search(row: tuple[str, float]) -> tuple[Estimate, Curve]:
        code = published_ra(*row, bits)
        curve = sheet.curve(f"Table {row[0]}, p = {row[1]}",
                            along_snr(code, 10 * math.log10(2 * code.rate), max_iterations=200))
        return curve.edge(RA_ROWS[row].eso_n0_db, -step, target), curve

    found = dict(zip(rows, sheet.run.for_each(search, rows)))
    sheet.claims += [number_claim(f"Threshold at rate {RATES[table]:.3f}, p = {p} (dB)",
                                  RA_ROWS[table, p].eso_n0_db, edge, 0.05)
                     for (table, p), (edge, _) in found.items()]
    fine = np.geomspace(0.01, 0.2, 30)
    with sheet.draw(
            f"{TEXT}, tables 1b and 1c, and figure 8",
            f"{lengths_of(bits)}, and no CRC; it has 120,000 to 225,000. It prints thresholds of "
            f"convergence, and no BER. Ours hold a BER of {target:g} on fresh frames, so that few "
            f"frames fail to converge. {CAVEAT} Its rivals are left out.",
            {"xscale": "log", "xlabel": "p", "ylabel": AXIS},
            *({"title": f"Rate {rate:.3f}", "xlabel": AXIS, **BER_AXIS} for rate in RATES.values()),
            ) as (left, *panels):
        for look, ((table, rate), panel) in enumerate(zip(RATES.items(), panels)):
            ps = [p for own, p in rows if own == table]
            left.limit(fine, [limit_db(p, rate) for p in fine], look)
            left.estimates(ps, [found[table, p][0] for p in ps], look, f"Rate {rate:.3f}")
            left.printed(ps, [RA_ROWS[table, p].eso_n0_db for p in ps], look)
            for index, p in enumerate(ps):
                panel.curve(found[table, p][1], index, f"p = {p}")
                panel.threshold(RA_ROWS[table, p].eso_n0_db, index)


FIGURES = {"ra-compression": compression, "ra-thresholds": thresholds}

# SPDX-License-Identifier: GPL-3.0-or-later
"""Chapters 4 and 5 of Granada's thesis: sources with memory, and impulsive noise."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..codes.published import (MEMORY_SNR_DB, published_impulses, published_impulsive,
                               published_memory)
from .claims import Estimate, error_rate_claim, number_claim
from .measuring import Curve, along_snr
from .rcm import WATERFALL, limit_db
from .sheet import Sheet

PRINTED_LIMITS = {"S1": 12.57, "S2": 17.78, "S3": 16.15}
LIMIT_DB = 10 * math.log10(2 ** 7.4 - 1)
CODE_NOTE = ("The thesis's code, with no CRC. Each loss is between thresholds that hold a BER of "
             "{} on fresh frames. The thesis names a BER, 1e-4, for one loss only. ")


def memory(sheet: Sheet) -> None:
    most, step = sheet.run.pick((12000, 0.5), (128, 1.0))
    codes = {row: published_memory(*row) for row in MEMORY_SNR_DB}
    labels = {row: f"{row[0]}, {row[1].replace('bwt', 'BWT')}" + f", kappa {row[2]}" * (row[2] > 1)
              for row in codes}
    curves = {row: sheet.curve(labels[row], along_snr(code), "fer") for row, code in codes.items()}

    def measure(row: tuple[str, str, int]) -> Estimate:
        printed, curve = MEMORY_SNR_DB[row], curves[row]
        found = curve.against(printed, 1e-3, 0, most // (3 if row[2] > 1 else 1))
        for snr_db in np.arange(printed - step, PRINTED_LIMITS[row[0]], -step):
            if curve.at(snr_db, most // 64 * 2).value > 0.9:
                break
        return found

    for row, fer in zip(codes, sheet.run.for_each(measure, codes)):
        sheet.claims.append(error_rate_claim(f"{labels[row]}: FER at {MEMORY_SNR_DB[row]} dB", 1e-3,
                                             fer))
    limits = {source: limit_db(codes[source, "trellis", 1]) for source in PRINTED_LIMITS}
    for source, limit in limits.items():
        ours = sheet.note_computed(f"Limit for {source}", 0, "dB", limit)
        sheet.claims.append(number_claim(f"Limit for {source} (dB)", PRINTED_LIMITS[source], ours,
                                         0.1, 0))
    with sheet.draw("Granada, tables 4.2 and 4.3, and figure 4.4",
                    "The thesis's codes, with 37,000 bits in 10,000 symbols and no CRC. We send "
                    "the transform's index, and round S3's two odd lengths. With kappa 6, a frame "
                    "is all six blocks.",
                    *({"title": source, **WATERFALL, "ylabel": "Frame error rate"}
                      for source in limits)) as panels:
        for (source, limit), panel in zip(limits.items(), panels):
            panel.limit(limit)
            for look, row in enumerate(row for row in codes if row[0] == source):
                panel.curve(curves[row], look, labels[row][4:])
                panel.printed(MEMORY_SNR_DB[row], 1e-3, look)


class Case(NamedTuple):
    """With no parameter, there are no impulses."""

    symbols: int
    parameter: str = ""
    value: float = 0
    strong: bool = False

    def label(self) -> str:
        model = f"{self.parameter} = {self.value:.3g}" if self.parameter else "no impulses"
        return model + ", more parities" * self.strong

    def channel(self, state_known: bool = True) -> dict[str, Any]:
        if not self.parameter:
            return {}
        alpha, beta = (self.value, None) if self.parameter == "alpha" else (None, self.value)
        return {"channel": published_impulses(0, self.symbols, alpha, beta, state_known)}


def losses(sheet: Sheet, title: str, cases: list[Case],
           printed: list[tuple[Case, Case, float]], note: str) -> dict[Case, Estimate]:
    """printed has each case, the one that it is set against, and the loss."""
    target, step, frames = sheet.run.pick((1e-3, 0.04, 16), (3e-2, 0.15, 4))
    curves = {case: sheet.curve(f"N = {case.symbols}, {case.label()}", along_snr(
        published_impulsive(case.symbols, case.strong), **case.channel())) for case in cases}
    edges = dict(zip(cases, sheet.run.for_each(
        lambda case: curves[case].edge(24.4, -step * (1 + (case.symbols < 10000)), target), cases)))
    ignoring: dict[int, Curve] = {}
    for case in filter(lambda case: case.parameter, cases):
        if case.symbols not in ignoring:
            ignoring[case.symbols] = sheet.curve(
                f"N = {case.symbols}, {case.label()}, ignored",
                along_snr(published_impulsive(case.symbols), learn_impulses=False,
                          **case.channel(False)))
            ignoring[case.symbols].over(np.arange(24, 27.1, 1), frames)
    sheet.claims += [number_claim(
        f"Loss for {case.label()} against {clean.label()}, N = {case.symbols} (dB)", loss,
        edges[case].less(edges[clean]), 0.1) for case, clean, loss in printed]
    lengths = sorted(ignoring)
    with sheet.draw(f"Granada, {title}", CODE_NOTE.format(f"{target:g}") + note,
                    *({"title": f"N = {symbols:,}", **WATERFALL} for symbols in lengths)) as panels:
        for symbols, panel in zip(lengths, panels):
            panel.limit(LIMIT_DB)
            own = [curve for case, curve in curves.items() if case.symbols == symbols]
            for look, curve in enumerate([*own, ignoring[symbols]]):
                panel.curve(curve, look, curve.label.partition(", ")[2])
    return edges


def class_a(sheet: Sheet) -> None:
    cases = [Case(symbols, name, value) for symbols in (30000, 10000, 2000)
             for name, value in (("", 0), ("alpha", 1 / 2), ("alpha", 1 / 3))]
    losses(sheet, "figures 5.1 and 5.2: class A impulses", cases,
           [(Case(30000, "alpha", 1 / 2), Case(30000), 0.1),
            (Case(10000, "alpha", 1 / 3), Case(10000), 0)],
           "The receiver is told which symbols are hit, but for the curve that ignores them. The "
           "loss that it calls insignificant is taken as 0.")


def markov(sheet: Sheet) -> None:
    hardest = Case(30000, "beta", 1.7, True)
    cases = [Case(30000), Case(30000, strong=True), hardest,
             Case(10000), Case(10000, "beta", 2.1), Case(10000, "beta", 2.5)]
    edges = losses(sheet, "figures 5.3 to 5.5: Markov-Middleton impulses", cases,
                   [(Case(10000, "beta", 2.5), Case(10000), 0.1),
                    (Case(10000, "beta", 2.1), Case(10000), 0.3),
                    (hardest, Case(30000, strong=True), 0.2), (hardest, Case(30000), 0.4)],
                   "The receiver is told the state, but for the curve that ignores it.")
    sheet.claims.append(number_claim("Gap to the limit for beta = 1.7, N = 30000 (dB)", 2.5,
                                     edges[hardest].less(Estimate.exact(LIMIT_DB)), 0.05))


FIGURES = {"rcm-memory": memory, "rcm-impulses": class_a, "rcm-bursts": markov}

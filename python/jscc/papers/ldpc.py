# SPDX-License-Identifier: GPL-3.0-or-later
"""Shahid and Yahampath's codes for a shared channel, and those of Shahid's thesis."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ..codes.published_ldpc import GMAC_ROWS, UEP_ROWS, UEP_SPLIT, Profile
from ..jscc_python import binary_entropy, channel_model, gmac_ldpc, load_code, uep_ldpc
from ..workbench.arguments import parameters_of
from ..workbench.bounds import limits
from .measuring import Effort, draw_ours, draw_published, for_each, paper_figure

FOR_INDEPENDENT_USERS = {2: 0.3, 3: 0.495, 8: 0.118, 40: 0.087}
UNSENT_DEGREES = {3: 0.8, 10: 0.085, 20: 0.115}
# Table 4.2: the channel uses per bit of one user, for q = 0.01 and 5,000 bits in a word.
UEP_USES = {0.0001: 0.78, 0.001: 0.79, 0.1: 1.05}


def snr_db_of(variance: float) -> float:
    return 10 * math.log10(2 / variance)


def degrees_of(preset: str) -> Profile:
    return {int(degree): share
            for degree, share in parameters_of(load_code(preset))["degrees"].items()}


def gmac_rate(effort: Effort, degrees: Profile, variance: float, p: float,
              assumed: float | None = None) -> float:
    """Of one user."""
    def ber_at(rate: float) -> float:
        code = gmac_ldpc(round(rate * effort.symbols), effort.symbols, degrees, p,
                         snr_db_of(variance), 0)
        return effort.ber(code, assumed_source=assumed)

    limit = limits(assumed or p, snr_db_of(variance))["gmac_ldpc_limit"][0] / 2
    return effort.edge(ber_at, 0.6 * limit, limit)


def gmac(folder: Path, effort: Effort) -> Iterator[Path]:
    variances, fine = list(GMAC_ROWS), np.linspace(0.28, 0.62, 20)
    bounds = limits(0.1, list(map(snr_db_of, fine)))
    with paper_figure(
            path := folder / "gmac-noise.png", "Shahid and Yahampath, table 1: p = 0.1",
            "The paper prints a limit for independent users that is too low. All of its rates lie "
            "under the true one, so the table shows no gain over separation.",
            xlabel="Noise variance", ylabel="Bits per symbol and user") as axes:
        axes.plot(fine, bounds["gmac_ldpc_limit"] / 2, "k", label="The scheme's limit")
        axes.plot(fine, bounds["mac_separation_limit"] / 2, "k--", label="Separation")
        axes.plot(fine, bounds["mac_capacity"] / 2, "k:", label="Independent users")
        draw_ours(axes, variances, for_each(lambda variance: gmac_rate(
            effort, degrees_of(f"gmac-p0.1-var{0.3 if variance < 0.35 else 0.5}"), variance, 0.1),
            variances), 0, "Our degrees")
        draw_published(axes, variances, [rate for rate, _ in GMAC_ROWS.values()], 1, "Published")
    yield path

    ps, fine = [0.05, 0.1, 0.2, 0.3], np.linspace(0.04, 0.32, 15)
    independent = limits(0.5, snr_db_of(1))["gmac_ldpc_limit"][0] / 2
    with paper_figure(
            path := folder / "gmac-schemes.png", "Shahid and Yahampath, figure 10: variance 1",
            "The star is where the paper says that its codes pass the limit for independent users. "
            "Each user needs a matrix of its own: with one for both, as the paper has it, half of "
            "the frames are wrong.", xlabel="p", ylabel="Bits per symbol and user") as axes:
        axes.plot(fine, [limits(p, snr_db_of(1))["gmac_ldpc_limit"][0] / 2 for p in fine], "k",
                  label="The scheme's limit")
        axes.axhline(independent, color="k", linestyle=":", label="Independent users")
        for look, (label, degrees, assumed) in enumerate((
                ("Scheme 3: designed for p = 0.1", degrees_of("gmac-p0.1-var1-short"), None),
                ("Scheme 2: only decoded with p", FOR_INDEPENDENT_USERS, None),
                ("Scheme 1: p is ignored", FOR_INDEPENDENT_USERS, 0.5))):
            rates = for_each(partial(gmac_rate, effort, degrees, 1, assumed=assumed), ps)
            draw_ours(axes, ps, rates, look, label)
        draw_published(axes, 0.2, independent, 0, "Published")
    yield path


def least_uses(p: float, q: float, split: float) -> list[float]:
    """Per source bit, for each user."""
    return [(sent + (1 - sent) * binary_entropy(p)) / (1 - binary_entropy(q))
            for sent in (split, 1 - split)]


def uep_uses(effort: Effort, source_bits: int, p: float, q: float, split: float) -> float:
    """Of both users together, per source bit."""
    least = least_uses(p, q, split)

    def ber_at(excess: float) -> float:
        symbols = [2 * round(source_bits * (uses + excess / 2) / 2) for uses in least]
        unsent = UNSENT_DEGREES if p > 0.05 else {3: 1}
        return effort.ber(uep_ldpc(source_bits, symbols, {3: 1}, unsent, split, p,
                                   channel_model.bsc(q), 0))

    return sum(least) + effort.edge(ber_at, 0.6, 0.02)


def uep(folder: Path, effort: Effort) -> Iterator[Path]:
    ps = list(UEP_ROWS)
    with paper_figure(
            path := folder / "uep-asymmetric.png", "Shahid, table 4.1: a split of 0.2, q = 10 p",
            "Lower is better. The published uses follow from the printed code rates. One limit is "
            "printed as 0.776 where it is 0.770, and one fraction as 0.016 where 0.106 fits.",
            xlabel="p", ylabel="Channel uses per source bit, both users") as axes:
        axes.plot(ps, [sum(least_uses(p, 10 * p, UEP_SPLIT)) for p in ps], "k", label="Limit")
        draw_ours(axes, ps, for_each(
            lambda p: uep_uses(effort, effort.symbols, p, 10 * p, UEP_SPLIT), ps), 0, "Our degrees")
        draw_published(axes, ps, [sum(1 / rate for rate, _, _ in UEP_ROWS[p]) - 1 for p in ps], 1,
                       "Published")
    yield path

    ps, fine = [1e-4, 1e-3, 0.01, 0.03, 0.1], np.geomspace(1e-4, 0.1, 30)
    with paper_figure(
            path := folder / "uep-symmetric.png", "Shahid, table 4.2: q = 0.01, short words",
            "Lower is better. The published points are for a BER of 1e-5, and ours for 1e-3, with "
            "4,000 source bits. The thesis's figure 4.10 is left out, since its rates are those of "
            "a noiseless channel.", xscale="log", xlabel="p",
            ylabel="Channel uses per source bit and user") as axes:
        axes.plot(fine, [least_uses(p, 0.01, 0.5)[0] for p in fine], "k", label="Limit")
        draw_ours(axes, ps, for_each(lambda p: uep_uses(effort, 4000, p, 0.01, 0.5) / 2, ps), 0,
                  "Our degrees")
        draw_published(axes, list(UEP_USES), list(UEP_USES.values()), 1, "Published")
    yield path

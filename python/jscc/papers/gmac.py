# SPDX-License-Identifier: GPL-3.0-or-later
"""Shahid and Yahampath's codes for a shared channel."""

import math
from itertools import product

import numpy as np

from ..codes.published_ldpc import (GMAC_ROWS, INDEPENDENT_ROWS, published_gmac,
                                    published_independent_gmac)
from ..design.choices import FITS
from ..design.gaussian_exit import state_node_information
from ..jscc_python import binary_mac_information, gmac_ldpc, source_model, systematic_mac_bounds
from ..workbench.bounds import crossing
from .claims import Claim, Estimate, number_claim, order_claim, works_claim
from .measuring import along_snr
from .sheet import BER_AXIS, Sheet

TEXT = "Shahid and Yahampath"
RATE_AXIS = {"ylabel": "Bits per symbol and user"}
# Our designs by density evolution, for a noise variance and p.
DEGREES: dict[tuple[float, float], dict[int, float]] = {
    (0.5, 0.1): {3: 0.864, 16: 0.076, 40: 0.06}, (0.5, 0.2): {3: 0.911, 20: 0.023, 40: 0.066},
    (0.5, 0.3): {2: 0.388, 3: 0.526, 16: 0.033, 40: 0.053},
    (0.5, 0.36): {2: 0.415, 3: 0.513, 20: 0.021, 40: 0.051},
    (1, 0.1): {3: 0.719, 10: 0.063, 12: 0.129, 40: 0.089},
    (1, 0.2): {3: 0.754, 12: 0.166, 40: 0.08},
    (1, 0.3): {2: 0.245, 3: 0.477, 8: 0.072, 10: 0.125, 40: 0.081},
    (1, 0.4): {2: 0.261, 3: 0.504, 8: 0.021, 10: 0.144, 40: 0.07},
    (1, 0.5): {2: 0.281, 3: 0.527, 10: 0.091, 12: 0.04, 40: 0.061}}
PRINTED_INDEPENDENT = {0.3: 0.5014, 0.4: 0.4731, 0.5: 0.4393, 0.6: 0.4113}
PRINTED_INFORMATION = {0.3: 0.6328, 0.4: 0.6017, 0.5: 0.5744, 0.6: 0.5509}


def snr_db_of(variance: float) -> float:
    return 10 * math.log10(2 / variance)


def limit(p: float, variance: float) -> float:
    """Of one user's rate."""
    return float(min(systematic_mac_bounds(source_model.flip(p), snr_db_of(variance))) / 2)


def fits(sheet: Sheet) -> None:
    means = sorted({*np.round(np.linspace(0.3, 6, sheet.run.pick(20, 5)), 2), 1.8, 3.24})
    found = {(fit, mean): sheet.note_computed(fit, mean, "information",
                                              state_node_information(0.01, 5, mean, fit))
             for fit, mean in product(FITS, means)}
    for mean in (1.8, 3.24):
        sheet.claims.append(order_claim(
            f"Information at a mean of {mean}: mixture, mean, mode", "the mode gives most",
            [*sorted(found[fit, mean] for fit in ("mixture", "mean")), found["mode", mean]]))
    with sheet.draw(f"{TEXT}, figures 6 and 7: p = 0.01, variance 5",
                    "Computed by integration. The paper prefers the mode for giving most, but that "
                    "is more than the message holds, which the exact curve shows.",
                    {"xlabel": "Mean of the other user's message",
                     "ylabel": "Information from the state node"}) as (panel,):
        for look, fit in enumerate(FITS):
            panel.estimates(means, [found[fit, mean] for mean in means], look, fit.capitalize())


def noise(sheet: Sheet) -> None:
    symbols, least = sheet.run.pick((60000, 200), (10000, 24))
    codes = {variance: published_gmac(variance, symbols, construction="random")
             for variance in GMAC_ROWS}
    curves = {variance: sheet.curve(f"Rate {GMAC_ROWS[variance][0]}",
                                    along_snr(code)) for variance, code in codes.items()}

    def measure(variance: float) -> Estimate:
        snr_db = snr_db_of(variance)
        curves[variance].over(snr_db - np.arange(1, 5.1, sheet.run.pick(0.5, 1)), least // 6)
        return curves[variance].against(snr_db, 1e-4, least, 10 * least)

    for variance, ber in zip(GMAC_ROWS, sheet.run.for_each(measure, GMAC_ROWS)):
        information = binary_mac_information(source_model.flip(0.1), snr_db_of(variance)) / 2
        sheet.claims += [
            works_claim(f"BER of the rate {GMAC_ROWS[variance][0]} at variance {variance}", ber),
            number_claim(f"Limit for independent users at variance {variance}",
                         PRINTED_INDEPENDENT[variance],
                         sheet.note_computed("Independent", variance, "rate", limit(0.5, variance)),
                         0.005, 0, 4),
            number_claim(f"Half of I(X1, X2; Y) at variance {variance}",
                         PRINTED_INFORMATION[variance],
                         sheet.note_computed("Information", variance, "bits", information),
                         0.005, 0, 4)]
    fine = np.linspace(0.28, 0.62, 20)
    with sheet.draw(
            f"{TEXT}, table 1: p = 0.1",
            f"The paper's degrees and rates, on random matrices of {symbols:,} columns with no "
            "CRC. It prints no length and no BER. Each user has its own matrix, and the checks' "
            "degrees fit the printed rate. Every printed rate lies under the true limit for "
            "independent users, so the table shows no gain over separation.",
            {"xlabel": "SNR (dB)", **BER_AXIS}, {"xlabel": "Noise variance", **RATE_AXIS},
            ) as (left, right):
        for look, (variance, curve) in enumerate(curves.items()):
            left.curve(curve, look)
            left.threshold(snr_db_of(variance), look)
        right.limit(fine, [limit(0.1, variance) for variance in fine])
        right.axes.plot(fine, [limit(0.5, variance) for variance in fine], "k-.",
                        label="Independent users")
        right.axes.plot(*zip(*PRINTED_INDEPENDENT.items()), "kx", label="The same, as printed")
        right.printed(list(GMAC_ROWS), [rate for rate, _ in GMAC_ROWS.values()])


def highest_rates(sheet: Sheet, variance: float,
                  cases: list[tuple[str, float, float]]) -> tuple[list[Estimate], str]:
    """Each case is a label, p, and the p of the design."""
    symbols, target, step = sheet.run.pick((60000, 1e-3, 0.003), (12000, 1e-2, 0.01))

    def search(case: tuple[str, float, float]) -> Estimate:
        label, p, designed = case
        curve = sheet.curve(f"{label}, p = {p}", lambda rate: (
            gmac_ldpc(round(rate * symbols), symbols, DEGREES[variance, designed], p,
                      snr_db_of(variance), 0), {"max_iterations": 200}))
        return curve.edge(round(0.95 * limit(p, variance), 2), step, target)

    return sheet.run.for_each(search, cases), (
        f"Our designs, since the paper prints no degrees here: {symbols:,} symbols with an "
        f"accumulator, and a BER of {target:g} on fresh frames. The paper has a million symbols "
        "and 1e-6.")


def passes_independent(what: str, variance: float, rate: Estimate) -> Claim:
    return number_claim(f"{what} passes the limit for independent users",
                        round(limit(0.5, variance), 4), rate, 0, 1, 3).at_best_met()


def correlation(sheet: Sheet) -> None:
    ps, fine = [p for variance, p in DEGREES if variance == 0.5], np.linspace(0.08, 0.4, 17)
    rates, note = highest_rates(sheet, 0.5, [("Our design", p, p) for p in ps])
    sheet.claims.append(passes_independent("At p = 0.36 the rate", 0.5, rates[-1]))
    with sheet.draw(f"{TEXT}, figure 9: variance 0.5",
                    f"{note} It says that its codes pass the limit for independent users up to "
                    "p = 0.36.", {"xlabel": "p", "ylabel": "Channel uses per bit and user"},
                    ) as (panel,):
        panel.limit(fine, [1 / limit(p, 0.5) for p in fine])
        panel.axes.axhline(1 / limit(0.5, 0.5), color="k", ls="-.", label="Independent users")
        panel.threshold(0.36)
        panel.estimates(ps, [Estimate(1 / value, 1 / high, 1 / low) for value, low, high in rates],
                        0, "Our design for each p")


def schemes(sheet: Sheet) -> None:
    ps, fine = [0.1, 0.2, 0.3, 0.4, 0.5], np.linspace(0.08, 0.5, 17)
    rates, note = highest_rates(sheet, 1, [*(("Scheme 3", p, p) for p in ps),
                                           *(("Scheme 2", p, 0.5) for p in ps[:-1])])
    third, second = rates[:5], [*rates[5:], rates[4]]
    sheet.claims += [passes_independent(f"Scheme 3 at p = {p}", 1, rate)
                     for p, rate in zip(ps[:2], third)]
    with sheet.draw(f"{TEXT}, figure 10: variance 1",
                    f"{note} It prints no rate, and says that scheme 3 passes the limit for "
                    "independent users at p = 0.1 and 0.2.", {"xlabel": "p", **RATE_AXIS},
                    ) as (panel,):
        panel.limit(fine, [limit(p, 1) for p in fine])
        panel.axes.axhline(limit(0.5, 1), color="k", linestyle="-.", label="Independent users")
        panel.estimates(ps, third, 0, "Scheme 3: designed for each p")
        panel.estimates(ps, second, 1, "Scheme 2: designed for p = 0.5")


def independent(sheet: Sheet) -> None:
    symbols, frames, step = sheet.run.pick((30000, 24, 0.25), (6000, 8, 1))
    limits = {rate: crossing(lambda snr_db: limit(0.5, 2 / 10 ** (snr_db / 10)) - rate, -10, 20)
              for rate in INDEPENDENT_ROWS}
    curves = {rate: sheet.curve(f"Rate {rate}", along_snr(published_independent_gmac(
        rate, symbols, construction="random"))) for rate in limits}
    sheet.run.for_each(lambda rate: curves[rate].over(
        round(limits[rate], 1) + np.arange(0.5, 3.6, step), frames), limits)
    with sheet.draw(f"{TEXT}, table 2: independent users",
                    f"The paper's bit degrees on random matrices of {symbols:,} columns. The "
                    "checks' degrees fit the printed rates. Its claim is a gain of 0.2 dB over "
                    "another paper's codes, which we lack.", {"xlabel": "SNR (dB)", **BER_AXIS},
                    ) as (panel,):
        for look, (rate, curve) in enumerate(curves.items()):
            panel.curve(curve, look)
            panel.limit(limits[rate], look=look)


FIGURES = {"gmac-fits": fits, "gmac-noise": noise, "gmac-correlation": correlation,
           "gmac-schemes": schemes, "gmac-independent": independent}

# SPDX-License-Identifier: GPL-3.0-or-later
"""Chapter 3 of Granada's thesis: RCM-LDGM for one user, and its EXIT charts."""

from functools import partial
from itertools import product
from typing import Any

from ..codes.published import BITS, RCM_ROWS, SYMBOLS, published_rcm
from ..jscc_python import code as Code
from ..jscc_python import rcm_ldgm
from ..workbench.bounds import crossing
from ..workbench.exit_analysis import exit_chart
from ..workbench.plots import LOOKS
from .claims import Claim, Estimate, error_rate_claim, number_claim
from .measuring import along_snr
from .sheet import BER_AXIS, Panel, Sheet

CHART = {"xlabel": "Information from the sums", "ylabel": "Information to the sums"}
WATERFALL = {"xlabel": "SNR (dB)", **BER_AXIS}
CHART_NOTE = ("Our charts follow a population of bits, where the thesis takes messages as "
              "Gaussian. Their solid curves are the bits', and the dashed ones the sums'.")
# Figure 3.4: by the SNR, the BER at which a code with no parities stops.
STOPS = {17: 5.5e-2, 18: 3.3e-2, 20.25: 2.2e-3}
# Figure 3.6: the predicted BER at 10 and 12 dB.
PREDICTED: dict[tuple[int, ...], tuple[float, float]] = {
    (1, 1, 1, 1, 2, 2): (1.5e-2, 5e-4), (1, 1, 2, 2, 4, 4): (2.2e-2, 3e-3),
    (2, 2, 3, 3, 4, 4): (9.5e-3, 4e-4)}
# Tables 3.1 and 3.3: the limit, and the gap from it at a BER of 1e-5.
LIMITS = {("awgn", 0.5): (22.25, 1.9), ("awgn", 0.8): (15.97, 2.3), ("awgn", 0.95): (5.24, 2.3),
          ("rayleigh", 0.5): (24.7, 3), ("rayleigh", 0.8): (18.3, 3), ("rayleigh", 0.95): (6.8, 3)}


def limit_db(code: Code) -> float:
    """That of separation, on the code's kind of channel."""
    return crossing(lambda snr_db: float(
        code.separation_limit(channel=code.channel().at_snr(snr_db)) - code.rate), -10, 50)


def draw_chart(panel: Panel, chart: dict[str, Any], look: int, label: str) -> None:
    panel.axes.plot(*chart["bit_curve"].T, color=LOOKS[look][0], label=label)
    panel.axes.plot(*chart["check_curve"].T, "--", color=LOOKS[look][0])


def charts(sheet: Sheet) -> None:
    frames = sheet.run.pick(200, 32)
    plain, coded = (rcm_ldgm(BITS, SYMBOLS, [2, 3, 4, 8], parities, 1, 1, "published", 0.8,
                             crc_bits=0, name=f"rcm-thesis-{parities}-parities")
                    for parities in (0, 200))
    cases = [*((plain, snr_db) for snr_db in STOPS), (coded, 19.25), (coded, 20.25)]
    found = sheet.run.for_each(lambda case: exit_chart(*case), cases)
    curves = [sheet.curve(label, along_snr(code))
              for label, code in (("No parities", plain), ("200 parities", coded))]
    for (snr_db, printed), chart in zip(STOPS.items(), found):
        sheet.note_computed("Predicted, no parities", snr_db, "ber", chart["predicted_ber"])
        sheet.claims.append(error_rate_claim(f"BER with no parities at {snr_db} dB", printed,
                                             curves[0].count(snr_db, frames), 2, 0))
    curves[1].over((17, 18, 19.25, 19.75, 20.25), frames)
    for snr_db, chart, state in zip((19.25, 20.25), found[3:], ("shut", "open")):
        sheet.note_computed("Predicted, 200 parities", snr_db, "ber", chart["predicted_ber"])
        ours = "open" if chart["open"] else "shut"
        sheet.claims.append(Claim(f"The tunnel with 200 parities at {snr_db} dB", state, ours,
                                  "met" if ours == state else "missed"))
    with sheet.draw("Granada, figures 3.4 and 3.5: W = 2, 3, 4, 8 and P(0) = 0.8",
                    f"The thesis's codes, with 37,000 bits in 10,000 symbols. {CHART_NOTE} The "
                    "stars are its predictions, and are met within a factor of 2.",
                    {"title": "No parities", **CHART}, {"title": "200 parities", **CHART},
                    WATERFALL) as (left, middle, right):
        for index, ((code, snr_db), chart) in enumerate(zip(cases, found)):
            draw_chart(left if code is plain else middle, chart, index, f"{snr_db} dB")
        for look, curve in enumerate(curves):
            right.curve(curve, look)
        right.printed(list(STOPS), list(STOPS.values()), 0)


def predictions(sheet: Sheet) -> None:
    frames, points = sheet.run.pick((300, [10, 11, 12]), (32, [10, 12]))
    codes = {weights: rcm_ldgm(25000, 12500, list(weights), 135, 1, 1, "published", 0.8, crc_bits=0,
                               name="rcm-thesis-figure3.6") for weights in PREDICTED}
    labels = {weights: f"W = {' '.join(map(str, weights))}" for weights in codes}
    curves = {weights: sheet.curve(labels[weights], along_snr(code))
              for weights, code in codes.items()}

    def measure(weights: tuple[int, ...]) -> dict[int, tuple[Estimate, Estimate]]:
        return {snr_db: (curves[weights].count(snr_db, frames), sheet.note_computed(
            f"Predicted, {labels[weights]}", snr_db, "ber",
            exit_chart(codes[weights], snr_db)["predicted_ber"])) for snr_db in points}

    found = dict(zip(codes, sheet.run.for_each(measure, codes)))
    for weights, (index, snr_db) in product(codes, enumerate((10, 12))):
        sheet.claims.append(error_rate_claim(
            f"The predicted BER is the true one: {labels[weights]} at {snr_db} dB",
            PREDICTED[weights][index], found[weights][snr_db][0], 2, 0))
    with sheet.draw("Granada, figures 3.6 and 3.7: P(0) = 0.8",
                    "The thesis's codes, with 25,000 bits in 12,500 symbols. The stars are its "
                    "predictions, which count as met within a factor of 2. It prints none for "
                    "parities of degree 2.", WATERFALL) as (panel,):
        for look, (weights, curve) in enumerate(curves.items()):
            panel.curve(curve, look)
            panel.axes.plot(points, [found[weights][each][1].value for each in points], ":",
                            color=LOOKS[look][0], label="Our predictions" * (look == 0))
            panel.printed([10, 12], PREDICTED[weights], look)


def waterfalls(channel: str, sheet: Sheet) -> None:
    target, step, least = sheet.run.pick((1e-3, 0.05, 1000), (1e-2, 0.2, 64))
    codes = {p0: published_rcm(channel, p0) for own, p0 in RCM_ROWS if own == channel}
    curves = {p0: sheet.curve(f"P(0) = {p0}", along_snr(code)) for p0, code in codes.items()}

    def measure(p0: float) -> tuple[list[Claim], dict[str, Any]]:
        threshold, (limit, gap) = RCM_ROWS[channel, p0][3], LIMITS[channel, p0]
        return [
            number_claim(f"Limit for P(0) = {p0} (dB)", limit,
                         sheet.note_computed("Limit", p0, "dB", limit_db(codes[p0])), 0.05, 0),
            number_claim(f"Threshold for P(0) = {p0} (dB)", threshold,
                         curves[p0].edge(threshold, -step, target), 0.1),
            error_rate_claim(f"BER at {gap} dB from the limit for P(0) = {p0}", 1e-5,
                             curves[p0].against(limit + gap, 1e-5, least, 8 * least)),
        ], exit_chart(codes[p0], threshold)

    found = sheet.run.for_each(measure, codes)
    sheet.claims += [claim for claims, _ in found for claim in claims]
    title = ("table 3.1, figures 3.8 and 3.9: Gaussian noise" if channel == "awgn" else
             "table 3.3, figures 3.10 and 3.11: fast fading")
    with sheet.draw(f"Granada, {title}",
                    "The thesis's codes, with 37,000 bits in 10,000 symbols and no CRC. Its "
                    f"thresholds come from charts; ours hold a BER of {target:g} on fresh frames. "
                    f"The charts are at its thresholds. {CHART_NOTE}"
                    + " One code has 9,700 sums, for a printed 9,600." * (channel != "awgn"),
                    *({"title": f"P(0) = {p0}", **WATERFALL} for p0 in codes), *[CHART] * 3,
                    ) as panels:
        for look, (p0, curve) in enumerate(curves.items()):
            panels[look].curve(curve, look, "Simulated")
            panels[look].limit(LIMITS[channel, p0][0])
            panels[look].threshold(RCM_ROWS[channel, p0][3])
            panels[look].printed(sum(LIMITS[channel, p0]), 1e-5)
            draw_chart(panels[3 + look], found[look][1], look, f"{RCM_ROWS[channel, p0][3]} dB")


FIGURES = {"rcm-exit": charts, "rcm-predictions": predictions,
           "rcm-waterfalls": partial(waterfalls, "awgn"),
           "rcm-fading": partial(waterfalls, "rayleigh")}

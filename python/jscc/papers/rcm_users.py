# SPDX-License-Identifier: GPL-3.0-or-later
"""Chapters 6 and 7 of Granada's thesis: RCM for independent users, and for correlated ones."""

import math
from itertools import product

import numpy as np

from ..codes.published import (BITS, CIS_MATRICES, CIS_PARITIES, MAC_SPLITS, published_cis,
                               published_mac)
from .claims import Estimate, error_rate_claim, extreme, number_claim
from .measuring import Curve, along_snr
from .rcm import limit_db
from .sheet import BER_AXIS, Sheet

RATES = (6, 7.4, 9)
USERS = (2, 3, 4, 8, 16, 32, 64, 128)
FLOORS = {2: 1e-5, 16: 1e-4, 128: 7e-4}  # at the rate 9
# Table 6.3: the gain over one user in fading, for 2 to 32 users and then for the splits a to g.
GAINS = {6: (0.45, 0.76, 0.84, 1.1, 1.15, 1.25, 0.4, 0.5, 0.65, 0.78, 0.8, 0.88, 0.92),
         7.4: (0.5, 0.65, 0.87, 1.07, 1.13, 1.2, 0.53, 0.57, 0.73, 0.77, 0.87, 0.95, 0.97),
         9: (1.3, 1.4, 1.6, 1.67, 1.8, 1.95, 1.15, 1.25, 1.35, 1.53, 1.55, 1.68, 1.68)}
# By the users: the best and the worst case's gap to separation at a BER of about 1e-3.
GAPS = {2: (-0.4, 0.6), 3: (-2, 0.1), 4: (-3.7, 0.5)}
GAP_AXIS = {"xlabel": "Gap to the separation limit (dB)", **BER_AXIS}


def gaussian_limit_db(rate: float) -> float:
    return 10 * math.log10(2 ** rate - 1)


def mac(sheet: Sheet) -> None:
    frames, gaps = sheet.run.pick((64, [1.5, 1.75, 2, 2.25, 2.5, 3]), (4, [1.5, 2.5]))
    target, step = sheet.run.pick((1e-2, 0.1), (5e-2, 0.2))
    cases: list[tuple[float, int | str]] = [*product(RATES, USERS), *product(RATES, MAC_SPLITS)]
    curves = {(rate, users): sheet.curve(f"R = {rate}, users {users}", along_snr(
        published_mac(rate, users), gaussian_limit_db(rate))) for rate, users in cases}

    def measure(case: tuple[float, int | str]) -> tuple[Estimate | None, Estimate]:
        curve, is_claimed = curves[case], case[1] in FLOORS
        curve.over(gaps if case[1] in USERS else [], frames // 4 or 1)
        if is_claimed:
            return curve.edge(2, -step, target), curve.count(4, 4 * frames)
        return None, curve.at(4, frames // 2)

    found = dict(zip(cases, sheet.run.for_each(measure, cases)))
    for rate in RATES:
        edges = [edge for users in FLOORS if (edge := found[rate, users][0])]
        sheet.claims.append(number_claim(
            f"Waterfall's gap to the limit at R = {rate}, worst of 2, 16 and 128 users (dB)", 2,
            extreme(max, edges), 0.5, decimals=1))
    sheet.claims += [error_rate_claim(f"Floor at R = 9 for {users} users", floor,
                                      found[9, users][1], 2) for users, floor in FLOORS.items()]
    with sheet.draw(
            "Granada, figure 6.4 and table 6.1: RCM-MAC in Gaussian noise",
            "The thesis's codes, with about 37,000 bits in even payloads, and no parities. A "
            f"waterfall holds a BER of {target:g} on fresh frames, and 'about 2 dB' is met within "
            "0.5 dB. Floors are taken 4 dB from the limit, and are met within a factor of 2.",
            *({"title": f"R = {rate}", "xlabel": "Gap to the limit (dB)", **BER_AXIS}
              for rate in RATES),
            {"title": "Floors at unequal rates", "xlabel": "Split", **BER_AXIS,
             "xticks": range(len(MAC_SPLITS)), "xticklabels": list(MAC_SPLITS)}) as panels:
        for index, rate in enumerate(RATES):
            for look, users in enumerate(USERS):
                panels[index].curve(curves[rate, users], look, f"{users} users",
                                    "--" if users == 128 else "-")
            panels[index].threshold(2)
            floors = [found[rate, split][1] for split in MAC_SPLITS]
            panels[3].estimates(range(len(floors)), floors, index, f"R = {rate}")
        for users, floor in FLOORS.items():
            panels[2].printed(4, floor, USERS.index(users))


def mac_fading(sheet: Sheet) -> None:
    bits, split_bits, frames, target = sheet.run.pick((BITS, BITS // 4, 8, 1e-2),
                                                      (2400, 2400, 4, 0.1))
    sharing: list[int | str] = [*USERS[:6], *MAC_SPLITS]

    def bits_of(users: int | str) -> int:
        return split_bits if users in MAC_SPLITS else bits

    def search(case: tuple[float, int | str, int]) -> tuple[Estimate, float, Curve]:
        rate, users, length = case
        code = published_mac(rate, users, "rayleigh", source_bits=length)
        curve = sheet.curve(f"R = {rate}, users {users}, {length} bits",
                            along_snr(code, max_iterations=50))
        limit, step = limit_db(code), round(0.1 * math.sqrt(BITS / length), 1)
        own_frames = frames * (8 if users == 1 else 2 if length < bits else 1)
        return curve.midpoint(round(limit + 3.5, 1), -step, own_frames), limit, curve

    cases: list[tuple[float, int | str, int]] = [
        *((rate, users, bits_of(users)) for rate, users in product(RATES, sharing)),
        *product(RATES, [1], {bits, split_bits})]
    found = dict(zip(cases, sheet.run.for_each(search, cases)))
    gains = {(rate, users): found[rate, 1, bits_of(users)][0].difference(
        found[rate, users, bits_of(users)][0]) for rate, users in product(RATES, sharing)}
    for rate, (index, users) in product(RATES, enumerate(sharing)):
        who = f"split {users}" if users in MAC_SPLITS else f"{users} users"
        sheet.claims.append(number_claim(f"Gain over one user at R = {rate}, {who} (dB)",
                                         GAINS[rate][index], gains[rate, users], 0.2, 1))
    by_gap = sorted((each for (_, users, _), each in found.items() if users in USERS),
                    key=lambda each: each[0].value - each[1])

    def gap_of(case: tuple[Estimate, float, Curve]) -> Estimate:
        midpoint, limit, curve = case
        return curve.edge(round(midpoint.value + 0.2, 1), -0.1, target).less(Estimate.exact(limit))

    gaps = sheet.run.for_each(gap_of, (by_gap[0], by_gap[-1]))
    sheet.claims += [number_claim(f"The {word} gap to the limit (dB)", printed, gap, 0.1)
                     for word, printed, gap in zip(("least", "greatest"), (2.7, 3.5), gaps)]
    places = range(len(sharing))
    with sheet.draw(
            "Granada, table 6.3, figures 6.7 and 6.8: RCM-MAC in fast fading",
            f"The thesis's codes with about {bits:,} bits, and {split_bits:,} for the splits; it "
            "has 37,000. A gain is between the SNRs at which half of the frames converge, where "
            "the thesis takes a BER of 0.01 in the same steep waterfall, and is met within 0.2 dB. "
            f"The gaps to the limit in the table of claims hold a BER of {target:g} on fresh "
            "frames.",
            *({"title": f"R = {rate}", "xlabel": "Users, or split", "xticks": places,
               "xticklabels": sharing, "ylabel": "Gain over one user (dB)"} for rate in RATES),
            ) as panels:
        for rate, panel in zip(RATES, panels):
            panel.estimates(places, [gains[rate, users] for users in sharing], 0, "Simulated", "")
            panel.printed(places, GAINS[rate])


def cis_curve(sheet: Sheet, rate: int, p: float, users: int, parities: bool = False) -> Curve:
    code = published_cis(rate, p, users, parities=parities, construction="published")
    return sheet.curve(f"{users} users, R = {rate}, p = {p}" + ", parities" * parities,
                       along_snr(code, code.channel().parameter))


def cis(sheet: Sheet) -> None:
    frames, step, least = sheet.run.pick((12, 0.4, 100), (2, 2, 8))
    curves = {row: cis_curve(sheet, *row) for row in CIS_MATRICES}

    def measure(row: tuple[int, float, int]) -> list[Estimate]:
        best, worst = GAPS[row[2]]
        curves[row].over(np.arange(best + step, worst + 0.9, step), frames)
        return [curves[row].against(gap, 2e-3, least, least) for gap in (best, worst)]

    found = dict(zip(curves, sheet.run.for_each(measure, curves)))
    for users, (index, (word, choose)) in product(GAPS, enumerate((("best", min), ("worst", max)))):
        sheet.claims.append(error_rate_claim(
            f"BER of the {word} case for {users} users, at a gap of {GAPS[users][index]} dB", 1e-3,
            extreme(choose, (each[index] for row, each in found.items() if row[2] == users)), 2))
    with sheet.draw("Granada, figures 7.6 to 7.8: RCM-CIS with no parities",
                    "The thesis's weights and graph, in 5,000 symbols with no CRC. It prints the "
                    "range of gaps over the five cases at a BER of about 1e-3, which is met within "
                    "a factor of 2. It does not say which case reaches -3.7 dB.",
                    *({"title": f"{users} users", **GAP_AXIS} for users in GAPS)) as panels:
        for users, panel in zip(GAPS, panels):
            for look, row in enumerate(row for row in curves if row[2] == users):
                panel.curve(curves[row], look, f"R = {row[0]}, p = {row[1]}")
            panel.printed(GAPS[users], [1e-3] * 2)


def cis_parities(sheet: Sheet) -> None:
    frames, step, target = sheet.run.pick((24, 0.1, 1e-2), (2, 0.4, 5e-2))
    printed_gaps = {(0.01, 2): 1.25, (0.001, 4): -2}
    printed_floors = {(0.01, 4): 5e-3, (0.001, 2): 1e-4}
    curves = {row: cis_curve(sheet, 6, *row, True) for row in CIS_PARITIES}
    plain = {row: cis_curve(sheet, 6, *row) for row in printed_floors}

    def measure(row: tuple[float, int]) -> tuple[Estimate | None, Estimate | None]:
        centre = GAPS[row[1]][0] / 2 + 1.2 * (row[0] == 0.01)
        curves[row].over(centre + np.arange(-1.6, 1.7, 4 * step), frames)
        return (curves[row].edge(printed_gaps[row], -step, target) if row in printed_gaps else None,
                plain[row].count(2, 4 * frames) if row in plain else None)

    for (p, users), (gap, floor) in zip(curves, sheet.run.for_each(measure, curves)):
        if gap:
            sheet.claims.append(number_claim(f"Gap with parities, {users} users, p = {p} (dB)",
                                             printed_gaps[p, users], gap, 0.1))
        if floor:
            sheet.claims.append(error_rate_claim(f"Floor with none, {users} users, p = {p}",
                                                 printed_floors[p, users], floor, 2))
    with sheet.draw("Granada, figure 7.9: RCM-CIS with parities, R = 6",
                    "The thesis's weights, graph and parities, in 5,000 symbols with no CRC. It "
                    f"states no BER for its gaps; ours hold {target:g} on fresh frames. The floors "
                    "with no parities are taken at a gap of 2 dB.",
                    *({"title": f"p = {p}", **GAP_AXIS} for p in (0.01, 0.001))) as panels:
        for (p, users), curve in curves.items():
            panel, look = panels[p == 0.001], users - 2
            panel.curve(curve, look, f"{users} users")
            if (p, users) in printed_gaps:
                panel.threshold(printed_gaps[p, users], look)
            if (p, users) in plain:
                panel.curve(plain[p, users], look + 3, f"{users} users, no parities")
                panel.printed(2, printed_floors[p, users], look + 3)


FIGURES = {"rcm-mac": mac, "rcm-mac-fading": mac_fading, "rcm-cis": cis,
           "rcm-cis-parities": cis_parities}

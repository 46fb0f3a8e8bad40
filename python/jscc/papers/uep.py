# SPDX-License-Identifier: GPL-3.0-or-later
"""The codes with unequal protection of Shahid's thesis."""

import functools
from itertools import product

import numpy as np

from ..codes.ensembles import Profile
from ..codes.published_ldpc import UEP_ROWS, UEP_SPLIT, published_uep
from ..design.gaussian_exit import uep_exit_design
from ..design.schemes import as_profile, even
from ..jscc_python import (binary_entropy, channel_model, irregular_ldpc, source_model, tandem,
                           uep_ldpc)
from ..jscc_python import code as Code
from ..workbench.bounds import rate_region
from .claims import Estimate, error_rate_claim, extreme, order_claim
from .measuring import Trial
from .sheet import BER_AXIS, Sheet

JOINT, SEPARATE, TANDEM = SCHEMES = ("Joint", "Separate", "Tandem")
DEGREES = (3, 4, 5, 6, 8, 10, 12, 16, 20)
CHANNEL_CODE = {3: 0.676, 6: 0.091, 7: 0.233}
LEAST_PARITIES = 40
# Table 4.2: by p and the channel uses per bit, each scheme's length n for a BER of 1e-5.
LENGTHS = {(0.0001, 0.78): (5000, 6910, 12770), (0.0001, 1.05): (3020, 4380, 8210),
           (0.001, 0.79): (5000, 6830, 12740), (0.001, 1.05): (3130, 4530, 8420),
           (0.1, 1.05): (5000, 6370, 12750)}
OUR_DESIGN = ("Our designs by the thesis's method, with an accumulator and no CRC; it prints no "
              "degrees here. As there, the codes that are designed for separate decoding are "
              "decoded jointly. ")


@functools.cache
def profiles(p: float, capacity: float, split: float, separate: bool) -> list[list[Profile]]:
    """Both users' degrees of the bits that they send, and then of those that they do not."""
    users = uep_exit_design(p, [capacity] * 2, split, "mixture", DEGREES, 0.03, separate)
    return [[as_profile(DEGREES, classes[kind]) for classes, _ in users] for kind in (0, 1)]


def our_code(scheme: str, p: float, channel: channel_model, bits: int, split: float,
             uses: float) -> tuple[Code, dict[str, bool]]:
    """uses is both users' together. Small stages get much of what exceeds the limit."""
    capacity, sent = channel.binary_capacity(), np.array([split, 1 - split]) * bits
    compressing = (bits - sent) * binary_entropy(p)
    needs = np.array([compressing, (sent + compressing) * (1 / capacity - 1)]) + LEAST_PARITIES
    excess = max((uses - 1) * bits - needs.sum(), -needs.sum() / 2)
    weights = needs ** 0.25 if excess > 0 else needs
    parities = needs + excess * weights / weights.sum()
    symbols = [even(each) for each in sent + parities.sum(0)]
    if scheme != TANDEM:
        degrees = profiles(p, capacity, split, scheme == SEPARATE)
        return uep_ldpc(bits, symbols, *degrees, split, p, channel, 0), {}
    compressed = [even(each) for each in sent + parities[0]]
    compression = uep_ldpc(bits, compressed, {0: 1}, profiles(p, 1, split, False)[1], split, p,
                           channel_model.bsc(0), 0)
    protection = [irregular_ldpc(own, total, CHANNEL_CODE, channel=channel, crc_bits=0)
                  for own, total in zip(compressed, symbols)]
    return tandem(compression, protection), {}


def asymmetric(sheet: Sheet) -> None:
    bits, least = sheet.run.pick((20000, 200), (10000, 16))
    first = round(UEP_SPLIT * bits)
    parts = {"user 1, sent": (0, 0, first), "user 1, unsent": (0, first, bits),
             "user 2, sent": (1, first, bits), "user 2, unsent": (1, 0, first)}
    codes = {p: published_uep(p, bits, construction="random") for p in UEP_ROWS}

    def trial(part: tuple[int, int, int]) -> Trial:
        return lambda p: (codes[p], {"part": part})

    curves = [sheet.curve(label.capitalize(), trial(part)) for label, part in parts.items()]
    found = sheet.run.for_each(
        lambda curve: [curve.against(p, 1e-4, least, 5 * least) for p in codes], curves)
    for p, each in zip(codes, zip(*found)):
        rates = " and ".join(str(rate) for rate, _, _ in UEP_ROWS[p])
        sheet.claims.append(error_rate_claim(
            f"k/n of {rates} at p = {p}: BER of the worst type of bit", 1e-4, extreme(max, each),
            1.05))
    with sheet.draw("Shahid, table 4.1: a split of 0.2, q = 10 p",
                    f"The thesis's degrees and rates, on random matrices for {bits:,} source bits "
                    "with no CRC. It prints no length. The checks' degrees fit the printed rates, "
                    "and a printed 0.016 is read as 0.106.", {"xlabel": "p", **BER_AXIS},
                    ) as (panel,):
        for look, curve in enumerate(curves):
            panel.curve(curve, look)
        panel.printed(list(codes), [1e-4] * len(codes))


def symmetric(sheet: Sheet) -> None:
    frames = sheet.run.pick(20000, 200)

    def measure(case: tuple[tuple[float, float], int]) -> Estimate:
        (p, uses), index = case
        length = LENGTHS[p, uses][index]
        curve = sheet.curve(f"{SCHEMES[index]}, p = {p}, R = {uses}", lambda n: our_code(
            SCHEMES[index], p, channel_model.bsc(0.01), round(n / (uses + 0.5)), 0.5, 2 * uses))
        return curve.against(length, 1e-5, min(1000, frames), frames)

    cases = list(product(LENGTHS, range(3)))
    found = dict(zip(cases, sheet.run.for_each(measure, cases)))
    sheet.claims += [error_rate_claim(
        f"{SCHEMES[index]}, p = {p}, R = {uses}: BER at n = {LENGTHS[p, uses][index]}", 1e-5, ber)
        for ((p, uses), index), ber in found.items()]
    places = list(range(len(LENGTHS)))
    with sheet.draw("Shahid, table 4.2: q = 0.01",
                    f"{OUR_DESIGN}Each scheme has its printed length, from 3,020 to 12,770, and "
                    "its printed rate R.",
                    {"xticks": places, **BER_AXIS,
                     "xticklabels": [f"p = {p}\nR = {uses}" for p, uses in LENGTHS]}) as (panel,):
        for index, scheme in enumerate(SCHEMES):
            panel.estimates([place + 0.15 * (index - 1) for place in places],
                            [found[row, index] for row in LENGTHS], index, scheme, "")
        panel.printed(places, [1e-5] * len(places))


def regions(sheet: Sheet) -> None:
    lengths, splits, target, step = sheet.run.pick(([1000, 2000, 5000], [0.2, 0.5], 1e-4, 0.01),
                                                   ([2000], [0.5], 1e-3, 0.03))
    settings = list(product((0.002, 0.1), (channel_model.bsc(0.01), channel_model.awgn(6))))
    cases = list(product(range(len(settings)), SCHEMES, lengths, splits))

    def search(case: tuple[int, str, int, float]) -> tuple[Estimate, list[float]]:
        setting, scheme, length, split = case
        p, channel = settings[setting]

        def trial(uses: float) -> tuple[Code, dict[str, bool]]:
            return our_code(scheme, p, channel, round(2 * length / (uses + 1)), split, uses)

        curve = sheet.curve(f"{scheme}, p = {p}, {channel.kind}, n = {length}, a = {split}", trial)
        least = (1 + binary_entropy(p)) / channel.binary_capacity()
        uses = curve.edge(round(least + 0.35, 2), -step, target)
        code = trial(uses.value)[0]
        return uses, [code.symbols(user) / code.source_bits(user) for user in (0, 1)]

    found = dict(zip(cases, sheet.run.for_each(search, cases)))
    titles = [f"p = {p}, {'q = 0.01' if channel.flips else '6 dB'}" for p, channel in settings]
    for setting, title in enumerate(titles):
        joint, separate, staged = (found[setting, each, lengths[-1], 0.5][0] for each in SCHEMES)
        what = f"Channel uses at {title}, n = {lengths[-1]}: joint, and"
        sheet.claims.append(order_claim(f"{what} tandem", "joint is lower", [joint, staged], ".2f"))
        if settings[setting][0] < 0.01:
            sheet.claims.append(order_claim(f"{what} separate", "joint is lower", [joint, separate],
                                            ".2f"))
    with sheet.draw(
            "Shahid, figures 4.5 and 4.6",
            f"{OUR_DESIGN}Each pair holds a BER of {target:g} on fresh frames; the thesis has "
            f"1e-4, and prints only the schemes' order. A line joins the lengths n = {lengths}, of "
            "which the longest is nearest to the limit. The thesis's million bits are left out.",
            *({"title": title, "xlabel": "$R_1$ (channel uses per bit)", "ylabel": "$R_2$"}
              for title in titles)) as panels:
        for (setting, (p, channel)), panel in zip(enumerate(settings), panels):
            panel.limit(*rate_region(source_model.flip(p), [channel] * 2).T)
            for (look, scheme), split in product(enumerate(SCHEMES), splits):
                own = [found[setting, scheme, length, split] for length in lengths]
                panel.estimates([pair[0] for _, pair in own],
                                [uses.less(Estimate.exact(uses.value - pair[1]))
                                 for uses, pair in own], look, scheme if split == 0.5 else "")


FIGURES = {"uep-asymmetric": asymmetric, "uep-symmetric": symmetric, "uep-regions": regions}

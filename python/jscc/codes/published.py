# SPDX-License-Identifier: GPL-3.0-or-later
"""Published codes at their printed points: Tervo, Matsumoto and Lu's (2012), and Granada's."""

import math
from typing import NamedTuple

from ..jscc_python import channel_model, rcm_cis, rcm_ldgm, repeat_accumulate, source_model
from ..jscc_python import code as Code


class Row(NamedTuple):
    """fractions are of the check degrees in table 1a, and of the bit degrees in the others."""

    source_bits: int
    doping_rate: float
    fractions: dict[int, float]
    eso_n0_db: float = 10
    period: int = 0


RA_ROWS = {
    ("1a", 0.2): Row(250000, 1, {1: 0.14, 2: 0.56, 3: 0.3}, period=1),
    ("1a", 0.1): Row(225000, 0.9, {1: 0.1, 3: 0.9}, period=200),
    ("1a", 0.05): Row(225000, 0.9, {1: 0.1, 3: 0.65, 4: 0.25}),
    ("1a", 0.025): Row(225000, 0.9, {1: 0.1, 3: 0.55, 4: 0.35}),
    ("1b", 0.2): Row(225000, 0.9, {2: 0.2, 4: 0.48, 13: 0.32}, -0.7),
    ("1b", 0.1): Row(200000, 0.8, {2: 0.29, 4: 0.45, 13: 0.26}, -1.4),
    ("1b", 0.05): Row(200000, 0.8, {2: 0.29, 4: 0.45, 13: 0.26}, -1.9),
    ("1b", 0.025): Row(200000, 0.8, {2: 0.29, 4: 0.45, 13: 0.26}, -2.1),
    ("1b", 0.01): Row(125000, 0.5, {2: 0.65, 4: 0.25, 13: 0.1}, -2.5),
    ("1c", 0.2): Row(216000, 0.9, {2: 0.31, 4: 0.56, 13: 0.13}, -0.4),
    ("1c", 0.1): Row(192000, 0.8, {2: 0.34, 4: 0.58, 13: 0.08}, -1.2),
    ("1c", 0.05): Row(192000, 0.8, {2: 0.34, 4: 0.58, 13: 0.08}, -1.8),
    ("1c", 0.025): Row(192000, 0.8, {2: 0.34, 4: 0.58, 13: 0.08}, -2.2),
    ("1c", 0.01): Row(120000, 0.5, {2: 0.85, 4: 0.125, 13: 0.025}, -2.2),
}


def published_ra(table: str, p: float, source_bits: int | None = None, crc_bits: int = 0,
                 seed: int = 0) -> Code:
    """A row of table "1a" (compression), "1b" (rate 1/3) or "1c" (rate 0.475).

    By default it has the paper's length and no CRC. Its design point is the printed one.
    """
    if (table, p) not in RA_ROWS:
        raise ValueError(f"table {table!r} has no row for p = {p}; the rows are {list(RA_ROWS)}")
    row = RA_ROWS[table, p]
    compresses = table == "1a"
    degrees, checks = (({2: 1.0}, row.fractions) if compresses
                       else (row.fractions, {1: 0.2, 2: 0.2, 3: 0.6}))
    bit_mean, check_mean = (sum(degree * fraction for degree, fraction in profile.items())
                            for profile in (degrees, checks))
    snr_db = row.eso_n0_db + 10 * math.log10(2 * row.doping_rate * check_mean / bit_mean)
    return repeat_accumulate(
        row.source_bits if source_bits is None else source_bits, degrees, checks,
        doping_rate=row.doping_rate, period=row.period, accumulate=not compresses, source=p,
        channel=snr_db, crc_bits=crc_bits, seed=seed, name=f"ra-table{table}-p{p}")


# Weights, parities, their degree, and the threshold of the thesis's EXIT chart in dB.
RCM_ROWS = {
    ("awgn", 0.5): ([2, 3, 4, 8], 200, 1, 24.15),
    ("awgn", 0.8): ([2, 2, 3, 3, 4, 8], 280, 4, 18.2),
    ("awgn", 0.95): ([1] * 10, 800, 3, 7.25),
    ("rayleigh", 0.5): ([2, 3, 4, 4, 8], 300, 3, 27.7),
    ("rayleigh", 0.8): ([2, 2, 3, 3, 4, 8], 760, 5, 21.3),
    ("rayleigh", 0.95): ([1] * 12, 520, 4, 9.55),
}


def published_rcm(channel: str, p0: float, crc_bits: int = 0, seed: int = 0) -> Code:
    """37000 bits in 10000 symbols, for the channel "awgn" or "rayleigh" and P(0) = p0."""
    if (channel, p0) not in RCM_ROWS:
        raise ValueError(f"there is no row for {channel!r} and {p0}; the rows are {list(RCM_ROWS)}")
    weights, parities, degree, snr_db = RCM_ROWS[channel, p0]
    return rcm_ldgm(37000, 10000, weights, parities, degree, 1, "published", p0,
                    channel_model.of_kind(channel, snr_db), crc_bits, seed=seed,
                    name=f"rcm-thesis-{channel}-zeros{p0}")


def published_impulses(snr_db: float, symbols: int, alpha: float | None = None,
                       beta: float | None = None, state_known: bool = True) -> channel_model:
    """The thesis's modified models, whose impulses get rarer as a frame gets longer.

    alpha: Middleton's class A, simplified; a symbol is hit with probability symbols^(alpha - 1).
    beta: the Markov-Middleton model, in which about 0.8 symbols^(1 / beta) are hit.
    """
    if alpha is not None and beta is None and 0 <= alpha < 1:
        return channel_model.impulsive(snr_db, symbols ** (alpha - 1), 500, state_known)
    if alpha is None and beta is not None and beta > 1:
        index = -0.8 * math.log(1 - symbols ** ((1 - beta) / beta))
        return channel_model.markov_middleton(snr_db, index, 0.2, 0.9, state_known)
    raise ValueError("give either alpha, from 0 to under 1, or beta, above 1")


# By each user's bits per complex symbol, p, and the number of users.
CIS_MATRICES: dict[tuple[int, float, int], tuple[tuple[int, ...], ...]] = {
    (4, 0.1, 2): ((4, 7, 9), (9, 4, 7)),
    (4, 0.1, 3): ((4, 7, 9), (9, 7, 4), (9, 4, 7)),
    (4, 0.1, 4): ((4, 7, 9), (9, 7, 4), (9, 4, 7), (7, 9, 4)),
    (6, 0.01, 2): ((3, 4, 5, 8), (5, 8, 3, 4)),
    (6, 0.01, 3): ((3, 4, 5, 6, 8), (8, 3, 4, 5, 6), (6, 8, 3, 4, 5)),
    (6, 0.01, 4): ((2, 4, 6, 8, 10), (4, 2, 8, 10, 6), (4, 2, 10, 6, 8), (10, 8, 6, 4, 2)),
    (9, 0.01, 2): ((3, 4, 5, 5, 7), (5, 7, 4, 3, 5)),
    (9, 0.01, 3): ((3, 4, 5, 7, 10), (5, 10, 3, 4, 7), (10, 7, 4, 3, 5)),
    (9, 0.01, 4): ((2, 3, 4, 6, 8), (6, 8, 2, 3, 4), (3, 4, 6, 8, 2), (8, 2, 3, 4, 6)),
}
CIS_MATRICES |= {(rate, 0.001, users): CIS_MATRICES[6 if users == 4 else rate, 0.01, users]
                 for rate in (6, 9) for users in (2, 3, 4)}


def published_cis(rate: int, p: float, users: int, crc_bits: int = 0, seed: int = 0) -> Code:
    """A weight matrix of the thesis, in 5000 symbols with no parities.

    rate is each user's bits per complex symbol. The design point is the separation limit.
    """
    if (rate, p, users) not in CIS_MATRICES:
        raise ValueError(f"there is no matrix for {rate, p, users}; there are {list(CIS_MATRICES)}")
    source = source_model.hidden(p, users)
    return rcm_cis(2500 * rate, 5000, CIS_MATRICES[rate, p, users], source=source,
                   channel=10 * math.log10(2 ** (rate * source.entropy()) - 1), crc_bits=crc_bits,
                   seed=seed, name=f"rcm-cis-thesis-rate{rate}-p{p}-{users}users")

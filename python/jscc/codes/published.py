# SPDX-License-Identifier: GPL-3.0-or-later
"""Published codes at their printed points: Tervo, Matsumoto and Lu's (2012), and Granada's."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..jscc_python import (bwt_code, bwt_segment, channel_model, rcm_cis, rcm_ldgm, rcm_mac,
                           repeat_accumulate, source_model)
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


BITS, SYMBOLS = 37000, 10000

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
    return rcm_ldgm(BITS, SYMBOLS, weights, parities, degree, 1, "published", p0,
                    channel_model.of_kind(channel, snr_db), crc_bits, seed=seed,
                    name=f"rcm-thesis-{channel}-zeros{p0}")


# Table 4.1: how likely each state is to stay, and to emit its own bit.
MARKOV_SOURCES = {"S1": ((0.9, 0.7), (1, 1)), "S2": ((0.8, 0.5), (1, 1)),
                  "S3": ((0.9, 0.9), (0.5, 0.995))}
# Table 4.2: bits, P(1), weights, sums, parities and their degree. The order and the labels 0 and 1
# are those of our transform. S3's two odd lengths are 1 symbol shorter and longer than printed.
BWT_SEGMENTS = {
    "S1": [(27980, 0.1, [1, 1, 1, 1, 2, 2, 2, 2], 6140, 100, 5),
           (9020, 0.7, [1, 1, 1, 2, 2], 3705, 55, 5)],
    "S2": [(26500, 0.2, [2, 2, 3, 3, 4, 8], 6310, 110, 5), (10500, 0.5, [2, 3, 4, 7], 3490, 90, 5)],
    "S3": [(9250, 0.55, [2, 3, 4, 4, 7], 3375, 29, 7), (5250, 0.63, [2, 3, 4, 4, 7], 1839, 19, 7),
           (3000, 0.71, [2, 3, 4, 4, 7], 935, 37, 7), (2500, 0.78, [2, 3, 4, 4, 7], 673, 35, 6),
           (1500, 0.84, [2, 2, 3, 3, 4, 7], 352, 18, 6),
           (15500, 0.9, [2, 2, 2, 3, 3, 4, 4, 7, 7], 2632, 56, 6)]}
TRELLIS_ROWS = {"S1": ([2, 2, 3, 3, 4, 7], 140, 5), "S2": ([2, 3, 4, 4, 7], 60, 3),
                "S3": ([2, 2, 3, 3, 4, 8], 120, 3)}
# Table 4.3: the SNR for a frame error rate of 1e-3, by source, scheme and kappa.
MEMORY_SNR_DB = {("S1", "bwt", 1): 15.8, ("S2", "bwt", 1): 20.9, ("S3", "bwt", 1): 21.8,
                 ("S3", "bwt", 6): 19.55, ("S1", "trellis", 1): 20, ("S2", "trellis", 1): 23.25,
                 ("S3", "trellis", 1): 21.8}


def published_memory(source: str, scheme: str = "bwt", blocks: int = 1, crc_bits: int = 0,
                     seed: int = 0) -> Code:
    """A code of table 4.2, for the source "S1", "S2" or "S3" and the scheme "bwt" or "trellis".

    blocks is the thesis's kappa. The transform's index is sent, which the thesis leaves out.
    """
    if (row := (source, scheme, blocks)) not in MEMORY_SNR_DB:
        raise ValueError(f"there is no code for {row}; there are {list(MEMORY_SNR_DB)}")
    (first, second), (zero, one) = MARKOV_SOURCES[source]
    model = source_model.markov([[first, 1 - first], [1 - second, second]], [1 - zero, one])
    name = f"rcm-thesis-{source}-{scheme}" + f"-kappa{blocks}" * (blocks > 1)
    if scheme == "trellis":
        return rcm_ldgm(BITS, SYMBOLS, *TRELLIS_ROWS[source], 1, "published", source=model,
                        channel=MEMORY_SNR_DB[row], crc_bits=crc_bits, seed=seed, name=name)
    segments = [bwt_segment(bits, [ones], blocks * (sums + parities), weights, blocks * parities,
                            degree, 1, construction="published")
                for bits, ones, weights, sums, parities, degree in BWT_SEGMENTS[source]]
    return bwt_code(segments, blocks, model, MEMORY_SNR_DB[row], crc_bits, seed, name)


def published_impulsive(symbols: int = SYMBOLS, strong: bool = False, crc_bits: int = 0,
                        seed: int = 0) -> Code:
    """Chapter 5's code, on a channel with no impulses. It has 2000, 10000 or 30000 symbols there.

    strong: with the parities that it takes for beta = 1.7.
    """
    share, degree = (0.028, 3) if strong else (0.016, 2)
    return rcm_ldgm(round(symbols * BITS / SYMBOLS), symbols, [2, 3, 4, 7], round(share * symbols),
                    degree, 1, "published", 0.5, 24.4, crc_bits, seed=seed,
                    name=f"rcm-thesis-impulsive-{symbols}" + "-strong" * strong)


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


MAC_WEIGHTS = {("awgn", 6): [3, 3, 4, 5], ("awgn", 7.4): [3, 4, 5, 7], ("awgn", 9): [3, 4, 5, 5, 7],
               ("rayleigh", 6): [2, 3, 4, 4, 7], ("rayleigh", 7.4): [3, 4, 5, 8, 10],
               ("rayleigh", 9): [3, 4, 5, 8, 10]}
# Table 6.1: the users' shares of the rate.
MAC_SPLITS = {"a": [1, 2], "b": [1, 1, 2], "c": [1, 3, 3, 5], "d": [1, 1, 2, 2, 3],
              "e": [1, 2] * 4 + [3], "f": [1, 2, 3] * 4 + [6], "g": [1, 2, 3, 4] * 4}


def published_mac(rate: float, users: int | str, channel: str = "awgn", crc_bits: int = 0,
                  seed: int = 0, source_bits: int = BITS) -> Code:
    """Chapter 6's code for 6, 7.4 or 9 bits a complex symbol, with about source_bits in all.

    users: so many with equal rates, or a split of table 6.1 from "a" to "g".
    The design point is 2 dB above the limit, and 4.5 dB for the channel "rayleigh".
    """
    if (channel, rate) not in MAC_WEIGHTS:
        raise ValueError(f"there is no code for {channel, rate}; there are {list(MAC_WEIGHTS)}")
    if users not in (*MAC_SPLITS, *range(1, 257)):
        raise ValueError(f"users is {users!r}, but must be from 1 to 256, or from 'a' to 'g'")
    shares = MAC_SPLITS[users] if isinstance(users, str) else [1] * users
    payloads = [2 * round(source_bits * share / sum(shares) / 2) for share in shares]
    arguments = (2 * round(sum(payloads) / rate), MAC_WEIGHTS[channel, rate], 0, 3, 1)
    snr_db = 10 * math.log10(2 ** rate - 1) + (2 if channel == "awgn" else 4.5)
    common = {"construction": "published", "channel": channel_model.of_kind(channel, snr_db),
              "crc_bits": crc_bits, "seed": seed,
              "name": f"rcm-mac-thesis-{channel}-rate{rate}-{users}"}
    if users == 1:
        return rcm_ldgm(payloads[0], *arguments, **common)
    return rcm_mac(payloads, *arguments, paired=True, **common)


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
# Figure 7.9, at 6 bits a complex symbol: by p and the users, the parities and their levels.
CIS_PARITIES: dict[tuple[float, int], tuple[int, Sequence[int]]] = {
    (0.01, 2): (108, (1, 2)), (0.01, 3): (204, (1, 2, 4)), (0.01, 4): (300, (3, 4, 5, 7)),
    (0.001, 2): (108, (1, 2)), (0.001, 3): (204, (1, 2, 4)), (0.001, 4): (204, (3, 4, 5, 7))}


def published_cis(rate: int, p: float, users: int, crc_bits: int = 0, seed: int = 0,
                  parities: bool = False, construction: str = "balanced") -> Code:
    """A weight matrix of the thesis, in 5000 symbols. The design point is the separation limit.

    rate is each user's bits per complex symbol.
    parities: those of figure 7.9, at the rate 6.
    construction: "published" for the thesis's graph.
    """
    if (rate, p, users) not in CIS_MATRICES:
        raise ValueError(f"there is no matrix for {rate, p, users}; there are {list(CIS_MATRICES)}")
    if parities and rate != 6:
        raise ValueError(f"the thesis has parities for the rate 6 only, not for {rate}")
    count, levels = CIS_PARITIES[p, users] if parities else (0, None)
    source = source_model.hidden(p, users)
    return rcm_cis(2500 * rate, 5000, CIS_MATRICES[rate, p, users], count, 3, 1 if parities else 2,
                   levels, construction=construction, source=source,
                   channel=10 * math.log10(2 ** (rate * source.entropy()) - 1), crc_bits=crc_bits,
                   seed=seed,
                   name=f"rcm-cis-thesis-rate{rate}-p{p}-{users}users" + "-parities" * parities)

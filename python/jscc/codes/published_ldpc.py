# SPDX-License-Identifier: GPL-3.0-or-later
"""The degree profiles of Shahid and Yahampath (2014) and of Shahid's thesis (2013).

They are printed as fractions of the edges, parities included. The construction "random" draws
matrices from them, as the texts do. With "accumulator", which is faster, the parities form one,
and so take the place of the nodes of lowest degree. Either way the printed rate sets the checks'
degrees, since the printed ones do not fit it.
"""

import math

import numpy as np

from ..jscc_python import channel_model, gmac_ldpc, matrix_code, parity_check_matrix, uep_ldpc
from ..jscc_python import code as Code
from .ensembles import Profile, connect, draw_matrix, node_degrees

# By noise variance, for p = 0.1: the printed rate of one user, and the edges' degrees.
GMAC_ROWS: dict[float, tuple[float, Profile]] = {
    0.3: (0.5614, {2: 0.284, 3: 0.3124, 5: 0.0222, 8: 0.1344, 9: 0.0977, 20: 0.1277, 100: 0.08}),
    0.4: (0.5226, {2: 0.3012, 3: 0.3321, 4: 0.0982, 11: 0.1322, 100: 0.1363}),
    0.5: (0.4857, {2: 0.3111, 3: 0.3544, 4: 0.1655, 12: 0.0786, 17: 0.0321, 100: 0.0583}),
    0.6: (0.4528, {2: 0.4411, 3: 0.4235, 18: 0.0554, 100: 0.0682}),
}
# Table 2, for independent users: by the printed rate of one, the edges' degrees.
INDEPENDENT_ROWS: dict[float, Profile] = {
    0.3: {2: 0.145, 3: 0.231, 4: 0.154, 6: 0.086, 12: 0.055, 49: 0.329},
    0.5: {2: 0.308, 3: 0.282, 4: 0.121, 7: 0.176, 23: 0.021, 49: 0.092},
    0.6: {2: 0.398, 3: 0.321, 4: 0.021, 5: 0.179, 41: 0.032, 49: 0.049}}
# By p, for q = 10 p and a split of 0.2. For each user: k / n, and the edges of the bits that it
# sends and of those that it does not. At p = 0.004 a printed 0.016 is read as 0.106.
UEP_SPLIT = 0.2
UEP_ROWS: dict[float, list[tuple[float, Profile, Profile]]] = {
    0.002: [(0.788, {2: 0.099, 3: 0.135}, {2: 0.325, 3: 0.441}),
            (0.744, {2: 0.201, 3: 0.424, 5: 0.13, 6: 0.094}, {2: 0.076, 7: 0.075})],
    0.004: [(0.733, {2: 0.074, 3: 0.23, 6: 0.106}, {2: 0.217, 3: 0.11, 6: 0.263}),
            (0.653, {2: 0.162, 3: 0.286, 8: 0.036, 9: 0.247, 20: 0.132, 21: 0.011},
             {2: 0.041, 8: 0.085})],
    0.006: [(0.707, {2: 0.076, 3: 0.217, 8: 0.148}, {2: 0.185, 3: 0.1, 7: 0.22, 8: 0.058}),
            (0.577, {2: 0.153, 3: 0.207, 8: 0.213, 24: 0.04, 25: 0.069, 50: 0.212},
             {2: 0.02, 3: 0.004, 8: 0.083})],
    0.008: [(0.653, {2: 0.113, 3: 0.168, 20: 0.065, 21: 0.153},
             {2: 0.091, 3: 0.131, 8: 0.262, 9: 0.019}),
            (0.508, {2: 0.149, 3: 0.141, 5: 0.13, 50: 0.484},
             {2: 0.012, 5: 0.033, 6: 0.019, 50: 0.031})],
    0.01: [(0.608, {2: 0.165, 3: 0.089, 40: 0.0514, 41: 0.241},
            {2: 0.058, 3: 0.137, 8: 0.084, 9: 0.102, 28: 0.073}),
           (0.433, {2: 0.141, 3: 0.165, 50: 0.6031}, {2: 0.013, 3: 0.019, 50: 0.06})],
}


def source_degrees(edges: Profile, parity_share: float = 0) -> Profile:
    """The fractions of the nodes that are left once the parities have taken the lowest degrees."""
    nodes = {degree: fraction / degree for degree, fraction in sorted(edges.items())}
    parities = parity_share * sum(nodes.values())
    for degree, count in nodes.items():
        nodes[degree], parities = max(count - parities, 0), max(parities - count, 0)
    return {degree: count / sum(nodes.values()) for degree, count in nodes.items() if count > 0}


def is_random(construction: str) -> bool:
    if construction not in ("accumulator", "random"):
        raise ValueError(f"construction is {construction!r}, but must be accumulator or random")
    return construction == "random"


def published_gmac(noise_variance: float, symbols: int = 60000, independent: bool = False,
                   crc_bits: int = 0, seed: int = 0, construction: str = "accumulator") -> Code:
    """A column of the paper's table 1, for p = 0.1, at its printed rate.

    independent: the baseline, whose decoder takes the users as independent.
    construction: "accumulator", or "random" for matrices drawn from the printed degrees.
    """
    if noise_variance not in GMAC_ROWS:
        raise ValueError(f"there is no code for a noise variance of {noise_variance}; there are "
                         f"{list(GMAC_ROWS)}")
    rate, edges = GMAC_ROWS[noise_variance]
    return gmac_code(rate, edges, symbols, 0.5 if independent else 0.1,
                     10 * math.log10(2 / noise_variance), crc_bits, seed, construction,
                     f"gmac-table1-var{noise_variance}")


def published_independent_gmac(rate: float, symbols: int = 60000, crc_bits: int = 0, seed: int = 0,
                               construction: str = "accumulator") -> Code:
    """A column of the paper's table 2, for independent users: the rate 0.3, 0.5 or 0.6.

    The paper prints no SNR, so the design point is 8 dB. The rest is as for published_gmac.
    """
    if rate not in INDEPENDENT_ROWS:
        raise ValueError(f"there is no code of rate {rate}; there are {list(INDEPENDENT_ROWS)}")
    return gmac_code(rate, INDEPENDENT_ROWS[rate], symbols, 0.5, 8, crc_bits, seed, construction,
                     f"gmac-table2-rate{rate}")


def gmac_code(rate: float, edges: Profile, symbols: int, source: float, snr_db: float,
              crc_bits: int, seed: int, construction: str, name: str) -> Code:
    bits = math.ceil(rate * symbols)
    if is_random(construction):
        matrices = [draw_matrix(symbols, edges, rows=symbols - bits - crc_bits, seed=(seed, user))
                    for user in (0, 1)]
        return matrix_code(matrices, source, True, snr_db, crc_bits, seed=seed, name=name)
    return gmac_ldpc(bits, symbols, source_degrees(edges, 1 - rate), source, snr_db, crc_bits,
                     seed=seed, name=name)


def draw_uep_matrix(p: float, user: int, source_bits: int, symbols: int, crc_bits: int,
                    seed: int) -> parity_check_matrix:
    """The unsent bits come first, where the encoder's elimination leaves them in the payload."""
    _, sent_edges, unsent_edges = UEP_ROWS[p][user]
    first = round(UEP_SPLIT * source_bits)
    unsent = first if user else source_bits - first
    random = np.random.default_rng((seed, user))
    rows, columns = np.ones(unsent + symbols - source_bits - crc_bits, int), unsent + symbols
    # Each check gets its share of both types, or the sent ones could not hold all parities.
    types = [connect(random.permutation(node_degrees(edges, count)), rows, random)
             for edges, count in ((unsent_edges, unsent), (sent_edges, symbols))]
    checks = [[*hidden, *(unsent + column for column in sent)] for hidden, sent in zip(*types)]
    free = matrix_code([parity_check_matrix(columns, checks)]).matrix().information_positions
    if user == 0:
        free = [*free[unsent:source_bits], *free[:unsent], *free[source_bits:]]
    return parity_check_matrix(columns, checks, free, list(range(unsent, columns)))


def published_uep(p: float, source_bits: int = 20000, independent: bool = False,
                  crc_bits: int = 0, seed: int = 0, construction: str = "accumulator") -> Code:
    """A column of the thesis's table 4.1, for two BSCs with q = 10 p, at its printed rates.

    independent: the baseline, whose decoder takes the users as independent.
    construction: "accumulator", or "random" for matrices drawn from the printed degrees.
    """
    if p not in UEP_ROWS:
        raise ValueError(f"there is no code for p = {p}; there are {list(UEP_ROWS)}")
    symbols, sent_degrees, unsent_degrees = [], [], []
    for sent, (rate, sent_edges, unsent_edges) in zip((UEP_SPLIT, 1 - UEP_SPLIT), UEP_ROWS[p]):
        parities = 1 / rate - 1
        symbols.append(2 * round(source_bits * (sent + parities) / 2))
        sent_degrees.append(source_degrees(sent_edges, parities / (sent + parities)))
        unsent_degrees.append(source_degrees(unsent_edges))
    source, channel = 0.5 if independent else p, channel_model.bsc(10 * p)
    name = f"uep-table4.1-p{p}"
    if is_random(construction):
        matrices = [draw_uep_matrix(p, user, source_bits, symbols[user], crc_bits, seed)
                    for user in (0, 1)]
        return matrix_code(matrices, source, False, channel, crc_bits, name=name)
    return uep_ldpc(source_bits, symbols, sent_degrees, unsent_degrees, UEP_SPLIT, source, channel,
                    crc_bits, seed=seed, name=name)

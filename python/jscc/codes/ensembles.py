# SPDX-License-Identifier: GPL-3.0-or-later
"""Parity-check matrices drawn from degree distributions, with no structure."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..jscc_python import parity_check_matrix

Profile = dict[int, float]
Degrees = NDArray[np.int64]
MOST_ROUNDS = 1000


def node_degrees(edges: Profile, count: int) -> Degrees:
    """So many nodes, from the fraction of the edges at each degree. Those need not add to 1."""
    if not edges or min(edges) < 1 or not all(0 <= share < np.inf for share in edges.values()):
        raise ValueError(f"the profile is {edges}, but needs degrees from 1 and fractions from 0")
    nodes = np.cumsum([share / degree for degree, share in edges.items()])
    if nodes[-1] == 0:
        raise ValueError(f"the fractions of the profile {edges} are all 0")
    ends = np.rint(count * nodes / nodes[-1]).astype(int)
    return np.repeat(list(edges), np.diff(ends, prepend=0))


def mean_degree(edges: Profile) -> float:
    return float(node_degrees(edges, 1 << 20).mean())


def connect(bits: Degrees, checks: Degrees, random: np.random.Generator) -> list[list[int]]:
    """Each check's bits, and none twice. The checks' degrees move evenly to fit the bits'."""
    more, rest = divmod(int(bits.sum() - checks.sum()), len(checks))
    checks = checks + more + (random.permutation(len(checks)) < rest)
    if checks.min() < 0 or checks.max() > len(bits) or bits.max() > len(checks):
        raise ValueError(f"{len(bits)} columns and {len(checks)} rows cannot have these degrees")
    rows = np.repeat(np.arange(len(checks)), checks)
    columns = random.permutation(np.repeat(np.arange(len(bits)), bits))
    for _ in range(MOST_ROUNDS):
        edges = rows * len(bits) + columns
        order = np.argsort(edges, kind="stable")
        doubles = order[1:][np.diff(edges[order]) == 0]
        if len(doubles) == 0:
            return [own.tolist() for own in np.split(columns[order], np.cumsum(checks)[:-1])]
        moved = np.union1d(doubles, random.integers(len(rows), size=len(doubles)))
        columns[moved] = random.permutation(columns[moved])
    raise ValueError(f"{len(bits)} columns are too few for these degrees")


def draw_matrix(columns: int, bit_degrees: Profile, check_degrees: Profile | None = None, *,
                rows: int | None = None, seed: int | Sequence[int] = 0) -> parity_check_matrix:
    """A random matrix of the ensemble (lambda, rho), for matrix_code.

    bit_degrees, check_degrees: the fraction of the edges at each degree, so that the polynomial
        0.3 x + 0.7 x^2 is {2: 0.3, 3: 0.7}.
    rows: in place of check_degrees, so many checks whose degrees differ by at most 1.
    The draw is NumPy's, so keep the code's file if a later run must have the same matrix.
    """
    if (check_degrees is None) == (rows is None):
        raise ValueError("give either check_degrees or rows")
    if rows is None:
        rows = round(columns * mean_degree(bit_degrees) / mean_degree(check_degrees or {}))
    if not 0 < rows < columns <= 1 << 24:
        raise ValueError(f"there would be {columns} columns and {rows} rows, but a code needs "
                         "fewer rows than columns, and at most 2**24 of those")
    random = np.random.default_rng(seed)
    bits = random.permutation(node_degrees(bit_degrees, columns))
    checks = node_degrees(check_degrees or {1: 1}, rows)
    return parity_check_matrix(columns, connect(bits, checks, random))

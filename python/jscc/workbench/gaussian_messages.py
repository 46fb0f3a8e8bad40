# SPDX-License-Identifier: GPL-3.0-or-later
"""Messages that are taken as N(mean, 2 mean), as EXIT analysis does."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from .arguments import Floats

NORMAL = np.linspace(-6, 6, 161)
NORMAL_MASS = np.exp(-NORMAL ** 2 / 2) / np.exp(-NORMAL ** 2 / 2).sum()


def loss_in_bits(llr: Floats) -> Floats:
    """Of an LLR that is signed towards the truth."""
    return np.asarray(np.logaddexp(0, -llr) / np.log(2))


@functools.cache
def information_table() -> tuple[Floats, Floats]:
    means = np.linspace(0, 8, 1601) ** 2
    llrs = means[:, None] + np.outer(np.sqrt(2 * means), NORMAL)
    return means, 1 - loss_in_bits(llrs) @ NORMAL_MASS


def information_of(mean: ArrayLike) -> Floats:
    """J: the information in an LLR that is N(mean, 2 mean)."""
    return np.asarray(np.interp(np.asarray(mean, float), *information_table()))


def mean_of(information: ArrayLike) -> Floats:
    return np.asarray(np.interp(np.asarray(information, float), *information_table()[::-1]))

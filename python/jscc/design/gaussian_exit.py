# SPDX-License-Identifier: GPL-3.0-or-later
"""The EXIT design of Shahid and Yahampath, in which every message is taken as N(mu, 2 mu).

The state node's output is skewed or has two peaks, so a fit says which mean stands for it.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import linprog

from ..workbench.arguments import Floats
from ..workbench.gaussian_messages import (NORMAL, NORMAL_MASS, information_of, loss_in_bits,
                                           mean_of)
from .choices import FITS

BINS = np.linspace(-60, 200, 5201)


def state_node_output(p: float, variance: float, mean: float) -> tuple[Floats, Floats]:
    """The values that the state node sends a user, signed towards the truth, and their mass."""
    p = min(max(p, 1e-9), 1 - 1e-9)
    odds = np.log((1 - p) / p)
    values, masses = [], []
    for agreement, share in ((1, 1 - p), (-1, p)):
        sample = 1 + agreement + np.sqrt(variance) * NORMAL[:, None]
        partner = agreement * mean + np.sqrt(2 * mean) * NORMAL
        values.append(np.logaddexp((2 * sample - 2) / variance + odds + partner, 0)
                      - np.logaddexp(partner, (-2 * sample - 2) / variance + odds))
        masses.append(share * np.outer(NORMAL_MASS, NORMAL_MASS))
    return np.ravel(values), np.ravel(masses)


def mixture_information(values: Floats, mass: Floats) -> float:
    """Two Gaussians of variance twice their mean, fitted by EM."""
    centre = max(float(values @ mass), 1e-3)
    means, shares = centre * np.array([[0.5], [1.5]]), np.full((2, 1), 0.5)
    for _ in range(300):
        logs = np.log(shares + 1e-300) - np.log(means) / 2 - (values - means) ** 2 / (4 * means)
        members = np.exp(logs - np.logaddexp(*logs)) * mass
        shares = members.sum(axis=1, keepdims=True)
        squares = (members * values ** 2).sum(axis=1, keepdims=True) / (shares + 1e-300)
        means = np.maximum(np.sqrt(1 + squares) - 1, 1e-3)
    return float((shares * information_of(means)).sum())


def state_node_information(p: float, noise_variance: float, mean: float,
                           fit: str = "exact") -> float:
    """The information that a fit finds in the GMAC state node's output.

    The partner's message is N(mean, 2 mean). fit is "mean", "mode", "mixture" or "exact".
    """
    if fit not in FITS:
        raise ValueError(f"fit is {fit!r}, but must be one of {', '.join(FITS)}")
    if not (0 <= p <= 1 and noise_variance > 0 and mean >= 0):
        raise ValueError(f"p, noise_variance and mean are {p}, {noise_variance} and {mean}, but "
                         "must be from 0 to 1, above 0, and at least 0")
    values, mass = state_node_output(p, noise_variance, mean)
    if fit == "exact":
        return float(1 - loss_in_bits(values) @ mass)
    if fit == "mean":
        return float(information_of(values @ mass))
    histogram = np.histogram(np.clip(values, BINS[0], BINS[-1]), BINS, weights=mass)[0]
    centres = (BINS[1:] + BINS[:-1]) / 2
    if fit == "mode":
        return float(information_of(centres[gaussian_filter1d(histogram, 3).argmax()]))
    return mixture_information(centres[histogram > 1e-9], histogram[histogram > 1e-9])


def exit_design(p: float, variance: float, fit: str, degrees: Sequence[int],
                margin: float) -> tuple[Floats, float]:
    """The source bits' node fractions, and the parities per source bit that the fit promises."""
    inputs = np.linspace(0, 0.9999, 25)
    source_node, parity_node = (
        [state_node_information(differ, max(variance, 0.02), mean, fit) for mean in mean_of(inputs)]
        for differ in (p, 0.5))
    each = np.array(degrees)
    to_checks = 1 - np.geomspace(1, 1e-3, 150)
    wanted = to_checks + np.minimum(margin * np.sqrt(1 - to_checks), 0.12 * (1 - to_checks))

    best: tuple[Floats, float] | None = None
    for sockets in (1, *np.unique(np.geomspace(2, 300, 45).astype(int))):
        doubt = mean_of(1 - to_checks)
        to_parity = np.zeros_like(doubt)
        for _ in range(60):  # Each check also holds two parities of the accumulator.
            from_state = mean_of(np.interp(information_of(2 * to_parity), inputs, parity_node))
            parity_doubt = mean_of(1 - information_of(to_parity + from_state))
            to_parity = mean_of(1 - information_of(sockets * doubt + parity_doubt))
        answer = mean_of(1 - information_of((sockets - 1) * doubt + 2 * parity_doubt))
        nodes = (each == each.min()).astype(float)
        for _ in range(4):  # The state node's input depends on the profile.
            partner = information_of(np.outer(answer, each)) @ nodes
            from_state = mean_of(np.interp(partner, inputs, source_node))
            from_bits = information_of(np.outer(answer, each - 1) + from_state[:, None])
            solution = linprog(-1 / each, -from_bits, -wanted, [np.ones(len(each))], [1])
            if not solution.success:
                break
            nodes = solution.x / each / -solution.fun
        if solution.success and (best is None or -1 / (sockets * solution.fun) < best[1]):
            best = nodes, -1 / (sockets * solution.fun)
    if best is None:
        raise ValueError(f"the {fit} fit finds no open tunnel with degrees up to {each.max()}")
    return best

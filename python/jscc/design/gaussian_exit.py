# SPDX-License-Identifier: GPL-3.0-or-later
"""Shahid's EXIT designs for GMAC and UEP codes, in which every message is taken as N(mu, 2 mu).

The node between the users gives values that are skewed or have two peaks, so a fit says which
mean stands for them.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import linprog

from ..workbench.arguments import Floats
from ..workbench.gaussian_messages import (NORMAL, NORMAL_MASS, information_of, loss_in_bits,
                                           mean_of)
from .choices import FITS

BINS = np.linspace(-60, 200, 5201)
INPUTS = np.linspace(0, 0.9999, 25)  # the informations at which a node is tabulated
# From the mean of the checks' answers and the node fractions: what else each class of bit hears.
Evidence = Callable[[Floats, list[Floats]], list[Floats]]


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
    return fitted_information(*state_node_output(p, noise_variance, mean), fit)


def correlation_node_output(p: float, mean: float) -> tuple[Floats, Floats]:
    p = min(max(p, 1e-9), 1 - 1e-9)
    odds, partner = np.log((1 - p) / p), mean + np.sqrt(2 * mean) * NORMAL
    values = np.logaddexp(partner + odds, 0) - np.logaddexp(partner, odds)
    return np.ravel([values, -values]), np.ravel(np.outer([1 - p, p], NORMAL_MASS))


def fitted_information(values: Floats, mass: Floats, fit: str) -> float:
    if fit == "exact":
        return float(1 - loss_in_bits(values) @ mass)
    if fit == "mean":
        return float(information_of(values @ mass))
    histogram = np.histogram(np.clip(values, BINS[0], BINS[-1]), BINS, weights=mass)[0]
    centres = (BINS[1:] + BINS[:-1]) / 2
    if fit == "mode":
        return float(information_of(centres[gaussian_filter1d(histogram, 3).argmax()]))
    return mixture_information(centres[histogram > 1e-9], histogram[histogram > 1e-9])


def best_profiles(shares: Sequence[float], evidence: Evidence,
                  parity_evidence: Callable[[Floats], Floats], degrees: Sequence[int],
                  margin: float) -> tuple[list[Floats], float]:
    """Each class's node fractions, and the fewest parities per source bit with an open tunnel."""
    each = np.array(degrees)
    to_checks = 1 - np.geomspace(1, 1e-3, 150)
    wanted = to_checks + np.minimum(margin * np.sqrt(1 - to_checks), 0.12 * (1 - to_checks))
    nodes_per_edge = np.tile(1 / each, len(shares))
    # The edges add to 1, and each class has its share of the nodes.
    excess = np.kron(np.eye(len(shares)) - np.array(shares)[:, None] / sum(shares), 1 / each)
    sums, totals = [np.ones(len(nodes_per_edge)), *excess[1:]], np.eye(len(shares))[0]

    best: tuple[list[Floats], float] | None = None
    for sockets in (1, *np.unique(np.geomspace(2, 300, 45).astype(int))):
        doubt = mean_of(1 - to_checks)
        to_parity = np.zeros_like(doubt)
        for _ in range(60):  # Each check also holds two parities of the accumulator.
            parity_doubt = mean_of(1 - information_of(to_parity + parity_evidence(to_parity)))
            to_parity = mean_of(1 - information_of(sockets * doubt + parity_doubt))
        answer = mean_of(1 - information_of((sockets - 1) * doubt + 2 * parity_doubt))
        nodes = [(each == each.min()).astype(float)] * len(shares)
        for _ in range(4):  # What the other user says depends on the profile.
            from_bits = np.hstack([information_of(np.outer(answer, each - 1) + means[:, None])
                                   for means in evidence(answer, nodes)])
            solution = linprog(-nodes_per_edge, -from_bits, -wanted, sums, totals)
            if not solution.success:
                break
            nodes = [own / own.sum() for own in np.split(solution.x * nodes_per_edge, len(shares))]
        if solution.success:
            parities = -sum(shares) / (sockets * solution.fun)
            best = (nodes, parities) if best is None or parities < best[1] else best
    if best is None:
        raise ValueError(f"the fit finds no open tunnel with degrees up to {each.max()}")
    return best


def exit_design(p: float, variance: float, fit: str, degrees: Sequence[int],
                margin: float) -> tuple[Floats, float]:
    """For a GMAC: the node fractions, and the parities per source bit that the fit promises."""
    source_node, parity_node = (
        [state_node_information(differ, max(variance, 0.02), mean, fit) for mean in mean_of(INPUTS)]
        for differ in (p, 0.5))

    def evidence(answer: Floats, nodes: list[Floats]) -> list[Floats]:
        partner = information_of(np.outer(answer, degrees)) @ nodes[0]
        return [mean_of(np.interp(partner, INPUTS, source_node))]

    def parity_evidence(to_parity: Floats) -> Floats:
        return mean_of(np.interp(information_of(2 * to_parity), INPUTS, parity_node))

    (nodes,), parities = best_profiles([1], evidence, parity_evidence, degrees, margin)
    return nodes, parities


def uep_exit_design(p: float, capacities: Sequence[float], split: float, fit: str,
                    degrees: Sequence[int], margin: float,
                    separate_decoding: bool) -> list[tuple[list[Floats], float]]:
    """For each user: the fractions of its sent and its unsent bits, and its parities.

    Each is designed in turn against the other's last profile, as if their checks kept pace.
    """
    node = [fitted_information(*correlation_node_output(p, mean), fit) for mean in mean_of(INPUTS)]
    channels, each = mean_of(capacities), np.array(degrees)
    found = [([(each == each.min()).astype(float)] * 2, 0.0)] * 2

    def evidence(user: int, kinds: list[int], answer: Floats, _: list[Floats]) -> list[Floats]:
        from_checks = np.outer(answer, each) * (not separate_decoding)
        sent, unsent = found[1 - user][0]
        partners = (information_of(from_checks) @ unsent,
                    information_of(from_checks + channels[1 - user]) @ sent)
        means = [mean_of(np.interp(partner, INPUTS, node)) for partner in partners]
        return [means[kind] + channels[user] * (kind == 0) for kind in kinds]

    for user in (0, 1, 0, 1):
        sent = 1 - split if user else split
        shares = [sent * (capacities[user] < 1), 1 - sent]  # What arrives clean needs no checks.
        if kinds := [kind for kind in (0, 1) if shares[kind] > 0]:
            nodes, parities = best_profiles(
                [shares[kind] for kind in kinds], partial(evidence, user, kinds),
                partial(np.full_like, fill_value=channels[user]), degrees, margin)
            found[user] = [nodes[0], nodes[-1]], parities
    return found

# SPDX-License-Identifier: GPL-3.0-or-later
"""EXIT charts: curves by density evolution, and the path that a real decoder takes."""

import itertools
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..jscc_python import channel_model, source_model, trace_decoder
from ..jscc_python import code as Code
from ..jscc_python._internal import ensemble, evolve, parity_kind, position_class
from .arguments import (Floats, as_channels, as_code, at_snr, describe_channels,
                        design_channels, parameters_of, source_for)
from .bounds import flip_like
from .rcm_exit import rcm_curves


def for_evolution(source: source_model) -> source_model:
    """One user is doubled; more than two become a flip source of the same entropy."""
    users = source.users
    if users == 1:
        return source_model.joint(np.outer(source.law, source.law).ravel().tolist())
    if users == 2 or source == source_model.flip(source.parameter, users):
        return source
    return flip_like(source, 0.001, 0.9999)


def parities_of(code: Code) -> parity_kind:
    """None where the graph has a part that density evolution leaves out."""
    if code.has_free_parities:
        return parity_kind.none if code.users <= 2 else None
    accumulates = parameters_of(code).get("accumulate", True)
    return parity_kind.accumulated if accumulates else parity_kind.single


def period_of(code: Code) -> int:
    return int(parameters_of(code).get("period", 0))


class UserGraph:
    """The degrees in one user's matrix, for its information bits and then any others."""

    def __init__(self, code: Code, user: int, with_parities: bool) -> None:
        matrix = code.matrix(user)
        # A first accumulator has a check and a column, which is not sent, for each running sum.
        sums = range(len(matrix.information_positions),
                     min(matrix.sent_positions) if period_of(code) else 0)
        checks = matrix.checks[len(sums):]
        columns = np.fromiter(itertools.chain.from_iterable(checks), int)
        rows = np.repeat(np.arange(len(checks)), [len(check) for check in checks])
        order = matrix.information_positions
        if sums:
            order = [*np.intersect1d(order, columns), *sums]
        if with_parities:
            order = list(dict.fromkeys([*order, *matrix.sent_positions, *range(matrix.columns)]))
        self.degrees = np.bincount(columns, minlength=matrix.columns)[order]
        self.sent = np.isin(order, matrix.sent_positions)
        counts = Counter(np.bincount(rows[np.isin(columns, order)], minlength=len(checks)).tolist())
        self.checks = {degree: count / len(checks) for degree, count in counts.items()}


def ensemble_of(code: Code, source: source_model, channels: Sequence[channel_model],
                parities: parity_kind, separate_decoding: bool) -> tuple[ensemble, Floats]:
    """The random graphs with this code's degrees, and each user's share of the edges."""
    graphs = [UserGraph(code, user % code.users, parities == parity_kind.none) for user in (0, 1)]
    length = max(len(graph.degrees) for graph in graphs)

    def padded(values: list[NDArray[Any]]) -> NDArray[Any]:
        return np.array([np.pad(each, (0, length - len(each))) for each in values])

    each_degree = padded([graph.degrees for graph in graphs])
    degrees, indices = np.unique(each_degree, return_inverse=True)
    pairs = np.ravel_multi_index(tuple(indices.reshape(2, -1)), (len(degrees),) * 2)
    kinds = np.vstack([np.arange(length) < code.source_bits(0),
                       padded([graph.sent for graph in graphs])]).T
    classes = []
    for kind in np.unique(kinds, axis=0):
        counts = np.bincount(pairs[(kinds == kind).all(axis=1)], minlength=len(degrees) ** 2)
        classes.append(position_class(counts.sum(), kind[0], kind[1:].tolist(),
                                      counts / counts.sum()))
    pair_channels = list(channels) if code.shared_channel else (list(channels) * 2)[:2]
    edges = each_degree.sum(axis=1) * [1, max(code.users - 1, 1)]
    return (ensemble(for_evolution(source), pair_channels, degrees.tolist(), classes,
                     [graph.checks for graph in graphs], parities, separate_decoding,
                     period=period_of(code)),
            edges / edges.sum())


def exit_chart(code: Any, snr: ArrayLike | None = None, *, q: ArrayLike | None = None,
               p: float | None = None, law: Sequence[float] | None = None,
               separate_decoding: bool = False, max_iterations: int = 200,
               seed: int = 0) -> dict[str, Any]:
    """The EXIT chart of a code, by default at its design point.

    bit_curve, check_curve and trajectory have rows of mutual information per edge: from the
    checks, and to the checks. The curves come from density evolution, and open says whether
    they leave a tunnel. The trajectory is that of the real decoder on one frame.
    For an rcm code the checks are the sums, and predicted_ber is where the curves stop.
    """
    code = as_code(code)
    source = source_for(code, p, law) or code.source
    channels = at_snr(code, as_channels(snr, q)) or design_channels(code)
    trajectory = trace_decoder(code, channels, source, seed, max_iterations=max_iterations,
                               separate_decoding=separate_decoding)
    chart = {"name": code.name or code.family, "source": source.summary,
             "channel": describe_channels(channels), "trajectory": trajectory,
             "bit_curve": np.empty((0, 2)), "check_curve": np.empty((0, 2)), "open": None}
    if not source.is_memoryless:
        return chart
    if code.is_incremental:
        return chart | rcm_curves(code, source, channels[0], seed)
    if (parities := parities_of(code)) is None or channels[0].fades or channels[0].shape:
        return chart
    codes, weights = ensemble_of(code, source, channels, parities, separate_decoding)
    steps = evolve(codes, 0.002)
    if not len(steps["next"]):  # The samples alone leave no doubt.
        return chart | {"open": True}
    given, answered, following = (1 - steps[key] @ weights
                                  for key in ("to_checks", "from_checks", "next"))
    return chart | {
        "bit_curve": np.column_stack([[0, *answered],
                                      [given[0], *following]]),
        "check_curve": np.column_stack([answered, given]),
        # Bits of low degree keep a little doubt to the end.
        "open": bool((following > given)[given < 0.99].all())}

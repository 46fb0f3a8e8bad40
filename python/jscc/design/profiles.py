# SPDX-License-Identifier: GPL-3.0-or-later
"""Degree profiles by density evolution and repeated linear programs.

Each round follows the decoder, linearises every step's progress in the unknowns, and moves
them within a trust region that shrinks from round to round.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import linprog

from ..jscc_python import channel_model, source_model
from ..jscc_python._internal import ensemble, evolve, parity_kind, position_class
from ..workbench.arguments import Floats
from ..workbench.bounds import crossing

ROUNDS = 24
Profile = dict[int, float]
Pair = tuple[int, int]


@dataclass(frozen=True)
class BitClass:
    """Source positions with one block of unknown fractions for each user, or one for pairs."""

    share: float
    sent: tuple[bool, bool]
    blocks: tuple[int, ...]


@dataclass(frozen=True)
class Point:
    """The unknowns. A user has overhead times its least number of parities."""

    fractions: list[Floats]
    overhead: float
    check_shape: Profile = field(default_factory=dict)  # Empty for checks of equal degree.


def equal_checks(mean: float) -> Profile:
    low = math.floor(mean)
    return {low: low + 1 - mean, low + 1: mean - low}


def tilted_checks(shape: Profile, mean: float) -> Profile:
    """The nearest profile with this mean. Decoding starts from degree 1, so that stays."""
    degrees = np.array(list(shape))
    fractions = np.array(list(shape.values()))

    def tilt(exponent: float) -> Floats:
        rest = np.where(degrees > 1, (fractions + 1e-6) * degrees ** exponent, 0)
        return np.where(degrees > 1, rest / rest.sum() * (1 - shape[1]), shape[1])

    exponent = crossing(lambda value: float(tilt(value) @ degrees) - mean, -60.0, 30.0)
    if math.isnan(exponent):  # Below what degree 2 allows, degree 1 has to grow.
        ones = min(max(2 - mean, 0), 1)
        return dict.fromkeys(shape, 0.0) | {1: ones, 2: 1 - ones}
    return dict(zip(shape, tilt(exponent).tolist()))


@dataclass
class Problem:
    """Two users' codes, with the degrees (or pairs of degrees) that each block may use."""

    source: source_model
    channels: list[channel_model]
    blocks: Sequence[Sequence[int] | Sequence[Pair]]
    classes: list[BitClass]
    least_parities: Floats  # Per user and source bit.
    parities: parity_kind = parity_kind.accumulated
    separate_decoding: bool = False
    # The code must work at each. None stands for users who are in phase.
    imbalances_db: Sequence[float | None] = (None,)

    def __post_init__(self) -> None:
        self.degrees = np.unique(np.concatenate([np.ravel(block) for block in self.blocks]))
        self.starts = np.cumsum([0, *map(len, self.blocks)])
        self.shares = np.array([each.share for each in self.classes])
        # The degree of each user at each pair of degrees.
        self.own_degree = np.array(np.meshgrid(self.degrees, self.degrees, indexing="ij"))

    def joint_fractions(self, point: Point) -> tuple[Floats, Floats]:
        """For each class the fraction at each pair of degrees, and its slope in each unknown."""
        count = len(self.degrees)
        values = np.zeros((len(self.classes), count, count))
        slopes = np.zeros((self.starts[-1], *values.shape))
        for index, each in enumerate(self.classes):
            places = [np.eye(count)[np.searchsorted(self.degrees, self.blocks[block])]
                      for block in each.blocks]
            rows = [slopes[self.starts[block]:self.starts[block + 1], index]
                    for block in each.blocks]
            if len(each.blocks) == 1:
                one_way = np.einsum("ki,kj->kij", places[0][:, 0], places[0][:, 1])
                rows[0] += (one_way + one_way.transpose(0, 2, 1)) / 2
                values[index] = np.tensordot(point.fractions[each.blocks[0]], rows[0], 1)
            else:
                first, second = (point.fractions[block] @ place
                                 for block, place in zip(each.blocks, places))
                rows[0] += np.einsum("ki,j->kij", places[0], second)
                rows[1] += np.einsum("i,kj->kij", first, places[1])
                values[index] = np.outer(first, second)
        return values, slopes

    def edges(self, joint: Floats) -> Floats:
        """Per user and source bit."""
        return np.asarray(np.einsum("...cij,c,uij->...u", joint, self.shares, self.own_degree))

    def mean_check_degrees(self, point: Point) -> Floats:
        parities = np.maximum(point.overhead * self.least_parities, 1e-9)
        return np.asarray(self.edges(self.joint_fractions(point)[0]) / parities)

    def checks(self, point: Point) -> list[Profile]:
        return [tilted_checks(point.check_shape, mean) if point.check_shape else equal_checks(mean)
                for mean in self.mean_check_degrees(point)]


@dataclass
class CheckMoves:
    """The directions in which the checks may change, each with a small trial step."""

    variations: list[list[Profile]]
    step: float
    log_mean_slopes: Floats  # By user and direction.
    room_down: Floats
    weights: Floats
    keep_sum: bool

    @classmethod
    def at(cls, problem: Problem, point: Point) -> "CheckMoves":
        checks, means = problem.checks(point), problem.mean_check_degrees(point)
        if not point.check_shape:
            step = 0.02
            variations = [[equal_checks(mean * (1 + step * (user == moved)))
                           for user, mean in enumerate(means)] for moved in (0, 1)]
            return cls(variations, step, np.eye(2), np.ones(2), np.ones(2), False)
        step = 0.002
        shape = checks[0]
        variations = [[{degree: (1 - step) * fraction + step * (degree == moved)
                        for degree, fraction in shape.items()}] * 2 for moved in shape]
        degrees = np.array(list(shape))
        return cls(variations, step, np.array([degrees / mean for mean in means]),
                   np.array(list(shape.values())), np.maximum(degrees / means[0], 1), True)


def improve(problem: Problem, point: Point, margin: float, trust: float,
            keep_rate: bool) -> tuple[Point, float]:
    """One round. Returns the next point, and the margin that it is expected to have."""
    joint, slopes = problem.joint_fractions(point)
    edges = problem.edges(joint)
    moves = CheckMoves.at(problem, point)
    classes = [position_class(each.share, True, each.sent, fractions.ravel())
               for each, fractions in zip(problem.classes, joint)]
    runs = [evolve(ensemble(problem.source, problem.channels, problem.degrees.tolist(), classes,
                            problem.checks(point), problem.parities, problem.separate_decoding,
                            imbalance_db), margin, moves.variations)
            for imbalance_db in problem.imbalances_db]
    steps = {name: np.concatenate([run[name] for run in runs]) for name in runs[0]}
    if not len(steps["next"]):
        return point, margin

    # How far each step falls short, in units of its required fall.
    fall = steps["required_fall"]
    allowed = steps["to_checks"] * (1 - fall[:, None])
    copies = np.array([1, problem.source.users - 1])
    unit = (fall * (steps["to_checks"] @ (copies * edges)))[:, None]
    excess = np.einsum("tcuij,c,u,uij->tcij", steps["responses"] - allowed[:, None, :, None, None],
                       problem.shares, copies, problem.own_degree).reshape(len(fall), -1) / unit
    by_checks = (steps["varied"] - steps["next"][:, None]) @ (copies * edges) / moves.step / unit
    progress = np.hstack([excess @ slopes.reshape(len(slopes), -1).T, by_checks])

    # A move is up less down. Then come the change in log overhead and the shortfall.
    bits, count = len(slopes), progress.shape[1]
    groups = np.zeros((len(problem.blocks) + 1, count))
    for row, start, end in zip(groups, problem.starts, [*problem.starts[1:], count]):
        row[start:end] = 1
    sizes = [np.reshape(block, (len(block), -1)).mean(axis=1) + 1 for block in problem.blocks]
    weights = np.concatenate([*(size / (size @ now) for size, now in zip(sizes, point.fractions)),
                              moves.weights])
    coded = edges > 0
    mean_degree = np.hstack([problem.edges(slopes).T / np.maximum(edges, 1e-9)[:, None],
                             -moves.log_mean_slopes])[coded]
    sums = groups if moves.keep_sum else groups[:-1]

    def columns(matrix: Floats, sign: float, overhead: float, shortfall: float) -> Floats:
        return np.hstack([matrix, sign * matrix, np.tile([overhead, shortfall], (len(matrix), 1))])

    room = np.concatenate([*point.fractions, moves.room_down])
    solution = linprog(
        np.concatenate([1e-5 * weights, 1e-5 * weights, [1, 0.1]]),
        A_ub=np.vstack([columns(progress, -1, 0, -1), columns(groups * weights, 1, 0, 0)]),
        b_ub=np.concatenate([-excess @ joint.ravel(), np.full(len(groups), 2 * trust)]),
        A_eq=np.vstack([columns(sums, -1, 0, 0), columns(mean_degree, -1, -1, 0)]),
        b_eq=np.zeros(len(sums) + len(mean_degree)),
        bounds=[*[(0, None)] * count, *((0, most) for most in room),
                (0, 0) if keep_rate else (-trust / 2, trust / 2), (-1 if keep_rate else 0, None)])
    if not solution.success:
        return point, margin
    moved = np.maximum(room + solution.x[:count] - solution.x[count:2 * count], 0)
    fractions = [block / block.sum() for block in np.split(moved[:bits], problem.starts[1:-1])]
    return (Point(fractions, point.overhead * math.exp(solution.x[-2]),
                  dict(zip(point.check_shape, moved[bits:].tolist()))),
            float(np.clip(margin * (1 - solution.x[-1]), 0.002, 0.06)))


def optimise(problem: Problem, point: Point, margin: float, keep_rate: bool,
             on_round: Callable[[], None], rounds: int = ROUNDS) -> Point:
    """The least overhead with this margin or, with keep_rate, the widest margin."""
    for trust in np.geomspace(0.35, 0.01 * ROUNDS / rounds, rounds):
        point, reached = improve(problem, point, margin, trust, keep_rate)
        margin = reached if keep_rate else margin
        on_round()
    kept = [np.where(block > 0.002, block, 0) for block in point.fractions]
    return replace(point, fractions=[block / block.sum() for block in kept])

# SPDX-License-Identifier: GPL-3.0-or-later
"""EXIT curves of an RCM code, and the bit error rate at the point where they stop.

A bit's edges have different weights, and so very different messages. So in place of one
Gaussian, a population of bits with fresh random neighbours is followed from step to step.
"""

import math
from typing import Any

import numpy as np
from scipy.special import expit

from ..jscc_python import channel_model, source_model
from ..jscc_python import code as Code
from ..jscc_python._internal import rcm_bit_weights, sum_check_messages
from .arguments import Floats, parameters_of
from .gaussian_messages import information_of, loss_in_bits, mean_of

EDGES = 100000
MOST_STEPS = 300
CURVE_POINTS = 20


class SumNodes:
    """Random sums of a code's weights on its channel."""

    def __init__(self, code: Code, source: source_model, channel: channel_model, seed: int) -> None:
        given = parameters_of(code)
        self.weights = given["weights"][0]
        self.parity_degree = given["parity_degree"] if given["parities"] else 0
        bits, sums = code.source_bits(0) + code.crc_bits, code.symbols(0) - given["parities"]
        self.parity_row = bits * self.parity_degree / max(given["parities"], 1)
        rows = EDGES // (2 * len(self.weights))
        self.one = min(max(source.law[1], 1e-6), 1 - 1e-6)
        self.prior = math.log(self.one / (1 - self.one))

        # In units of the weights.
        energy = (2 * math.prod(code.source.law) * np.square(self.weights).sum() * sums
                  + given["parities"] * given["amplitude"] ** 2) / code.symbols(0)
        self.random = np.random.default_rng(seed)
        probabilities, powers = np.array(channel.states).T
        self.variances = max(channel.noise_variance(energy), 1e-4) * self.random.choice(
            powers, rows, p=probabilities)
        if channel.fades:
            self.variances /= self.random.exponential(size=rows)
        self.parity_bias = float(np.mean(
            information_of(2 * given["amplitude"] ** 2 / self.variances)))

        self.bits = self.random.random((rows, 2 * len(self.weights))) < self.one
        self.signs = np.where(self.bits, 1.0, -1.0)
        signed = np.outer(self.weights, [1, -1]).ravel()
        self.samples = self.bits @ signed + self.random.normal(0, np.sqrt(self.variances))
        self.draw_companions(rcm_bit_weights(code))

    def draw_companions(self, bit_weights: list[list[int]]) -> None:
        """Gives each edge the other weights of a bit of the code that has the edge's weight."""
        most = max(map(len, bit_weights))
        table = np.array([each + [0] * (most - len(each)) for each in bit_weights])
        own = np.broadcast_to(np.repeat(self.weights, 2), self.bits.shape).ravel()
        companions = np.zeros((len(own), most), int)
        for weight in set(self.weights):
            edges = np.flatnonzero(own == weight)
            bits, places = self.random.choice(np.argwhere(table == weight), len(edges)).T
            companions[edges] = table[bits]
            companions[edges, places] = 0
        self.present = companions > 0
        self.bit_shares = 1 / (1 + self.present.sum(axis=1))

        # Answers are pooled by their edge's weight and their bit's value.
        kinds = 2 * own + self.bits.ravel()
        self.by_kind = np.argsort(kinds)
        wanted = (2 * companions + self.bits.reshape(-1, 1))[self.present]
        self.pool_starts = np.searchsorted(kinds[self.by_kind], wanted)
        self.pool_sizes = np.searchsorted(kinds[self.by_kind], wanted, "right") - self.pool_starts

    def answer(self, inputs: Floats) -> Floats:
        return np.asarray(sum_check_messages(self.weights, self.samples, self.variances, inputs))

    def information(self, llrs: Floats) -> float:
        return float(1 - loss_in_bits(llrs * self.signs).mean())

    def gaussian(self, mean: float) -> Floats:
        if mean == 0:
            return np.zeros(self.signs.shape)
        sizes = self.random.normal(mean, math.sqrt(2 * mean), self.signs.shape)
        return np.asarray(self.signs * sizes)

    def others(self, answers: Floats) -> Floats:
        """For each edge, the sum of fresh answers on its bit's other edges."""
        picks = self.pool_starts + self.random.integers(0, self.pool_sizes)
        drawn = np.zeros(self.present.shape)
        drawn[self.present] = answers.ravel()[self.by_kind[picks]]
        return np.asarray(drawn.sum(axis=1).reshape(answers.shape))

    def from_parities(self, posteriors: Floats) -> float:
        """The mean of what a bit's parities tell it together."""
        mean = 0.0
        for _ in range(2 if self.parity_degree else 0):
            others = self.gaussian(mean * (self.parity_degree - 1) / self.parity_degree)
            # At a check, the inputs' informations multiply where most are near 1.
            sure = max(self.information(posteriors + others), 0) ** (self.parity_row - 1)
            if sure < 1e-3:
                break
            mean = self.parity_degree * float(mean_of(sure * self.parity_bias))
        return mean

    def bit_side(self, answers: Floats) -> tuple[Floats, float]:
        """The bits' messages in reply, and the error rate of their decisions."""
        replies = self.prior + self.others(answers)
        replies += self.gaussian(self.from_parities(replies + answers))
        doubts = expit(-np.abs(replies + answers)).ravel()
        return replies, float(np.average(doubts, weights=self.bit_shares))


def rcm_curves(code: Code, source: source_model, channel: channel_model,
               seed: int) -> dict[str, Any]:
    """What exit_chart adds for an RCM code; nothing where the analysis does not apply."""
    layers = parameters_of(code)["weights"]
    if any(layer != layers[0] for layer in layers) or (channel.shape and not channel.state_known):
        return {}
    nodes = SumNodes(code, source, channel, seed)
    messages = np.full(nodes.signs.shape, nodes.prior)
    rows = []
    rates: list[float] = []
    while len(rates) < MOST_STEPS:
        answers = nodes.answer(messages)
        given = nodes.information(messages)
        messages, rate = nodes.bit_side(answers)
        rows.append((given, nodes.information(answers), nodes.information(messages)))
        rates.append(rate)
        stuck = len(rates) >= 25 and np.mean(rates[-10:]) > 0.99 * np.mean(rates[-20:-10])
        if rate < 1e-7 or stuck:
            break
    predicted = rates[-1] if rates[-1] < 1e-7 else float(np.mean(rates[-10:]))

    # Past a crossing, the curves go on as if a genie added to the bits' messages.
    if predicted > 1e-4:
        for mean in np.geomspace(0.1, 30, CURVE_POINTS):
            helped = messages + nodes.gaussian(mean)
            answers = nodes.answer(helped)
            messages = nodes.bit_side(answers)[0]
            rows.append((nodes.information(helped), nodes.information(answers),
                         nodes.information(messages)))
    given_all, answered, following = np.array(sorted(rows)).T
    return {"bit_curve": np.column_stack([[0, *answered], [given_all[0], *following]]),
            "check_curve": np.column_stack([answered, given_all]),
            "open": predicted < 1e-4, "predicted_ber": predicted}

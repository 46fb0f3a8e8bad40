#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""A source model of your own: user 1 has user 0's bits, five bits late and 5% of them flipped."""

import numpy as np
from gnuradio import jscc
from numpy.typing import NDArray

DELAY, P = 5, 0.05


def late_copy(llrs: list[NDArray[np.float32]]) -> list[NDArray[np.float32]]:
    """Gets what code and channel say of each user's bits, and returns what the source adds."""
    flipped = [2 * np.arctanh((1 - 2 * P) * np.tanh(each / 2)) for each in llrs]
    return [np.roll(flipped[1], -DELAY), np.roll(flipped[0], DELAY)]


if __name__ == "__main__":
    code, random = jscc.load_code("ra-p0.1-rate0.475"), np.random.default_rng(0)
    for source, name in ((None, "The code's own model"), (late_copy, "Our function")):
        decoder, wrong = jscc.frame_decoder(code, source=source), 0
        for seed in range(3):
            first, second = jscc.source_model.flip(P).generate(code.source_bits(0), seed)
            bits = [first, np.roll(second, DELAY)]
            samples = [random.normal(code.encode(user, bits[user]), 1.15) for user in (0, 1)]
            wrong += not np.array_equal(decoder.decode(samples, 1.15 ** 2).bits, bits)
        print(f"{name}: {wrong} of 3 frames wrong")

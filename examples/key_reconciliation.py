#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Alice and Bob hold keys that differ in 5% of their bits. She reveals as little as he needs."""

import numpy as np
from gnuradio import jscc

BITS, P, KEYS = 16384, 0.05, 3

if __name__ == "__main__":
    code, wrong = jscc.syndrome_code(BITS), 0
    least = int(BITS * jscc.binary_entropy(P))
    for seed in range(KEYS):
        alice, bob = jscc.source_model.flip(P).generate(BITS, seed)
        syndrome = code.encode(alice)
        priors = np.where(bob, 1, -1) * np.log((1 - P) / P)
        revealed = least
        while (key := code.decode(syndrome[:revealed], priors)) is None:
            revealed += 100
        print(f"Revealed {revealed} bits, {revealed / least:.2f} times the Slepian-Wolf bound")
        wrong += not np.array_equal(key, alice)
    print(f"{wrong} of {KEYS} frames wrong")

# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws docs/images/capacity.png: the SNR that shaped LDPC and RCM need for each rate.

Each shaped point is the lowest SNR, in steps of 0.05 dB, at which at most 5 of 100 frames of
16,384 symbols are lost. RCM's points are its rateless preset and its fixed one.
"""

import math
import sys

import matplotlib.pyplot as plt
import numpy as np
from gnuradio import jscc


def capacity_db(rate: float) -> float:
    return 10 * math.log10(4 ** rate - 1)


def lowest_snr_db(rate: float) -> float:
    code, snr_db = jscc.shaped_ldpc(rate, 16384), capacity_db(rate) + 1.1
    print(f"{rate:g} bits: {jscc.count_errors(code, 100, snr_db).frame_errors} of 100 frames lost "
          "1.1 dB from capacity", end="; ")
    snr_db -= 0.2
    while jscc.count_errors(code, 100, snr_db - 0.05, max_iterations=100).frame_errors <= 5:
        snr_db -= 0.05
    print(f"the gap is {snr_db - capacity_db(rate):.2f} dB", flush=True)
    return snr_db


def main() -> None:
    rates = np.arange(0.5, 5.1, 0.5)
    shaped = [lowest_snr_db(rate) for rate in rates]
    rateless = jscc.throughput("rcm-rateless", np.arange(10, 26, 2.5), frames=4)
    fixed = jscc.load_code("rcm-uniform-v2")
    figure, axes = plt.subplots(figsize=(5.5, 3.6), layout="constrained")
    snrs_db = np.linspace(-1, 32, 100)
    axes.plot(snrs_db, list(map(jscc.gaussian_capacity, snrs_db)), "k", label="Capacity")
    axes.plot(shaped, rates, "o-", markersize=4, label="Shaped LDPC, 5% of frames lost")
    axes.plot(rateless["snr_db"], rateless["throughput"], "s--", markersize=4,
              label="rcm-rateless, with feedback")
    axes.plot(fixed.channel().parameter, fixed.rate, "D", label="rcm-uniform-v2")
    axes.set(xlabel="SNR (dB)", ylabel="Bits per real symbol")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "capacity.png", dpi=130)


if __name__ == "__main__":
    main()

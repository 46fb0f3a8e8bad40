#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Compares the schemes for sources with memory: ./run python benchmarks/memory_plot.py OUT.png"""

import sys

import numpy as np
from gnuradio import jscc
from gnuradio.jscc.workbench.plots import LOOKS, figure_for

SCHEMES = {"Trellis": "rcm-markov-{}", "BWT, profile": "bwt-{}", "BWT, segments": "bwt-{}-segments"}
PUBLISHED_DB = {"s1": 15.8, "s2": 20.9, "s3": 19.55}


def main(output: str) -> None:
    with figure_for(output, 3.0) as figure:
        axes = figure.subplots()
        for source, published_db in PUBLISHED_DB.items():
            for (label, preset), (colour, marker) in zip(SCHEMES.items(), LOOKS):
                code = jscc.load_code(preset.format(source))
                snr_db, points = code.channel().parameter - 1.2, []
                while fer := jscc.simulate(code, snr_db, errors=6, max_frames=200)["fer"][0]:
                    points.append((snr_db, fer))
                    snr_db += 0.2
                axes.semilogy(*np.transpose(points), marker=marker, color=colour,
                              label=label if source == "s1" else None)
            axes.plot(published_db, 1e-3, "k*", markersize=7,
                      label="Published" if source == "s1" else None)
            axes.text(published_db - 1, 1.4, source.upper(), ha="center")
        axes.set(xlabel="SNR (dB)", ylabel="Frame error rate", ylim=(6e-4, 2.5))
        axes.legend(loc="lower center", bbox_to_anchor=(0.42, 0.3))


if __name__ == "__main__":
    main(sys.argv[1])

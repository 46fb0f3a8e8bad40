#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a black-and-white image with no compressor, and shows it arriving.

Usage: bilevel_image.py [IMAGE]. With no display, the last view is saved as arrived.png.
"""

import math
import sys
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from gnuradio import jscc
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

FRAME_BITS = 32768


def draw_page() -> Any:
    page = Figure(figsize=(8, 6), dpi=80)
    axes = page.subplots()
    time = np.linspace(0, 6, 400)
    axes.fill_between(time, np.sin(time ** 2) * np.exp(-time / 3), color="black")
    axes.set_title("Joint source-channel coding", size=32)
    canvas = FigureCanvasAgg(page)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())


def main() -> None:
    image = np.atleast_3d(plt.imread(sys.argv[1]) if sys.argv[1:] else draw_page())[..., 0]
    black = image < image.max() / 2
    # Each frame takes rows from all over the page, so that none is much harder than the rest.
    count = math.ceil(len(black) / (FRAME_BITS // black.shape[1]))
    frames = [np.resize(black[first::count], FRAME_BITS) for first in range(count)]
    source = jscc.source_model.fit_markov(np.concatenate(frames), states=4)
    symbols = 2 * round(FRAME_BITS * max(source.entropy(), 0.1) * 0.8)
    code = jscc.rcm_ldgm(FRAME_BITS, symbols, [1] * 8, symbols // 12, 4, 1, source=source)

    snr_db, random, decoder = 16, np.random.default_rng(0), jscc.frame_decoder(code)
    print(f"{source.entropy():.3f} bits of entropy per pixel; {code.rate:.1f} pixels per real "
          f"symbol at {snr_db} dB, where capacity is {jscc.gaussian_capacity(snr_db):.1f} bits")
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
    arrived, wrong = np.full(black.shape, 0.3), 0
    left.imshow(black, cmap="binary")
    left.set_title("Sent")
    view = right.imshow(arrived, cmap="binary", vmin=0, vmax=1)
    on_screen = figure.canvas.required_interactive_framework is not None
    for first, bits in enumerate(frames):
        noise = random.normal(0, math.sqrt(code.noise_variance(snr_db)), symbols)
        frame = decoder.decode([code.encode(0, bits) + noise], code.noise_variance(snr_db))
        wrong += not (frame.ok[0] and np.array_equal(frame.bits[0], bits))
        arrived[first::count] = np.resize(frame.bits[0], arrived[first::count].shape)
        view.set_data(arrived)
        right.set_title(f"Arrived: {first + 1} of {count} frames")
        if on_screen:
            plt.pause(0.3)
    print(f"{wrong} of {count} frames wrong")
    if on_screen:
        plt.show()
    else:
        figure.savefig("arrived.png")


if __name__ == "__main__":
    main()

#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Many users on one channel: 128 independent ones, and three pairs of correlated ones."""

import numpy as np
from gnuradio import gr, jscc


def flowgraph(code: jscc.code) -> None:
    """With merged streams, five blocks serve any number of users."""
    graph = gr.top_block()
    source = jscc.correlated_source(code, frames=5, merged=True)
    counter = jscc.error_counter(code, merged=True)
    graph.connect(source, counter)
    graph.connect(source, jscc.encoder_bank(code, merged=True, summed=True),
                  jscc.gmac_channel(1, code.channel().parameter + 0.3),
                  jscc.joint_decoder(code, merged=True), (counter, 1))
    graph.run()
    print(f"{code.users} users at {2 * code.rate:.1f} bits per complex symbol: "
          f"{counter.frame_errors()} of {counter.frames()} frames wrong")


def testbed(code: jscc.code) -> None:
    """A paired code takes a phase per user. User 2 is switched off."""
    gains = np.exp(1j * np.arange(code.users))
    gains[2] = 0
    _, samples = jscc.draw_trial(code, 26.0, gains=gains)
    print("ok per user:", jscc.frame_decoder(code).decode(samples, gains=gains).ok)


if __name__ == "__main__":
    flowgraph(jscc.load_code("rcm-mac-128users"))
    flowgraph(jscc.load_code("rcm-cis-3x2users"))
    testbed(jscc.load_code("rcm-mac-8users-rayleigh"))

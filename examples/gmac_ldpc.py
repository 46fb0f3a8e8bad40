#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Two correlated users on one Gaussian channel: one frame in NumPy, then a flowgraph."""

import numpy as np
from gnuradio import gr, jscc

SNR_DB = 3.2


def one_frame(code: jscc.code) -> None:
    random = np.random.default_rng(1)
    first = random.integers(0, 2, code.source_bits(0), dtype=np.uint8)
    second = first ^ (random.random(len(first)) < 0.1)
    noise = random.normal(0, np.sqrt(code.noise_variance(SNR_DB)), code.symbols(0))
    received = code.encode(0, first) + code.encode(1, second) + noise

    # The decoder is told neither the noise nor the correlation.
    frame = jscc.frame_decoder(code, learn_source=True).decode([received])
    exact = np.array_equal(frame.bits, [first, second])
    print(f"One frame: ok {frame.ok}, exact {exact}, {frame.iterations} iterations")
    print(f"Estimates: noise variance {frame.noise_variance[0]:.3f}, "
          f"p {frame.source.disagreement:.3f}")


def flowgraph(code: jscc.code) -> None:
    graph = gr.top_block()
    source = jscc.correlated_source(code, frames=50)
    channel = jscc.gmac_channel(code, SNR_DB)
    decoder = jscc.joint_decoder(code)
    counter = jscc.error_counter(code)
    graph.connect(channel, decoder)
    for user in range(code.users):
        graph.connect((source, user), jscc.encoder(code, user), (channel, user))
        graph.connect((source, user), (counter, user))
        graph.connect((decoder, user), (counter, code.users + user))
    graph.run()
    print(f"Flowgraph: {counter.frame_errors()} of {counter.frames()} frames wrong")


if __name__ == "__main__":
    preset = jscc.load_code("gmac-p0.1-var1")
    print(f"Rate {preset.rate:.3f}; separate coding stops at {preset.separation_limit():.3f}")
    one_frame(preset)
    flowgraph(preset)

#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Two correlated users on a binary symmetric channel each; then one as side information."""

import numpy as np
from gnuradio import gr, jscc


def flowgraph(code: jscc.code) -> None:
    graph = gr.top_block()
    source = jscc.correlated_source(code, frames=50)
    decoder = jscc.joint_decoder(code)
    counter = jscc.error_counter(code)
    for user, q in enumerate([0.006, 0.01]):
        graph.connect((source, user), jscc.encoder(code, user), jscc.bsc_channel(q, seed=user),
                      (decoder, user))
        graph.connect((source, user), (counter, user))
        graph.connect((decoder, user), (counter, code.users + user))
    graph.run()
    print(f"Rate {code.rate:.3f}: {counter.frame_errors()} of {counter.frames()} frames wrong")


def side_information() -> None:
    # At split 0, user 0 sends only parities: half a symbol for each bit.
    code = jscc.uep_ldpc(20000, [10000, 20032], {0: 1}, {3: 0.72, 10: 0.2, 20: 0.08}, split=0,
                         source=0.08, channel=jscc.channel_model.bsc(0))
    bits, similar = code.source.generate(code.source_bits(0), seed=1)
    frame = jscc.frame_decoder(code).decode([code.encode(0, bits), None], noise_variance=0,
                                            known={1: similar})
    print(f"{len(bits)} bits from {code.symbols(0)} symbols and side information: "
          f"ok {frame.ok[0]}, exact {np.array_equal(frame.bits[0], bits)}")


if __name__ == "__main__":
    flowgraph(jscc.load_code("uep-p0.1-bsc0.01"))
    side_information()

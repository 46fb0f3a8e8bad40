#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""One gr-fec flowgraph, first with gr-fec's LDPC definitions and then with ours."""

import time
from pathlib import Path

import numpy as np
from gnuradio import analog, blocks, digital, fec, gr, jscc

MATRIX = str(Path(gr.prefix(), "share/gnuradio/fec/ldpc/n_1800_k_0902_gap_28.alist"))
SIGMA = 0.7  # Eb/N0 = 3.1 dB


def run(encoder: fec.generic_encoder, decoder: fec.generic_decoder, frames: int) -> str:
    bits = np.random.default_rng(0).integers(0, 2, (frames, encoder.get_input_size()), np.uint8)
    graph, channel, sink = gr.top_block(), blocks.add_ff(), blocks.vector_sink_b()
    graph.connect(blocks.vector_source_b(bits.ravel()),
                  fec.extended_encoder(encoder, None, "11"),
                  digital.chunks_to_symbols_bf([-1, 1]), channel,
                  blocks.multiply_const_ff(2 / SIGMA ** 2),
                  fec.extended_decoder(decoder, None), sink)
    graph.connect(analog.fastnoise_source_f(analog.GR_GAUSSIAN, SIGMA), (channel, 1))
    start = time.perf_counter()
    graph.run()
    speed = bits.size / (time.perf_counter() - start) / 1e6
    wrong = np.any(np.reshape(sink.data(), bits.shape) != bits, axis=1).sum()
    return f"{wrong} of {frames} frames wrong, at {speed:.3g} Mbit/s"


if __name__ == "__main__":
    # Older releases of gr-fec take a sigma. With this one their input is an LLR too.
    sigma = [0.5 ** 0.5] if "sigma" in fec.ldpc_decoder.make.__doc__ else []
    print("gr-fec: ", run(fec.ldpc_encoder_make(MATRIX), fec.ldpc_decoder.make(MATRIX, *sigma), 50))

    code = jscc.load_code(MATRIX, layout="gr-fec")
    print("gr-jscc:", run(jscc.fec_encoder(code), jscc.fec_decoder(code), 5000))

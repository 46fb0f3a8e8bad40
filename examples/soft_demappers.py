#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""The decoder behind GNU Radio's QPSK and 16-QAM soft demappers, whose scale it estimates."""

import numpy as np
from gnuradio import analog, blocks, digital, gr, jscc


def frames_wrong(code: jscc.code, constellation: digital.constellation, esn0_db: float) -> str:
    bits_per_point = constellation.bits_per_symbol()
    energy = np.mean(np.abs(constellation.points()) ** 2)
    noise = analog.noise_source_c(analog.GR_GAUSSIAN, np.sqrt(energy / 10 ** (esn0_db / 10)), 1)

    graph = gr.top_block()
    source, counter = jscc.correlated_source(code, frames=10), jscc.error_counter(code)
    channel = blocks.add_cc()
    # The blocks between would move the encoder's frame tags, so the decoder counts items.
    untagged = blocks.tag_gate(gr.sizeof_float)
    graph.connect(source, jscc.encoder(code, 0), untagged, digital.binary_slicer_fb(),
                  blocks.pack_k_bits_bb(bits_per_point),
                  digital.chunks_to_symbols_bc(constellation.points()), channel,
                  digital.constellation_soft_decoder_cf(constellation),
                  jscc.joint_decoder(code, llr_inputs=True, estimate_scale=True), (counter, 1))
    graph.connect(noise, (channel, 1))
    graph.connect(source, (counter, 0))
    graph.run()
    return f"{counter.frame_errors()} of {counter.frames()} frames wrong"


if __name__ == "__main__":
    code = jscc.load_code("ldpc-rate0.5")
    qpsk = digital.constellation_qpsk()
    qam = digital.qam_constellation(16, differential=False, mod_code="gray")
    print("QPSK at Es/N0 = 2 dB:", frames_wrong(code, qpsk.base(), 2))
    print("16-QAM at Es/N0 = 9 dB:", frames_wrong(code, qam.base(), 9))

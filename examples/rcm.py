#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""RCM through bursts of noise that the decoder is not told about; then a rateless link."""

from gnuradio import blocks, gr, jscc


def through_bursts(code: jscc.code) -> None:
    bursts = jscc.channel_model.markov_middleton(26.3, index=0.00645, gamma=0.2, memory=0.9)
    graph = gr.top_block()
    source = jscc.correlated_source(code, frames=20)
    counter = jscc.error_counter(code)
    graph.connect(source, counter)
    graph.connect(source, jscc.encoder(code, 0), jscc.impulsive_channel(bursts),
                  jscc.joint_decoder(code, learn_impulses=True), (counter, 1))
    graph.run()
    print(f"{2 * code.rate:.1f} bits per complex symbol through bursts: "
          f"{counter.frame_errors()} of {counter.frames()} frames wrong")


def rateless(code: jscc.code, snr_db: float) -> None:
    graph = gr.top_block()
    encoder, decoder = jscc.rateless_encoder(code), jscc.rateless_decoder(code)
    graph.connect(jscc.correlated_source(code, frames=5), encoder, jscc.gmac_channel(1, snr_db),
                  decoder, blocks.null_sink(gr.sizeof_char))
    graph.msg_connect(decoder, "ack", encoder, "ack")
    graph.run()
    print(f"{snr_db} dB: {decoder.frames() * code.source_bits(0) / encoder.symbols():.2f} bits "
          f"per real symbol; capacity is {jscc.gaussian_capacity(snr_db):.2f}")


if __name__ == "__main__":
    through_bursts(jscc.load_code("rcm-impulsive"))
    for snr in (10, 17, 25):
        rateless(jscc.load_code("rcm-rateless"), snr)

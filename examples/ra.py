#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Three correlated sensors, each on a Gaussian channel too weak to carry it alone."""

from gnuradio import gr, jscc

SNR_DB = [-1.5, -2.0, -1.8]

if __name__ == "__main__":
    code = jscc.load_code("ra-p0.1-3users")
    print(f"Each user sends {code.rate:.3f} bits per symbol; the best channel's capacity is "
          f"{jscc.bpsk_capacity(max(SNR_DB)):.3f}")

    graph = gr.top_block()
    source = jscc.correlated_source(code, frames=20)
    decoder = jscc.joint_decoder(code, learn_source=True, threads=2)
    counter = jscc.error_counter(code)
    for user, snr_db in enumerate(SNR_DB):
        graph.connect((source, user), jscc.encoder(code, user),
                      jscc.gmac_channel(1, snr_db, seed=user), (decoder, user))
        graph.connect((source, user), (counter, user))
        graph.connect((decoder, user), (counter, code.users + user))
    graph.run()
    print(f"{counter.frame_errors()} of {counter.frames()} frames wrong")

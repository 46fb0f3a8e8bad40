# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated link as one hierarchy: encoders, channels and joint decoder."""

import math
from collections.abc import Sequence
from typing import Any

from gnuradio import gr

from ..jscc_python import code as Code
from ..jscc_python import bsc_channel, encoder, gmac_channel, impulsive_channel, joint_decoder


class simulated_link(gr.hier_block2):  # type: ignore[misc]
    """Each user's bytes in, each user's decoded bytes out.

    The channels are those that the code is designed for, at snr_db unless that is None; at
    an SNR, a BSC becomes Gaussian. The decoder is told the gains, and the impulses if the
    design says so. It estimates the rest. Further keywords go to it.
    """

    def __init__(self, code: Code, snr_db: float | None, gains: Sequence[complex] | None = None,
                 packed: bool = False, seed: int = 0, **decoder_options: Any) -> None:
        ports = gr.io_signature(code.users, code.users, gr.sizeof_char)
        super().__init__("jscc_simulated_link", ports, ports)
        models = [code.channel(index) if snr_db is None else code.channel(index).at_snr(snr_db)
                  for index in range(code.channels)]
        fading, told = models[0].fades, models[0].state_known
        if any((model.fades, model.state_known) != (fading, told) for model in models):
            raise ValueError("fading, or known impulses, must be on all channels or on none")
        each_gain = list(gains or [1] * code.users)
        is_complex = fading or any(gain.imag for gain in each_gain)
        self.decoder = joint_decoder(code, gains=each_gain, packed=packed, gain_inputs=fading,
                                     variance_inputs=told, complex_symbols=is_complex,
                                     **decoder_options)
        self.encoders = [encoder(code, user, packed, is_complex) for user in range(code.users)]
        self.channels = []
        sharing = code.users // code.channels
        for index, model in enumerate(models):
            users = range(index * sharing, (index + 1) * sharing)
            if model.flips:
                if gains:
                    raise ValueError("gains need Gaussian channels: give an SNR")
                channel = bsc_channel(model.parameter, seed=seed + index)
            else:
                channel = gmac_channel(code, math.inf if model.shape else model.parameter,
                                       [each_gain[user] for user in users], is_complex,
                                       seed + index, fading=fading)
            self.channels.append(channel)
            for port, user in enumerate(users):
                self.connect((self, user), self.encoders[user], (channel, port))
                self.connect((self.decoder, user), (self, user))
                if fading:
                    self.connect((channel, 1 + port), (self.decoder, code.channels + user))
            last = channel
            if model.shape:
                last = impulsive_channel(model, is_complex, seed + index, code.channel_energy)
                self.connect(channel, last)
            self.connect(last, (self.decoder, index))
            if told:
                self.connect((last, 1), (self.decoder, code.channels + index))

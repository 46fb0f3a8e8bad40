# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated link as one hierarchy: encoders, channels and joint decoder."""

import os
from collections.abc import Sequence
from typing import Any

from gnuradio import gr

from .jscc_python import code as Code
from .jscc_python import bsc_channel, encoder, gmac_channel, joint_decoder


def core_count() -> int:
    return len(os.sched_getaffinity(0))


class simulated_link(gr.hier_block2):  # type: ignore[misc]
    """Each user's bytes in, each user's decoded bytes out.

    The channels are Gaussian at snr_db or, with None, those that the code is designed for.
    The decoder is told the gains, and estimates the noise. Further keywords go to it.
    """

    def __init__(self, code: Code, snr_db: float | None,
                 gains: Sequence[complex] | None = None,
                 packed: bool = False, seed: int = 0, **decoder_options: Any) -> None:
        ports = gr.io_signature(code.users, code.users, gr.sizeof_char)
        super().__init__("jscc_simulated_link", ports, ports)
        each_gain = list(gains or [1] * code.users)
        is_complex = any(gain.imag for gain in each_gain)
        self.decoder = joint_decoder(code, gains=each_gain, packed=packed,
                                     complex_symbols=is_complex, **decoder_options)
        self.encoders = [encoder(code, user, packed, is_complex) for user in range(code.users)]
        self.channels = []
        sharing = code.users // code.channels
        for index in range(code.channels):
            users = range(index * sharing, (index + 1) * sharing)
            designed = code.channel(index)
            if snr_db is None and designed.kind == "bsc":
                if gains:
                    raise ValueError("gains need Gaussian channels: give an SNR")
                channel = bsc_channel(designed.parameter, seed=seed + index)
            else:
                channel = gmac_channel(sharing, designed.parameter if snr_db is None else snr_db,
                                       [each_gain[user] for user in users], is_complex,
                                       seed + index, code.channel_energy)
            self.channels.append(channel)
            for port, user in enumerate(users):
                self.connect((self, user), self.encoders[user], (channel, port))
                self.connect((self.decoder, user), (self, user))
            self.connect(channel, (self.decoder, index))

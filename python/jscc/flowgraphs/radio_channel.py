# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated radio channel, with what a testbed does to a signal besides noise."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import blocks, channels, gr
from gnuradio.filter import rational_resampler_ccf

from ..jscc_python import _internal, gmac_channel, testbed_channel
from ..workbench.arguments import IMBALANCE_DB, user_gains
from ..workbench.utilities import require_ranges

# GNU Radio's interpolator is exact only for a signal well inside the band.
LEAST_SAMPLES_PER_SYMBOL = 4
DELAY_REACH = 16
# The resamplers swallow fewer samples than these when a stream begins, and when it ends.
LEAD_SAMPLES, TAIL_SAMPLES = 38, 256
# The users' timing lies this many symbols apart, from the first to the last. This is the
# default, and what a fitted code allows for.
TIMING_SPREAD = 0.1


class Usual(int):
    """A default that a profile may replace, where the same number from the caller would not be."""


def delay_taps(samples: float) -> list[float]:
    times = np.arange(-DELAY_REACH, DELAY_REACH + 1) - samples
    return list(np.sinc(times) * np.cos(np.pi * times / (2 * DELAY_REACH + 2)) ** 4)


class radio_channel(gr.hier_block2):  # type: ignore[misc]
    """Block: each user's samples in, their impaired and noisy sum out.

    power: the users' sample powers added, which snr_db refers to; see modulator.power.
    frequency, frequency_spread: in cycles per symbol; common, and from first user to last.
    imbalance_db, timing_spread: from first user to last; the latter in symbols.
    phases: per user, in radians. By default they are random.
    delay: samples of noise before the signal. dc: relative to the signal's amplitude.
    level: multiplies everything.
    profile: "cabled", "room" or "free": a testbed, whose settings are further keywords, in place
        of all impairments but imbalance_db, delay and level. OFDM, which has a
        samples_per_symbol of 1, always has one: by default "cabled".
    """

    def __init__(self, users: int, snr_db: float, power: float, samples_per_symbol: int = 2, *,
                 frequency: float = 1e-3, frequency_spread: float = 1e-4, clock_ppm: float = 20,
                 imbalance_db: float = Usual(IMBALANCE_DB), timing_spread: float = TIMING_SPREAD,
                 phases: Sequence[float] | None = None, delay: int = 1234, dc: complex = 0.3 + 0.2j,
                 level: float = 0.2, seed: int = 0, profile: str | None = None,
                 **settings: float) -> None:
        require_ranges(
            ("users", users, 1, 256), ("samples_per_symbol", samples_per_symbol, 1, 32),
            ("power", power, 1e-15, 1e15), ("frequency", frequency, -0.1, 0.1),
            ("frequency_spread", frequency_spread, -0.1, 0.1), ("delay", delay, 0, 1 << 24),
            ("clock_ppm", clock_ppm, -1e4, 1e4), ("imbalance_db", imbalance_db, -100, 100),
            ("timing_spread", timing_spread, -0.5, 0.5), ("dc", abs(dc), 0, 1e3),
            ("level", level, 1e-9, 1e9), ("seed", seed, 0, 2 ** 64 - 1))
        if phases is not None and len(phases) != users:
            raise ValueError(f"phases has {len(phases)} entries, but there are {users} users")
        super().__init__("jscc_radio_channel", gr.io_signature(users, users, gr.sizeof_gr_complex),
                         gr.io_signature(1, 1, gr.sizeof_gr_complex))
        self.noise: Any
        if profile or samples_per_symbol == 1:
            if (frequency, frequency_spread, clock_ppm, timing_spread, phases, dc) != (
                    1e-3, 1e-4, 20, TIMING_SPREAD, None, 0.3 + 0.2j):
                raise ValueError("a profile draws its own frequencies, clocks, timing, phases and "
                                 "DC: set its oscillator_ppm, skew or dc_db instead")
            settings |= {} if isinstance(imbalance_db, Usual) else {"imbalance_db": imbalance_db}
            self.noise = testbed_channel(users, snr_db, power, profile or "cabled", seed,
                                         samples_per_symbol, delay, **settings)
            for user in range(users):
                self.connect((self, user), (self.noise, user))
            self.connect(self.noise, blocks.multiply_const_cc(level), self)
            return
        if settings:
            raise ValueError(f"{', '.join(settings)} can only be set with a profile")
        places = np.linspace(-0.5, 0.5, users) if users > 1 else np.zeros(1)
        random = np.random.default_rng(seed)
        angles = random.uniform(0, 2 * np.pi, users) if phases is None else phases
        self.gains = user_gains(users, imbalance_db) * np.exp(1j * np.asarray(angles))
        # The noise is ours, since channel_model repeats a pool of 16,384 values.
        self.noise = gmac_channel(users, snr_db, self.gains, True, seed,
                                  power * samples_per_symbol / 2)
        factor = math.ceil(LEAST_SAMPLES_PER_SYMBOL / samples_per_symbol)
        fine = factor * samples_per_symbol
        delay += LEAD_SAMPLES if factor > 1 else 0
        for user, place in enumerate(places):
            path = [channels.channel_model(
                0, (frequency + frequency_spread * place) / fine, 1 - clock_ppm * 1e-6,
                delay_taps(timing_spread * place * fine), 0, True)]
            if factor > 1:
                path = [rational_resampler_ccf(factor, 1), *path, rational_resampler_ccf(1, factor)]
            self.connect((self, user), _internal.silent_tail(TAIL_SAMPLES),
                         blocks.delay(gr.sizeof_gr_complex, delay), *path, (self.noise, user))
        self.connect(self.noise, blocks.add_const_cc(dc * math.sqrt(power)),
                     blocks.multiply_const_cc(level), self)

    def set_snr_db(self, snr_db: float) -> None:
        self.noise.set_snr_db(snr_db)

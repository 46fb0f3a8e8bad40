# SPDX-License-Identifier: GPL-3.0-or-later
"""Brings a recording to the sample rate of the signal in it."""

import sys
from dataclasses import replace

from gnuradio.filter import firdes, pfb_arb_resampler_ccf

from ..workbench.utilities import require_ranges
from .bridges import through
from .endpoints import Input

PHASES, ATTENUATION_DB = 64, 70
# Of the lower rate. OFDM ends at 0.43, and may have an offset.
CUTOFF, TRANSITION = 0.52, 0.12
MOST_RATIO = 64


def at_rate(given: Input, sample_rate: float | None) -> Input:
    """As it is, unless its metadata has another rate."""
    recorded = given.metadata.get("sample_rate")
    if not (recorded and sample_rate) or recorded == sample_rate:
        return given
    require_ranges((f"sample_rate, for the {recorded:g} of {given.name},", sample_rate,
                    recorded / MOST_RATIO, recorded * MOST_RATIO))
    print(f"{given.name}: resampling from {recorded:g} to {sample_rate:g} samples a second",
          file=sys.stderr)
    ratio = sample_rate / recorded
    lower = min(ratio, 1)
    taps = firdes.low_pass_2(PHASES, PHASES, CUTOFF * lower, TRANSITION * lower, ATTENUATION_DB)
    tail = 2 * len(taps) // PHASES + 2 * MOST_RATIO
    return replace(
        given, metadata=given.metadata | {"sample_rate": sample_rate},
        read=lambda: through(pfb_arb_resampler_ccf(ratio, taps, PHASES), [given.read()], tail))

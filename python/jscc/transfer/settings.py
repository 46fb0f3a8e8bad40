# SPDX-License-Identifier: GPL-3.0-or-later
"""How live inputs and outputs are set up."""

import math
from dataclasses import dataclass

from ..workbench.utilities import require_ranges
from .sigmf import MOST_HERTZ


@dataclass(frozen=True)
class Settings:
    """timeout is the silence in seconds that ends a live input; the rest is for a radio."""
    timeout: float = 30
    sample_rate: float | None = None
    frequency: float | None = None
    gain: float | None = None
    antenna: str | None = None
    start_time: float | None = None

    def __post_init__(self) -> None:
        if not self.timeout > 0:
            raise ValueError(f"timeout is {self.timeout}, but must be above 0")
        require_ranges(("sample_rate", self.sample_rate or 1, 1, MOST_HERTZ),
                       ("frequency", self.frequency or 0, -MOST_HERTZ, MOST_HERTZ))
        for name, value in (("gain", self.gain), ("start_time", self.start_time)):
            if not math.isfinite(value or 0):
                raise ValueError(f"{name} is {value}, but must be finite")

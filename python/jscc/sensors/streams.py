# SPDX-License-Identifier: GPL-3.0-or-later
"""How each column of a log travels. When that changes, its log's sensors begin new streams."""

from dataclasses import dataclass, replace

import numpy as np

from .lattice import Lattice, Samples
from .logs import SensorLog
from .mappings import Mapping

FRAME = 1024


@dataclass(frozen=True)
class Stream:
    lattice: Mapping
    max_error: int


def plan(part: SensorLog, max_error: int,
         before: list[Stream]) -> tuple[list[Stream], list[Samples]]:
    """Times and floats go exactly. Low bits that have always been 0 do not go at all."""
    streams, columns = [], []
    for sensor, (lattice, samples) in enumerate(zip(part.lattices, part.samples)):
        takes_error = isinstance(lattice, Lattice) and part.names[sensor] not in part.counters
        if isinstance(lattice, Lattice) and not lattice.has_gaps and max_error == 0:
            earlier = getattr(before[sensor].lattice, "step") if before else 2 ** 30
            bits = int(np.bitwise_or.reduce(samples, initial=earlier))
            step = bits & -bits
            lattice, samples = replace(lattice, step=step), samples // step
        streams.append(Stream(lattice, max_error if takes_error else 0))
        columns.append(samples)
    return streams, columns

# SPDX-License-Identifier: GPL-3.0-or-later
"""Source models for users' files."""

import os
from pathlib import Path

import numpy as np

from .jscc_python import source_model

MOST_BYTES = 1 << 23
EXCERPT_BYTES = 4096


def fit_file(path: str | os.PathLike[str], states: int = 2) -> source_model:
    """The likeliest hidden Markov source for a file's bits, most significant first."""
    size = Path(path).stat().st_size
    if size == 0:
        raise ValueError(f"{path} is empty")
    content = np.memmap(path, np.uint8, "r")
    stride = max(EXCERPT_BYTES, size * EXCERPT_BYTES // MOST_BYTES)
    excerpts = [content[first:first + EXCERPT_BYTES] for first in range(0, size, stride)]
    return source_model.fit_markov(np.unpackbits(np.concatenate(excerpts)), states)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Source models for users' files."""

import contextlib
import io
import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..jscc_python import source_model

# What is read of a file: to fit one model, and to choose between all.
MOST_BYTES, CHOICE_BYTES = 1 << 23, 1 << 16
EXCERPT_BYTES = 4096
SAMPLE_TYPES = {"uint8": "u1", "int16": "<i2"}
WIDEST_WINDOW = 1024
# A model that costs more time must save this share of the entropy.
WORTHWHILE = 0.03


class DataFile:
    """A file that is read in parts, so that its size does not matter."""

    def __init__(self, stream: BinaryIO) -> None:
        self.stream, self.size = stream, stream.seek(0, io.SEEK_END)

    def read(self, offset: int, count: int) -> bytes:
        self.stream.seek(offset)
        return self.stream.read(count)

    def excerpts(self, size: int, most: int, each: int = EXCERPT_BYTES) -> NDArray[np.uint8]:
        """About most bytes, spread evenly over the first size."""
        stride = each * max(1, size // most)
        return np.frombuffer(b"".join(self.read(first, min(each, size - first))
                                      for first in range(0, size, stride)), np.uint8)


@contextlib.contextmanager
def open_data(path: str | os.PathLike[str]) -> Iterator[DataFile]:
    """A pipe is copied to a temporary file first."""
    with contextlib.ExitStack() as stack:
        stream: Any = stack.enter_context(open(path, "rb"))
        if not stream.seekable():
            pipe, stream = stream, stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(pipe, stream)
        file = DataFile(stream)
        if file.size == 0:
            raise ValueError(f"{path} is empty")
        yield file


def fit_file(path: str | os.PathLike[str], states: int = 2) -> source_model:
    """The likeliest hidden Markov source for a file's bits, most significant first."""
    with open_data(path) as file:
        return source_model.fit_markov(np.unpackbits(file.excerpts(file.size, MOST_BYTES)), states)


def fit_samples(samples: Sequence[NDArray[Any]]) -> source_model:
    """The law of the differences from user 0, for equally long arrays of 8 or 16 bits."""
    bits = 8 * samples[0].itemsize if len(samples) else 0
    if len(samples) < 2 or bits > 16 or not samples[0].size or any(
            each.dtype.kind not in "iu" or (each.dtype, each.shape) != (
                samples[0].dtype, samples[0].shape) for each in samples):
        raise ValueError("give two or more equally long arrays of integers of 8 or 16 bits")
    values = 1 << bits
    counts = sum(np.bincount((each.astype(int) - samples[0]).ravel() % values, minlength=values)
                 for each in samples[1:])
    twice = np.tile(counts, 2)
    below = np.cumsum([0, *twice])
    # The narrowest window that leaves few outliers, since the decoder's work goes with it.
    for window in 1 << np.arange(2, min(values, WIDEST_WINDOW).bit_length()):
        inside = (below[window:window + values] - below[:values]) / below[values]
        if inside.max() > 0.995:
            break
    first = int(np.argmax(inside))
    law = twice[first:first + window] + 0.5
    flips = np.diff(samples[0].ravel()[:, None].astype(int) >> np.arange(bits) & 1, axis=0) != 0
    changes = (flips.sum(axis=0) + 1) / (len(flips) + 2)
    return source_model.samples(bits, first - values * (first >= values // 2), law / law.sum(),
                                max(1 - inside.max(), 1e-3), len(samples),
                                changes if changes.min() < 0.4 else ())


def likeliest_source(files: Sequence[DataFile], samples: str | None) -> source_model:
    """Of the models that the decoders have, the one that leaves the least entropy."""
    size, users = min(file.size for file in files), len(files)
    parts = [file.excerpts(size, CHOICE_BYTES, 512) for file in files]
    # A little noise keeps every pattern possible, as the end of a file needs.
    noise = np.random.default_rng(0).integers(0, 256, (users, len(parts[0]) // 200 + 4), np.uint8)
    bits = [np.unpackbits(np.concatenate(pair)) for pair in zip(parts, noise)]
    law = source_model.measure(bits)
    models = [source_model.iid(0.5, users), law]
    if samples is not None:
        if samples not in SAMPLE_TYPES or users < 2:
            raise ValueError(f"samples must be {' or '.join(SAMPLE_TYPES)}, and needs two or more "
                             "files: the model is that of their differences")
        kind = np.dtype(SAMPLE_TYPES[samples])
        if any(file.size % kind.itemsize for file in files):
            raise ValueError(f"a file's length is odd, so it does not hold {samples} samples")
        models.append(fit_samples([part.view(kind) for part in parts]))
    else:
        for states in (2, 4):
            chain = source_model.fit_markov(bits[0], states)
            models.append(source_model.markov(chain.transitions, chain.ones, users,
                                              law.disagreement))
    best = models[0]
    for model in models[1:]:
        if model.entropy() < (1 - WORTHWHILE) * best.entropy():
            best = model
    return best

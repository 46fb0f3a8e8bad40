# SPDX-License-Identifier: GPL-3.0-or-later
"""Sensor logs in CSV, TSV, WAV or FLAC, as integers."""

import contextlib
import itertools
import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .lattice import LEAST, MOST, Floats, Lattice, Samples, find_lattice, lattice_of_step
from .tables import Table

Columns = Sequence[int | str] | None
SOUND_MARKS = (b"RIFF", b"RIFX", b"RF64", b"fLaC", b"FORM", b"riff")
SOUND_BITS = {"PCM_S8": 8, "PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}


@dataclass
class SensorLog:
    """Each sensor's name, its samples as int32, and the lattice that gives its values."""

    names: list[str]
    samples: list[Samples]
    lattices: list[Lattice]

    def values(self, samples: Sequence[Samples] | None = None) -> list[Floats]:
        """What was written in the log, for each sensor's samples. A gap is NaN."""
        samples = self.samples if samples is None else samples
        if len(samples) != len(self.names):
            raise ValueError(f"there are {len(self.names)} sensors, but {len(samples)} arrays")
        return [lattice.values(own) for lattice, own in zip(self.lattices, samples)]


def choose(names: list[str], usable: Sequence[int], wanted: Columns) -> list[int]:
    def index_of(column: int | str) -> int:
        if names.count(str(column)) == 1 and isinstance(column, str):
            return names.index(column)
        if str(column).isdecimal() and int(column) < len(names):
            return int(column)
        raise ValueError(f"'{column}' names no column, or several; they are {', '.join(names)}")

    return list(usable) if wanted is None else list(map(index_of, wanted))


class LogReader:
    """One file, or - for standard input, some rows at a time."""

    def __init__(self, path: Any, columns: Columns = None, step: float | None = None,
                 separator: str | None = None, decimal: str | None = None, stream: Any = None):
        self.path = os.fspath(path)
        self.stream: Any = stream or (sys.stdin.buffer if self.path == "-" else open(path, "rb"))
        self.sound: Any = None
        self.fixed = None if step is None else lattice_of_step(step)
        self.is_rounded = step is not None
        self.rows_read = 0
        self.failure: ValueError | None = None
        with self.named():
            if self.stream.peek(4)[:4] in SOUND_MARKS:
                names, usable = self.open_sound()
            else:
                table = Table(self.stream, separator, decimal)
                names, usable = table.names, table.numeric
            self.columns = choose(names, usable, [columns] if isinstance(columns, str) else columns)
            self.rows = None if self.sound is not None else table.values(self.columns)
        self.names = [names[column] for column in self.columns]
        self.lattices: list[Lattice | None] = [self.fixed] * len(self.names)

    @contextlib.contextmanager
    def named(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, RuntimeError) as error:  # libsndfile's are RuntimeErrors.
            self.stream.close()
            raise ValueError(f"cannot read {self.path}: {error}") from None

    def open_sound(self) -> tuple[list[str], list[int]]:
        import soundfile

        if not self.stream.seekable():
            raise ValueError("a pipe must carry text; give a sound file by its name")
        self.sound = soundfile.SoundFile(self.stream)
        if self.sound.subtype in SOUND_BITS and not self.is_rounded:
            self.fixed = Lattice(has_gaps=False)
        channels = list(range(self.sound.channels))
        return [f"channel{channel}" for channel in channels], channels

    def read_values(self, count: int | None) -> tuple[Floats, list[str]]:
        """A row for each sensor, and where each value stands."""
        if self.rows is not None:
            rows: list[tuple[int, list[float]]] = []
            try:
                rows += itertools.islice(self.rows, count)
            except ValueError as error:  # The rows before it come first.
                self.failure = error
            if self.failure and (count is None or not rows):
                raise self.failure
            values = np.array([numbers for _, numbers in rows]).reshape(-1, len(self.names))
            return values.T, [f"line {line}" for line, _ in rows]
        values = self.sound.read(-1 if count is None else count, always_2d=True)[:, self.columns]
        return values.T * 2.0 ** (SOUND_BITS.get(self.sound.subtype, 1) - 1), []

    def to_samples(self, sensor: int, values: Floats, places: list[str]) -> Samples:
        lattice = self.lattices[sensor]
        if lattice and not lattice.has_gaps:
            return values.astype(np.int32)
        if lattice is None or (not self.fixed and lattice.misses(values).any()):
            lattice = self.lattices[sensor] = find_lattice(values)
        samples = lattice.samples(values)
        misses = np.isin(samples, (LEAST, MOST)) if self.is_rounded else lattice.misses(values)
        if misses.any():
            first = int(np.argmax(misses))
            raise ValueError(f"{places[first] if places else 'a sample'}: {self.names[sensor]} is "
                             f"{values[first]:.17g}, and 32 bits cannot hold that column exactly; "
                             "give a step to round it to, or leave it out")
        return samples

    def read(self, count: int | None = None) -> list[Samples]:
        """Up to count rows. A sensor's lattice changes if they do not lie on the last one."""
        with self.named():
            values, places = self.read_values(count)
            self.rows_read += values.shape[1]
            return [self.to_samples(sensor, own, places) for sensor, own in enumerate(values)]


def read_sensors(*paths: Any, columns: Columns = None, step: float | None = None,
                 separator: str | None = None, decimal: str | None = None) -> SensorLog:
    """Reads CSV, TSV, WAV or FLAC: one file for all sensors, or several.

    columns: those to take from each file, by name or counted from 0. By default all with numbers.
    step: rounds to its multiples. By default each value comes back as it was written.
    separator, decimal: found by themselves, unless the file is ambiguous.
    """
    files = [each for path in paths for each in (path if isinstance(path, list) else [path])]
    log = SensorLog([], [], [])
    for path in files:
        reader = LogReader(path, columns, step, separator, decimal)
        with contextlib.closing(reader.stream):
            log.samples += reader.read()
        log.names += [f"{Path(path).stem}:{name}" if len(files) > 1 else name
                      for name in reader.names]
        log.lattices += [lattice or Lattice() for lattice in reader.lattices]
    return log


def looks_like_a_log(path: str | Path) -> bool:
    return Path(path).suffix.lower() in (".csv", ".tsv", ".wav", ".flac")

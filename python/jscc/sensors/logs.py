# SPDX-License-Identifier: GPL-3.0-or-later
"""Sensor logs in CSV, TSV, WAV or FLAC, as integers."""

import contextlib
import itertools
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .lattice import LEAST, MOST, Floats, Lattice, Samples, lattice_of_step
from .mappings import Companded, Mapping, find_mapping
from .reading import sound
from .reading.counters import is_counter
from .reading.report import Report
from .reading.table import BATCH, BadRow, Table, index_of

Columns = Sequence[int | str] | None
REMEMBERED = 1024  # values, so that a new lattice suits the earlier ones too


@dataclass
class SensorLog:
    """Each sensor's name, its samples as int32, and the lattice that gives its values.

    counters names the columns that are times or counters. report says what was taken from the
    files, and what was left out. A column that needs 64 bits has two samples for each value.
    """

    names: list[str]
    samples: list[Samples]
    lattices: list[Mapping]
    counters: list[str] = field(default_factory=list)
    report: str = ""

    def values(self, samples: Sequence[Samples] | None = None) -> list[Floats]:
        """What was written in the log, for each sensor's samples. A gap is NaN."""
        samples = self.samples if samples is None else samples
        if len(samples) != len(self.names):
            raise ValueError(f"there are {len(self.names)} sensors, but {len(samples)} arrays")
        return [lattice.values(own) for lattice, own in zip(self.lattices, samples)]


def listed(one_or_more: Any) -> list[Any]:
    return [one_or_more] if np.isscalar(one_or_more) else list(one_or_more)


class LogReader:
    """One file, or - for standard input, some rows at a time."""

    def __init__(self, path: Any, columns: Columns = None, step: float | None = None,
                 separator: str | None = None, decimal: str | None = None,
                 by: int | str | None = None, gaps: Any = (), stream: Any = None):
        self.path = os.fspath(path)
        self.fixed: Mapping | None = None if step is None else lattice_of_step(step)
        self.is_rounded, self.is_chosen = step is not None, columns is not None
        self.stream: Any = stream or (sys.stdin.buffer if self.path == "-" else open(path, "rb"))
        self.report = Report()
        self.names: list[str] = []
        self.sound: sound.Sound | None = None
        self.failure: ValueError | None = None
        with self.named():
            if sound.is_sound(self.stream.peek(64)):
                names = self.open_sound(by is not None or bool(listed(gaps)))
                self.columns = list(range(len(names)))
            else:
                is_file = self.path != "-" and self.stream.seekable()
                with contextlib.ExitStack() as files:
                    again = files.enter_context(open(path, "rb")) if is_file else None
                    self.table = Table(self.stream, again, self.report, separator, decimal, by,
                                       listed(gaps))
                names = [column.name for column in self.table.columns]
                self.columns = self.table.usable() if columns is None else []
            self.choose(names, columns)
        self.lattices: list[Mapping] = [self.fixed or Lattice()] * len(self.names)
        self.earlier = [np.zeros(0)] * len(self.names)
        self.counters: list[str] = []
        self.rows = self.values_read = 0
        self.gaps = [0] * len(self.names)
        self.has_ended = False

    @contextlib.contextmanager
    def named(self) -> Iterator[None]:
        try:
            with np.errstate(all="ignore"):  # A value that overflows is a miss.
                yield
        except (ValueError, RuntimeError) as error:  # libsndfile's are RuntimeErrors.
            self.stream.close()
            raise ValueError(f"cannot read {self.path}: {error}") from None

    def open_sound(self, has_text_options: bool) -> list[str]:
        if has_text_options:
            raise ValueError("it is a sound file, and takes neither --by nor --gaps")
        self.sound = sound.Sound(self.stream, self.path, self.report)
        if self.sound.subtype in sound.BITS:
            self.fixed = self.fixed or Lattice(has_gaps=False)
        elif self.sound.subtype in ("ULAW", "ALAW"):
            self.fixed = self.fixed or Companded(self.sound.subtype == "ULAW")
        return [f"channel{channel}" for channel in range(self.sound.channels)]

    def choose(self, names: list[str], wanted: Columns) -> None:
        if wanted is not None:
            self.columns = [index_of(names, column) for column in listed(wanted)]
            if others := [name for index, name in enumerate(names) if index not in self.columns]:
                self.report.note(f"left out, as they were not chosen: {', '.join(others)}")
        if not self.columns:
            raise ValueError("; ".join(["it has no column of numbers", *self.report.sentences()]))
        self.names = [names[column] for column in self.columns]
        if not self.sound:
            self.chosen = [self.table.columns[column] for column in self.columns]
            self.table.report_on(self.chosen)

    def read_batch(self, count: int) -> tuple[int, Sequence[Floats]]:
        """The rows before a bad one come first, and its error with the next call."""
        if self.failure:
            return 0, [np.zeros(0)] * len(self.names)
        if self.sound:
            values = self.sound.read(count)
            return len(values), list(values.T[self.columns])
        rows: list[Any] = []
        try:
            rows += itertools.islice(self.table.rows, count)
        except ValueError as error:
            self.failure = error
        while True:
            try:
                return len(rows), self.table.values(rows, self.chosen)
            except BadRow as error:
                self.failure = error
                rows = [row for row in rows if row.line < error.line]

    def read_values(self, count: int | None) -> list[Floats]:
        batches, first = [], self.rows
        while (wanted := BATCH if count is None else min(BATCH, first + count - self.rows)) > 0:
            rows, values = self.read_batch(wanted)
            batches.append(values)
            self.rows += rows
            if rows < wanted:
                self.has_ended = not self.failure
                break
        if self.failure and (count is None or self.rows == first):
            raise self.failure
        return [np.concatenate(own) for own in zip(*batches)]

    def to_samples(self, sensor: int, values: Floats) -> Samples:
        lattice = self.lattices[sensor]
        if not self.fixed:
            if not len(self.earlier[sensor]) or lattice.misses(values).any():
                lattice = find_mapping(np.concatenate([self.earlier[sensor], values]))
            latest = np.concatenate([self.earlier[sensor], values[~np.isnan(values)]])
            self.lattices[sensor], self.earlier[sensor] = lattice, latest[-REMEMBERED:].copy()
        samples = lattice.samples(values)
        if self.fixed and not self.is_rounded:
            return samples
        misses = np.isin(samples, (LEAST, MOST)) if self.is_rounded else lattice.misses(values)
        if misses.any():
            raise ValueError(f"{self.names[sensor]} is {values[np.argmax(misses)]}, which does not "
                             "fit with the rest of that column; give a larger step to round it "
                             "to, or leave it out")
        return samples

    def find_counters(self, values: list[Floats]) -> None:
        names = [name for index, name in enumerate(self.names)
                 if is_counter(name, values[index], self.columns[index] == 0, self.is_chosen)]
        self.counters = names if len(names) < len(self.names) and not self.sound else []

    def read(self, count: int | None = None) -> SensorLog:
        """Up to count rows. A sensor's lattice changes if they do not lie on the last one."""
        with self.named():
            is_first, values = self.rows == 0, self.read_values(count)
            if is_first:
                self.find_counters(values)
            self.values_read += sum(map(len, values))
            self.gaps = [gaps + int(np.isnan(own).sum()) for gaps, own in zip(self.gaps, values)]
            samples = [self.to_samples(sensor, own) for sensor, own in enumerate(values)]
        return SensorLog(self.names, samples, list(self.lattices), self.counters)

    def sentences(self) -> list[str]:
        """What has been taken so far, and what has not."""
        gaps = [f"{count} in {name}" for name, count in zip(self.names, self.gaps) if count]
        taken = [f"took {self.rows} rows of {len(self.names)} sensor(s): {', '.join(self.names)}",
                 f"gaps: {', '.join(gaps)}" if gaps else "no gaps"]
        if self.counters:
            taken.append(f"times or counters: {', '.join(self.counters)}")
        return [f"{self.path}: {text}" for text in ["; ".join(taken), *self.report.sentences()]]


class LogSet(contextlib.ExitStack):
    """Several files, side by side."""

    def __init__(self, paths: Sequence[Any], *options: Any, **keywords: Any):
        super().__init__()
        self.readers: list[LogReader] = []
        for path in paths:
            self.readers.append(LogReader(path, *options, **keywords))
            self.callback(self.readers[-1].stream.close)

    def read(self, count: int | None = None) -> SensorLog:
        log = SensorLog([], [], [])
        for reader in self.readers:
            part = reader.read(count)
            prefix = f"{Path(reader.path).stem}:" * (len(self.readers) > 1)
            log.names += [prefix + name for name in part.names]
            log.counters += [prefix + name for name in part.counters]
            log.samples += part.samples
            log.lattices += part.lattices
        log.report = "\n".join(self.sentences())
        return log

    def have_ended(self) -> list[bool]:
        """For each sensor."""
        return [reader.has_ended for reader in self.readers for _ in reader.names]

    def sentences(self) -> list[str]:
        return [text for reader in self.readers for text in reader.sentences()]


def read_sensors(*paths: Any, columns: Columns = None, step: float | None = None,
                 separator: str | None = None, decimal: str | None = None,
                 by: int | str | None = None, gaps: Any = ()) -> SensorLog:
    """Reads CSV, TSV, WAV or FLAC: one file for all sensors, or several.

    columns: those to take from each file, by name or counted from 0. By default all with numbers.
    step: rounds to its multiples. By default each value comes back as it was written.
    separator, decimal: found by themselves, unless the file is ambiguous.
    by: the column that says which sensor or type of record a row is of.
    gaps: further words or numbers that stand for no value.

    The log's report says what was left out. Where a file can be read in another way, it warns too.
    """
    files = [each for path in paths for each in (path if isinstance(path, list) else [path])]
    with LogSet(files, columns, step, separator, decimal, by, gaps) as logs:
        log = logs.read()
    for reader in logs.readers:
        for doubt in reader.report.doubts:
            warnings.warn(f"{reader.path}: {doubt}", stacklevel=2)
    return log


def looks_like_a_log(path: str | Path) -> bool:
    return Path(path).suffix.lower() in (".csv", ".tsv", ".wav", ".flac")

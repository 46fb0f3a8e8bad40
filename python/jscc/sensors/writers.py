# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts the sensors' values side by side, as CSV or WAV."""

import csv
import io
import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from ..transfer import wav
from ..transfer.paths import writing
from .lattice import Floats
from .reading.sound import BITS

MOST_ROWS = 1 << 14  # at a time
VALUE = np.dtype(np.longdouble)  # It holds a double, and an integer of 64 bits.


class Column:
    """One sensor's values, which wait in a file until the other sensors have come as far."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        self.file: Any = None
        self.first = self.end = 0  # the rows of the file

    def add(self, values: Floats, first_row: int, missing: int) -> None:
        """first_row counts for a column's first values. Those missing come before them."""
        with writing(self.folder or tempfile.gettempdir()):
            if self.file is None:
                self.file = tempfile.TemporaryFile(dir=self.folder)
                self.first = self.end = first_row + missing
            else:
                values = np.pad(values, (missing, 0), constant_values=np.nan)
            self.file.seek(VALUE.itemsize * (self.end - self.first))
            self.file.write(values.astype(VALUE).tobytes())
            self.file.flush()
        self.end += len(values)

    def take(self, row: int, into: Floats) -> int:
        """Fills in what it has from that row on, and says how many. Earlier ones are dropped."""
        first, end = max(row, self.first), min(row + len(into), self.end)
        if first >= end:
            return 0
        self.file.seek(VALUE.itemsize * (first - self.first))
        data = self.file.read(VALUE.itemsize * (end - first))
        into[first - row:end - row] = np.frombuffer(data, VALUE)
        # So that the file does not grow for ever, a short rest moves to its start.
        if self.end - end <= min(end - self.first, MOST_ROWS):
            rest = self.file.read()
            self.file.truncate(self.file.seek(0) + self.file.write(rest))
            self.first = end
        return end - first


class RowWriter:
    """Where a sensor has no value, CSV has an empty cell and WAV a 0 or NaN; holes counts them.

    The target, a path or a descriptor, is left as it is until there is a row to write.
    """

    def __init__(self, target: Path | int, sensors: int, is_sound: bool):
        self.target, self.is_sound = target, is_sound
        self.names = [f"sensor{sensor}" for sensor in range(sensors)]
        is_file = isinstance(target, Path) and (target.is_file() or not target.exists())
        folder = Path(os.path.realpath(str(target))).parent if is_file else None
        self.columns = [Column(folder) for _ in self.names]
        self.format: tuple[int, str] | None = None
        self.stream: Any = None
        self.first_row: int | None = None
        self.row = self.holes = 0

    def describe(self, first: int, names: list[str], sound: tuple[int, str] | None) -> None:
        if self.is_sound and (sound is None or self.format not in (None, sound)):
            raise ValueError("a WAV file needs senders that all read sound files of one rate and "
                             "width: choose a CSV file")
        self.names[first:first + len(names)] = names
        self.format = sound

    def write(self, ended: set[int]) -> None:
        ends = [column.end for column in self.columns]
        end = min((own for sensor, own in enumerate(ends) if sensor not in ended),
                  default=max(ends))
        if self.first_row is None and end > 0:
            self.row = self.first_row = min(own.first for own in self.columns if own.file)
        while self.row < end:
            rows = np.full((min(end - self.row, MOST_ROWS), len(ends)), np.nan, VALUE)
            for column, values in zip(self.columns, rows.T):
                due = len(rows) if self.is_sound else np.clip(column.end - self.row, 0, len(rows))
                self.holes += int(due) - column.take(self.row, values)
            with writing(self.target):
                (self.write_sound if self.is_sound else self.write_text)(rows)
            self.row += len(rows)

    def open(self) -> Any:
        return open(self.target, "wb", closefd=isinstance(self.target, Path))

    def write_text(self, rows: Floats) -> None:
        text = io.StringIO()
        table = csv.writer(text, lineterminator="\n")
        if self.stream is None:  # A spreadsheet would run a name that starts as a formula does.
            self.stream = self.open()
            table.writerow("'" * name.startswith(tuple("=+-@")) + name for name in self.names)
        cells = [[repr(value).removesuffix(".0").replace("nan", "") for value in row]
                 for row in rows.astype(float).tolist()]
        for row, column in np.argwhere((2 ** 53 <= np.abs(rows)) & (np.abs(rows) < 2 ** 63)):
            cells[row][column] = str(int(rows[row, column]))
        table.writerows(cells)
        self.stream.write(text.getvalue().encode())
        self.stream.flush()

    def write_sound(self, rows: Floats) -> None:
        rate, subtype = self.format or (0, "")
        bits, float_bits = BITS.get(subtype), 32 if subtype == "FLOAT" else 64
        if self.stream is None:
            self.stream = wav.Writer(self.open(), rate, len(self.names),
                                     wav.PCM if bits else wav.FLOAT, bits or float_bits)
        cells: Any = rows.astype(f"<f{float_bits // 8}")
        if bits:  # An error that was allowed may have taken a value past the range.
            most = 2 ** (bits - 1)
            cells = np.clip(np.nan_to_num(cells), -most, most - 1) + 128 * (bits == 8)
            cells = cells.astype("<i4").reshape(-1, 1).view(np.uint8)[:, :bits // 8]
        self.stream.write(cells.tobytes())

    def close(self) -> None:
        self.write(set(range(len(self.names))))
        if self.stream is not None:
            with writing(self.target):
                self.stream.close()

# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts the sensors' values side by side, as CSV or WAV."""

import csv
import io
from typing import Any

import numpy as np

from .lattice import Floats
from .logs import SOUND_BITS

# A sensor that is this far behind holds up the rows no longer.
LONGEST_WAIT = 1 << 17


class RowWriter:
    """Where a sensor has no value, CSV has an empty cell and WAV a 0; holes counts those."""

    def __init__(self, stream: Any, sensors: int, is_sound: bool):
        self.stream, self.is_sound = stream, is_sound
        self.names = [f"sensor{sensor}" for sensor in range(sensors)]
        self.format: tuple[int, str] | None = None
        self.waiting = [np.zeros(0)] * sensors
        self.sound: Any = None
        self.rows = self.holes = 0

    def describe(self, sensor: int, name: str, sound: Any) -> None:
        self.names[sensor] = name
        if not self.is_sound:
            return
        if sound is None or self.format not in (None, tuple(sound)):
            raise ValueError("a WAV file needs senders that all read sound files of one rate and "
                             "width: choose a CSV file")
        self.format = (int(sound[0]), str(sound[1]))

    def add(self, sensor: int, values: Floats) -> None:
        self.waiting[sensor] = np.concatenate([self.waiting[sensor], values])

    def write(self, ended: set[int]) -> None:
        lengths = list(map(len, self.waiting))
        count = min((length for sensor, length in enumerate(lengths) if sensor not in ended),
                    default=max(lengths))
        count = max(count, max(lengths) - LONGEST_WAIT)
        if count == 0:
            return
        rows = np.full((count, len(lengths)), np.nan)
        for sensor, values in enumerate(self.waiting):
            rows[:len(values), sensor] = values[:count]
            self.waiting[sensor] = values[count:]
            if sensor not in ended or self.is_sound:
                self.holes += max(count - len(values), 0)
        if self.is_sound:
            self.write_sound(rows)
        else:
            self.write_text(rows)
        self.rows += count

    def write_text(self, rows: Floats) -> None:
        text = io.StringIO()
        table = csv.writer(text, lineterminator="\n")
        if self.rows == 0:  # A spreadsheet would run a name that starts as a formula does.
            table.writerow("'" * name.startswith(tuple("=+-@")) + name for name in self.names)
        table.writerows([repr(value).removesuffix(".0").replace("nan", "") for value in row]
                        for row in rows.tolist())
        self.stream.write(text.getvalue().encode())
        self.stream.flush()

    def write_sound(self, rows: Floats) -> None:
        import soundfile

        rate, subtype = self.format or (0, "")
        bits = SOUND_BITS.get(subtype)
        if self.sound is None:
            coding = "DOUBLE" if bits is None else subtype.replace("S8", "U8")
            self.sound = soundfile.SoundFile(self.stream, "w", rate, len(self.names), coding,
                                             format="WAV")
        rows = np.nan_to_num(rows)
        if bits is not None:
            rows = np.clip(rows * 2.0 ** (32 - bits), -2 ** 31, 2 ** 31 - 1).astype(np.int32)
        self.sound.write(rows)

    def close(self) -> None:
        if self.sound is not None:
            self.sound.close()

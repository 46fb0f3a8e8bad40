# SPDX-License-Identifier: GPL-3.0-or-later
"""Feeds the parsers that are written in Python. A ValueError is fine; nothing else is."""

import contextlib
import json
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gnuradio import jscc
from gnuradio.jscc.transfer import compression, recordings


def read_sigmf(data: bytes, folder: Path) -> None:
    """As metadata beside some samples, and as a file that may be an archive or a WAV file."""
    (folder / "samples.sigmf-meta").write_bytes(data)
    (folder / "samples.cf32").write_bytes(bytes(256))
    (folder / "container").write_bytes(data)
    for name in ("container", "samples.cf32"):
        with contextlib.suppress(ValueError):
            for recording in recordings.open_recordings(str(folder / name))[:2]:
                json.dumps(recording.metadata, allow_nan=False)
                sum(map(len, recording.samples()))


def read_sweep(data: bytes, folder: Path) -> None:
    (folder / "sweep").write_bytes(data)
    jscc.load_sweep(folder / "sweep").to_csv()


def read_pieces(data: bytes, folder: Path) -> None:
    """As a compressed stream, and as the content of a piece whose CRC has held."""
    decompressor = compression.Decompressor(24)
    for first in range(0, len(data), 24):
        list(decompressor.add(first // 24, data[first:first + 24]))
    compression.unpacked(compression.LZMA, 0, data)


def read_log(data: bytes, folder: Path) -> None:
    (folder / "log").write_bytes(data)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        jscc.read_sensors(folder / "log").values()


def feeder(parser: str, counters: memoryview) -> Callable[[bytes], None]:
    read = {"log": read_log, "pieces": read_pieces, "sigmf": read_sigmf,
            "sweep": read_sweep}[parser]
    folder = tempfile.TemporaryDirectory(dir=".")
    jscc.Sweep, jscc.SensorLog  # Loaded now, so that the import is not traced.

    def count(frame: Any, event: str, argument: Any) -> Any:
        name = frame.f_code.co_filename
        if "/jscc/" not in name and "/json/" not in name:
            return None
        place = (frame.f_lasti * 7919 + frame.f_code.co_firstlineno) % len(counters)
        counters[place] = min(counters[place] + 1, 255)
        return count

    def feed(data: bytes) -> None:
        sys.settrace(count)
        with contextlib.suppress(ValueError):
            read(data, Path(folder.name))

    return feed

# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends one user's file as samples."""

import itertools
import os
import sys
from pathlib import Path
from typing import Any

from ..jscc_python import modulator
from ..workbench.arguments import as_code, file_of_code
from .compression import Compressor
from .endpoints import files_written, write_samples
from .framing import Framing, whitening_of
from .paths import require_apart
from .settings import Settings
from .standard_output import is_standard_output, reserved


def send_file(path: Any, code: Any, user: int, output: Any, *, samples_per_symbol: int = 2,
              frames: int | None = None, coherent: bool = False, amplitude: float = 0.9,
              settings: Settings = Settings(), waveform: str = "single-carrier") -> dict[str, Any]:
    """Writes one user's file, or standard input for "-", to an output of samples.

    frames: send exactly this many, so that all users stop together.
    ok in the result is false if a radio reported faults, which are counted there too.
    """
    path, output = os.fspath(path), os.fspath(output)
    require_apart([path, *file_of_code(code)], files_written(output))
    code = as_code(code)
    framing = Framing(code, user)
    shaper = modulator(code, user, samples_per_symbol, coherent, amplitude, waveform)
    samples_per_symbol = 1 if waveform == "ofdm" else samples_per_symbol
    size_is_known = Path(path).is_file() and not code.compression
    needed = framing.frames_for(Path(path).stat().st_size if size_is_known else 0)
    if frames is not None and frames < needed:
        raise ValueError(f"frames is {frames}, but {path} needs {needed}")
    metadata = {"samples_per_symbol": samples_per_symbol, "coherent": coherent, "code": code.name,
                "digest": code.digest, "user": user, "whitening": whitening_of(code),
                "waveform": waveform}
    numbers = itertools.count()
    with (reserved(is_standard_output(output)),
          open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as stream):
        data: Any = Compressor(stream) if code.compression else stream
        chunks = (shaper.modulate(code.encode(user, bits), number)
                  for bits, number in zip(framing.payloads(data, frames), numbers))
        faults = write_samples(output, chunks, settings, metadata)
    sent = next(numbers)
    return {"ok": not faults, "faults": faults, "frames": sent, "samples": sent * shaper.samples,
            "overhead": shaper.overhead,
            "channel_uses": 2 * sent * shaper.samples // samples_per_symbol}

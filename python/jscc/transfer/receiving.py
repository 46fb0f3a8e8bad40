# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives all users' files."""

import contextlib
import math
import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..jscc_python import code as Code
from ..workbench.arguments import as_code, file_of_code
from .assembly import Assembly
from .endpoints import Input, agreed, open_inputs
from .frame_finder import Found, FrameFinder
from .framing import DataDecoder, Framing, whitening_of
from .paths import require_apart
from .resampling import at_rate
from .settings import Settings
from .standard_output import is_standard_output, reserved


class Reception:
    def __init__(self, code: Code, files: list[Assembly]) -> None:
        self.code, self.files, self.decoder = code, files, DataDecoder(code)
        self.found, self.failed, self.ignored, self.snr_sum = 0, 0, 0, 0.0

    def take(self, number: int, frames: dict[int, Found]) -> None:
        code = self.code
        samples, variances, gains = [], [], []
        for channel in range(code.channels):
            silence = np.zeros(code.symbols(channel) // 2, np.complex64)
            link, symbols, own = frames.get(channel, (None, silence, [silence[:1]]))
            samples.append(symbols)
            variances.append(None if code.channel(channel).shape
                             else link.noise_variance if link else 1.0)
            gains += own
        heard = [user for user, gain in enumerate(gains) if gain.any()]
        known = {}
        for user in heard:
            file = self.files[user]
            file.last_heard = number
            if file.record and number >= file.framing.frames_for(file.record[0]):
                known[user] = file.framing.pack(b"", number, file.record)
        wanted = [user for user in heard if self.files[user].wants(number)]
        verified = self.decoder.decode(wanted, samples, variances, gains, known)
        if known and len(verified) < len(wanted):
            # A sender draws its filler from its own code file's source, which may differ.
            verified |= self.decoder.decode(wanted, samples, variances, gains)
        for user, bits in verified.items():
            self.files[user].add(number, bits)
        self.found += 1
        self.ignored += not wanted and not known
        self.failed += len(verified) < len(wanted)
        self.snr_sum += min(link.snr_db for link, _, _ in frames.values())


def check_inputs(code: Code, inputs: Sequence[Input]) -> None:
    """Against what their metadata says."""
    for channel, each in enumerate(inputs):
        stated = each.metadata
        if stated.get("digest", code.digest) != code.digest:
            raise ValueError(f"{each.name} was sent with the code {stated.get('code')!r}, whose "
                             f"digest is not that of {code.name!r}")
        if stated.get("whitening", whitening_of(code)) != whitening_of(code):
            raise ValueError(f"{each.name} was sent with a code file whose source calls for "
                             f"another whitening than this one's ({code.source.summary}); "
                             "the digest leaves the source out, so use the sender's code file")
        if code.channels > 1 and stated.get("user", channel) != channel:
            raise ValueError(f"input {channel} holds user {stated['user']}: give them in order")


def receive_into(outputs: list[str], code: Code, finder: FrameFinder,
                 settings: Settings) -> dict[str, Any]:
    files: list[Assembly] = []

    def over() -> bool:
        """A radio never ends. A user who has not been heard gets the timeout to begin."""
        heard = [file for file in files if file.last_heard is not None]
        return (bool(heard) and all(file.record for file in heard)
                and finder.has_gone_quiet(0 if len(heard) == len(files) else settings.timeout))

    reception = Reception(code, files)
    try:
        for user, name in enumerate(outputs):
            files.append(Assembly(name, Framing(code, user)))
        with contextlib.suppress(KeyboardInterrupt):
            for number, frames in finder.frames(over):
                reception.take(number, frames)
    finally:
        reports = [file.close() for file in files]
    rates = [settings.sample_rate or each.metadata.get("sample_rate") for each in finder.inputs]
    heard = [channel.status() for channel in finder.channels]
    return {"ok": all(report["ok"] for report in reports), "files": reports,
            "frames_found": reception.found, "frames_failed": reception.failed,
            "frames_ignored": reception.ignored,
            "faults": [own.faults(rate or 0) for own, rate in zip(heard, rates)],
            "carrier_offset": [own.carrier_offset for own in heard],
            "swapped": [channel.swapped for channel in finder.channels],
            "snr_db": reception.snr_sum / reception.found if reception.found else math.nan}


def receive_files(outputs: Sequence[Any], code: Any, inputs: Sequence[Any], *,
                  samples_per_symbol: int | None = None, coherent: bool | None = None,
                  settings: Settings = Settings(), waveform: str | None = None) -> dict[str, Any]:
    """Decodes an input of samples per channel into an output per user.

    ok in the result is true if every file arrived whole. What is not given comes from the
    inputs' metadata, and a recording is resampled to the sample_rate of the settings. faults has
    sentences on what was wrong with each input. Ctrl-C keeps what has arrived.
    """
    outputs, addresses = list(map(os.fspath, outputs)), list(map(os.fspath, inputs))
    require_apart(addresses + file_of_code(code), outputs)
    with reserved(any(map(is_standard_output, outputs))):
        code = as_code(code)
        if len(outputs) != code.users:
            raise ValueError(f"the code takes {code.users} output(s), not {len(outputs)}")
        channels = [at_rate(each, settings.sample_rate)
                    for each in open_inputs(addresses, settings)]
        if len(channels) != code.channels:
            raise ValueError(f"the code takes {code.channels} input(s), not {len(channels)}"
                             + "; FILE#N is channel N of a file" * (len(channels) > len(inputs)))
        require_apart([name for each in channels for name in each.files], outputs)
        check_inputs(code, channels)
        form = {name: agreed(name, given, channels, default) for name, given, default in (
            ("samples_per_symbol", samples_per_symbol, 2), ("coherent", coherent, False),
            ("waveform", waveform, "single-carrier"))}
        return receive_into(outputs, code, FrameFinder(code, channels, form), settings)

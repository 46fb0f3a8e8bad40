# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends one user's file as samples, and receives all users' files."""

import contextlib
import heapq
import itertools
import math
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..jscc_python import code as Code
from ..jscc_python import demodulator, modulator
from ..workbench.arguments import as_code
from .assembly import Assembly
from .bridges import Samples
from .endpoints import Settings, file_of, metadata_of, read_samples, write_samples
from .framing import DataDecoder, Framing
from .paths import require_apart

# The frame's number, its channel, and what the demodulator gave.
Found = tuple[int, int, Any]


def open_code(code: Any) -> tuple[Code, list[str]]:
    """The code, and its file if it has one."""
    stored = not isinstance(code, Code) and os.path.isfile(code)
    return as_code(code), [os.fspath(code)] if stored else []


def send_file(path: Any, code: Any, user: int, output: Any, *, samples_per_symbol: int = 2,
              frames: int | None = None, coherent: bool = False, amplitude: float = 0.9,
              settings: Settings = Settings()) -> dict[str, Any]:
    """Writes one user's file, or standard input for "-", to an output of samples.

    frames: send exactly this many, so that all users stop together.
    """
    code, code_file = open_code(code)
    path, output = os.fspath(path), os.fspath(output)
    framing = Framing(code, user)
    shaper = modulator(code, user, samples_per_symbol, coherent, amplitude)
    require_apart([path, *code_file], [str(file_of(output))])
    needed = framing.frames_for(Path(path).stat().st_size if Path(path).is_file() else 0)
    if frames is not None and frames < needed:
        raise ValueError(f"frames is {frames}, but {path} needs {needed}")
    numbers = itertools.count()
    with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as stream:
        write_samples(output, (shaper.modulate(code.encode(user, bits), number)
                               for bits, number in zip(framing.payloads(stream, frames), numbers)),
                      settings, {"samples_per_symbol": samples_per_symbol, "coherent": coherent,
                                 "code": code.name, "digest": code.digest, "user": user})
    sent = next(numbers)
    return {"frames": sent, "samples": sent * shaper.samples, "overhead": shaper.overhead,
            "channel_uses": 2 * sent * shaper.samples // samples_per_symbol}


def agreed(name: str, given: Any, inputs: Sequence[str], default: Any) -> Any:
    """A setting from the caller or from the inputs' metadata, which must not differ."""
    for address in inputs:
        stated = metadata_of(address).get(name)
        if None not in (given, stated) and given != stated:
            raise ValueError(f"{name} is {given}, but the metadata of {address} says {stated}")
        given = stated if given is None else given
    return default if given is None else given


def frames_in(chunks: Iterator[Samples], receiver: demodulator, channel: int, patience: int,
              done: Callable[[], bool], interrupted: threading.Event) -> Iterator[Found]:
    """A radio never ends, so once all is done a while without frames does."""
    quiet = 0
    try:
        for chunk in chunks:
            found = receiver.push(chunk)
            yield from ((frame[0].frame, channel, frame) for frame in found)
            quiet = 0 if found else quiet + len(chunk)
            if interrupted.is_set() or (quiet > patience and done()):
                break
    except KeyboardInterrupt:
        interrupted.set()
    yield from ((frame[0].frame, channel, frame) for frame in receiver.finish())


class Reception:
    def __init__(self, code: Code, files: list[Assembly]) -> None:
        self.code, self.files, self.decoder = code, files, DataDecoder(code)
        self.found, self.failed, self.ignored, self.snr_sum = 0, 0, 0, 0.0

    def take(self, number: int, frames: dict[int, Any]) -> None:
        code = self.code
        samples, variances, gains = [], [], []
        for channel in range(code.channels):
            link, symbols, own = frames.get(channel, (
                None, np.zeros(code.symbols(channel) // 2, np.complex64), [np.zeros(1)]))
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
        for user, bits in verified.items():
            self.files[user].add(number, bits)
        self.found += 1
        self.ignored += not wanted and not known
        self.failed += len(verified) < len(wanted)
        self.snr_sum += min(link.snr_db for link, _, _ in frames.values())


def receive_files(outputs: Sequence[Any], code: Any, inputs: Sequence[Any], *,
                  samples_per_symbol: int | None = None, coherent: bool | None = None,
                  settings: Settings = Settings()) -> dict[str, Any]:
    """Decodes an input of samples per channel into an output per user.

    ok in the result is true if every file arrived whole. What is not given comes from the
    inputs' metadata. Ctrl-C keeps what has arrived.
    """
    code, code_file = open_code(code)
    outputs, inputs = list(map(os.fspath, outputs)), list(map(os.fspath, inputs))
    if (len(outputs), len(inputs)) != (code.users, code.channels):
        raise ValueError(f"the code takes {code.users} output(s) and {code.channels} input(s), "
                         f"not {len(outputs)} and {len(inputs)}")
    require_apart([str(file_of(name)) for name in inputs] + code_file, outputs)
    for channel, address in enumerate(inputs):
        stated = metadata_of(address)
        if stated.get("digest", code.digest) != code.digest:
            raise ValueError(f"{address} was sent with the code {stated.get('code')!r}, whose "
                             f"digest is not that of {code.name!r}")
        if code.channels > 1 and stated.get("user", channel) != channel:
            raise ValueError(f"input {channel} holds user {stated['user']}: give them in order")
    form = (agreed("samples_per_symbol", samples_per_symbol, inputs, 2),
            agreed("coherent", coherent, inputs, False))
    files: list[Assembly] = []
    interrupted = threading.Event()
    streams = [frames_in(read_samples(address, settings), demodulator(code, channel, *form),
                         channel, 3 * modulator(code, channel, *form).samples + (1 << 16),
                         lambda: all(file.record for file in files), interrupted)
               for channel, address in enumerate(inputs)]
    reception = Reception(code, files)
    try:
        for user, name in enumerate(outputs):
            files.append(Assembly(name, Framing(code, user)))
        merged = heapq.merge(*streams, key=lambda found: found[:2])
        # One channel's frame need not wait for the next to show that it is alone.
        groups: Any = (itertools.groupby(merged, lambda found: found[0]) if len(streams) > 1
                       else ((found[0], [found]) for found in merged))
        with contextlib.suppress(KeyboardInterrupt):
            for number, group in groups:
                reception.take(number, {channel: frame for _, channel, frame in group})
    finally:
        reports = [file.close() for file in files]
    return {"ok": all(report["ok"] for report in reports), "files": reports,
            "frames_found": reception.found, "frames_failed": reception.failed,
            "frames_ignored": reception.ignored,
            "snr_db": reception.snr_sum / reception.found if reception.found else math.nan}

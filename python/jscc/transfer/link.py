# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends one user's file as samples, and receives all users' files."""

import contextlib
import heapq
import itertools
import math
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..jscc_python import code as Code
from ..jscc_python import demodulator, load_code, modulator
from .assembly import Assembly
from .bridges import Samples
from .endpoints import Settings, file_of, metadata_of, read_samples, write_samples
from .framing import DataDecoder, Framing

# The frame's number, its channel, and what the demodulator gave.
Found = tuple[int, int, Any]


def require_apart(inputs: Sequence[str], outputs: Sequence[str]) -> None:
    def is_file(name: str) -> bool:
        return name != "-" and (not os.path.exists(name) or os.path.isfile(name))

    taken = {os.path.realpath(name) for name in inputs if is_file(name)}
    for name in filter(is_file, outputs):
        if os.path.realpath(name) in taken:
            raise ValueError(f"{name} is given twice, so writing it would destroy data")
        taken.add(os.path.realpath(name))


def send_file(path: Any, code: Any, user: int, output: Any, *, samples_per_symbol: int = 2,
              frames: int | None = None, coherent: bool = False, amplitude: float = 0.9,
              settings: Settings = Settings()) -> dict[str, Any]:
    """Writes one user's file, or standard input for "-", to an output of samples.

    frames: send exactly this many, so that all users stop together.
    """
    code = code if isinstance(code, Code) else load_code(code)
    path, output = os.fspath(path), os.fspath(output)
    framing = Framing(code, user)
    shaper = modulator(code, user, samples_per_symbol, coherent, amplitude)
    require_apart([path], [str(file_of(output))])
    needed = framing.frames_for(Path(path).stat().st_size if Path(path).is_file() else 0)
    if frames is not None and frames < needed:
        raise ValueError(f"frames is {frames}, but {path} needs {needed}")
    numbers = itertools.count()
    with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as stream:
        write_samples(output, (shaper.modulate(code.encode(user, bits), number)
                               for bits, number in zip(framing.payloads(stream, frames), numbers)),
                      settings, {"samples_per_symbol": samples_per_symbol, "coherent": coherent,
                                 "code": code.name, "digest": code.digest})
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
              done: Callable[[], bool]) -> Iterator[Found]:
    """A radio never ends, so once all is done a while without frames does."""
    quiet = 0
    for chunk in chunks:
        found = receiver.push(chunk)
        yield from ((frame[0].frame, channel, frame) for frame in found)
        quiet = 0 if found else quiet + len(chunk)
        if quiet > patience and done():
            return
    yield from ((frame[0].frame, channel, frame) for frame in receiver.finish())


class Reception:
    def __init__(self, code: Code, files: list[Assembly]) -> None:
        self.code, self.files, self.decoder = code, files, DataDecoder(code)
        self.found, self.failed, self.snr_sum = 0, 0, 0.0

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
            if file.record:
                known[user] = file.framing.pack(b"", number, file.record)
        wanted = [user for user in heard if user not in known]
        verified = self.decoder.decode(wanted, samples, variances, gains, known)
        for user, bits in verified.items():
            self.files[user].add(number, bits)
        self.found += 1
        self.failed += len(verified) < len(wanted)
        self.snr_sum += min(link.snr_db for link, _, _ in frames.values())


def receive_files(outputs: Sequence[Any], code: Any, inputs: Sequence[Any], *,
                  samples_per_symbol: int | None = None, coherent: bool | None = None,
                  settings: Settings = Settings()) -> dict[str, Any]:
    """Decodes an input of samples per channel into an output per user.

    ok in the result is true if every file arrived whole. What is not given comes from the
    inputs' metadata. Ctrl-C keeps what has arrived.
    """
    code = code if isinstance(code, Code) else load_code(code)
    outputs, inputs = list(map(os.fspath, outputs)), list(map(os.fspath, inputs))
    if (len(outputs), len(inputs)) != (code.users, code.channels):
        raise ValueError(f"the code takes {code.users} output(s) and {code.channels} input(s), "
                         f"not {len(outputs)} and {len(inputs)}")
    require_apart([str(file_of(name)) for name in inputs], outputs)
    agreed("digest", code.digest, inputs, None)
    form = (agreed("samples_per_symbol", samples_per_symbol, inputs, 2),
            agreed("coherent", coherent, inputs, False))
    files: list[Assembly] = []
    streams = [frames_in(read_samples(address, settings), demodulator(code, channel, *form),
                         channel, 3 * modulator(code, channel, *form).samples + (1 << 16),
                         lambda: all(file.record for file in files))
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
            "snr_db": reception.snr_sum / reception.found if reception.found else math.nan}

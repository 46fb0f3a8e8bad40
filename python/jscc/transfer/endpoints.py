# SPDX-License-Identifier: GPL-3.0-or-later
"""Where samples come from and go to: a file, "-", a ZeroMQ address, or "uhd:ARGUMENTS"."""

import contextlib
import itertools
import os
import sys
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr

from . import sigmf
from .bridges import Feeder, Samples, drain
from .paths import copy_mode, is_standard_output

CHUNK = 1 << 15


@dataclass(frozen=True)
class Settings:
    """timeout is the silence in seconds that ends a ZeroMQ stream; the rest is for a radio."""
    timeout: float = 30
    sample_rate: float | None = None
    frequency: float | None = None
    gain: float | None = None
    antenna: str | None = None
    start_time: float | None = None

    def __post_init__(self) -> None:
        if not self.timeout > 0:
            raise ValueError(f"timeout is {self.timeout}, but must be above 0")


def kind_of(address: str) -> str:
    if address.startswith(("tcp://", "ipc://")):
        return "zeromq"
    return "uhd" if address.startswith("uhd:") else "standard" if address == "-" else "file"


def file_of(address: str) -> Path:
    path = Path(address)
    return path.with_suffix(".sigmf-data") if path.suffix == ".sigmf-meta" else path


def metadata_of(address: str) -> dict[str, Any]:
    return sigmf.read(file_of(address)) if kind_of(address) == "file" else {}


def open_usrp(address: str, settings: Settings, sends: bool) -> Any:
    if not settings.sample_rate or not settings.frequency:
        raise ValueError("a radio needs --sample-rate and --frequency")
    from gnuradio import uhd
    try:
        arguments = address.removeprefix("uhd:"), uhd.stream_args("fc32", channels=[0])
        radio = uhd.usrp_sink(*arguments, "") if sends else uhd.usrp_source(*arguments)
        if settings.start_time is not None:
            radio.set_clock_source("external", 0)
            radio.set_time_source("external", 0)
        radio.set_samp_rate(settings.sample_rate)
        if abs(radio.get_samp_rate() / settings.sample_rate - 1) > 2e-5:
            raise ValueError(f"the radio cannot run at {settings.sample_rate:g} samples a second; "
                             f"the nearest is {radio.get_samp_rate():.9g}")
        radio.set_center_freq(settings.frequency, 0)
        if settings.gain is not None:
            radio.set_gain(settings.gain, 0)
        if settings.antenna:
            radio.set_antenna(settings.antenna, 0)
        if settings.start_time is not None:
            start_on_second(radio, uhd.time_spec, settings.start_time)
    except RuntimeError as error:
        raise OSError(f"{address}: {error}") from None
    return radio


def start_on_second(radio: Any, time_spec: Any, start: float) -> None:
    """Names a PPS edge by the host's clock. Hosts must agree on which second it is."""
    radio.set_time_unknown_pps(time_spec(0.0))
    since_edge = radio.get_time_now().get_real_secs()
    wait = start - round(time.time() - since_edge)
    if wait < since_edge + 0.5:
        raise ValueError(f"--start-time {start:.0f} is past, or too near: allow 10 seconds")
    radio.set_start_time(time_spec(float(wait)))


@contextlib.contextmanager
def open_socket(address: str, sends: bool) -> Iterator[Any]:
    """As GNU Radio's PUSH sink and PULL source: the sender binds."""
    import zmq
    context = zmq.Context()
    socket = context.socket(zmq.PUSH if sends else zmq.PULL)
    socket.hwm, linger = 8, 0
    try:
        (socket.bind if sends else socket.connect)(address)
        yield socket
        linger = -1 if sends else 0
    except zmq.ZMQError as error:
        raise OSError(f"{address}: {error}") from None
    finally:
        context.destroy(linger)


def socket_bytes(address: str, timeout: float) -> Iterator[bytes]:
    with open_socket(address, False) as socket:
        patience = None if timeout > 1e6 else 1000 * timeout
        # An empty message marks the end.
        while socket.poll(patience) and (message := socket.recv()):
            yield message


def file_bytes(stream: Any) -> Iterator[bytes]:
    """A pipe gives what it has at once."""
    with stream:
        while data := stream.read(8 * CHUNK):
            yield data


def as_samples(blocks: Iterator[bytes], number: Any) -> Iterator[Samples]:
    left = b""
    for block in blocks:
        left += block
        if count := len(left) // (2 * number.itemsize) * 2:
            yield np.frombuffer(left, number, count).astype(np.float32).view(np.complex64)
            left = left[count * number.itemsize:]


def read_samples(address: str, settings: Settings) -> Iterator[Samples]:
    """Chunks that are never empty. A file that is not there fails at once."""
    kind = kind_of(address)
    if kind == "uhd":
        return drain(gr.top_block(), open_usrp(address, settings, False))
    number = np.dtype(sigmf.DATATYPES[metadata_of(address).get("datatype", "cf32_le")])
    if kind == "zeromq":
        return as_samples(socket_bytes(address, settings.timeout), number)
    source: int | Path = sys.stdin.fileno() if kind == "standard" else file_of(address)
    return as_samples(file_bytes(open(source, "rb", 0, closefd=kind == "file")), number)


def write_file(path: Path, chunks: Iterable[Samples]) -> None:
    """Whole or not at all."""
    unfinished = path.with_name(f"{path.name}.{os.getpid()}.partial")
    try:
        with unfinished.open("wb") as stream:
            copy_mode(path, unfinished)
            stream.writelines(chunk.data for chunk in chunks)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def write_samples(address: str, chunks: Iterable[Samples], settings: Settings,
                  metadata: dict[str, Any]) -> None:
    kind, path = "standard" if is_standard_output(address) else kind_of(address), file_of(address)
    if kind == "uhd":
        # Silence pushes the last frame out of the radio's buffers.
        feeder = Feeder(itertools.chain(chunks, [np.zeros(8 * CHUNK, np.complex64)]), 1)
        graph = gr.top_block()
        graph.connect(feeder, open_usrp(address, settings, True))
        graph.run()
        if feeder.error:
            raise feeder.error
    elif kind == "zeromq":
        with open_socket(address, True) as socket:
            for chunk in chunks:
                socket.send(chunk.data)
            socket.send(b"")
    elif kind == "standard" or (path.exists() and not path.is_file()):
        with (open(sys.stdout.fileno(), "wb", closefd=False) if kind == "standard"
              else path.open("wb")) as stream:
            stream.writelines(chunk.data for chunk in chunks)
    else:
        write_file(path.resolve(), chunks)
        sigmf.write(path, metadata | {"sample_rate": settings.sample_rate
                                      or metadata.get("sample_rate")}, settings.frequency)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Where samples come from and go to: a file, "-", a ZeroMQ address, or "uhd:ARGUMENTS"."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from gnuradio import gr

from . import sigmf, usrp, wav
from .bridges import Samples, drain
from .paths import write_parts, writing
from .recorder import files_of, record
from .recordings import blocks_of, open_recordings
from .sample_types import as_samples
from .settings import Settings
from .standard_output import is_standard_output


@dataclass(frozen=True)
class Input:
    """One channel of samples. read gives chunks, which may be empty; of a file, again and again."""

    name: str
    read: Callable[[], Iterator[Samples]]
    live: bool = True
    metadata: dict[str, Any] = field(default_factory=dict)
    files: Sequence[str] = ()


def kind_of(address: str) -> str:
    if address.startswith(("tcp://", "ipc://")):
        return "zeromq"
    return "uhd" if address.startswith("uhd:") else "standard" if address == "-" else "file"


def standard_input() -> Iterator[bytes]:
    with open(sys.stdin.fileno(), "rb", 0, closefd=False) as stream:
        for index, block in enumerate(blocks_of(stream)):
            if index == 0 and (wav.is_wav(block) or block[257:262] == b"ustar"):
                raise ValueError("standard input holds a WAV file or an archive: give its name")
            yield block


def inputs_at(address: str, settings: Settings) -> list[Input]:
    kind = kind_of(address)
    if kind == "file":
        return [Input(address, each.samples, not each.path.is_file(), each.metadata,
                      list(map(str, each.files))) for each in open_recordings(address)]
    if kind == "uhd":
        radio = usrp.open_usrp(address, settings, False)
        return [Input(address, lambda: drain(gr.top_block(), radio))]
    if kind == "standard":
        return [Input(address, partial(as_samples, standard_input(), "<f4"), files=["-"])]
    from . import zeromq
    return [Input(address, partial(as_samples, zeromq.receive(address, settings.timeout), "<f4"))]


def open_inputs(addresses: Sequence[str], settings: Settings) -> list[Input]:
    """Each channel of each address. Radios are set up, but none has started."""
    return [each for address in addresses for each in inputs_at(address, settings)]


def agreed(name: str, given: Any, inputs: Sequence[Input], default: Any = None) -> Any:
    """A setting from the caller or from the inputs' metadata, which must not differ."""
    for each in inputs:
        stated = each.metadata.get(name)
        if None not in (given, stated) and given != stated:
            raise ValueError(f"{name} is {given}, but the metadata of {each.name} says {stated}")
        given = stated if given is None else given
    return default if given is None else given


def file_of(address: str) -> Path:
    path = Path(address)
    return sigmf.dataset_of(path) if path.suffix == ".sigmf-meta" else path


def is_recorded(address: str) -> bool:
    """True for an output that is a plain file, and so gets metadata."""
    path = file_of(address)
    return (kind_of(address) == "file" and not is_standard_output(address)
            and (path.is_file() or not path.exists()))


def files_written(address: str) -> list[str]:
    return list(map(str, files_of(file_of(address)))) if is_recorded(address) else [address]


def write_samples(address: str, chunks: Iterable[Samples], settings: Settings,
                  metadata: dict[str, Any]) -> dict[str, int]:
    """Returns the faults that a radio reported."""
    parts = (chunk.data for chunk in chunks)
    if kind_of(address) == "uhd":
        return usrp.transmit(address, chunks, settings)
    if kind_of(address) == "zeromq":
        from . import zeromq
        zeromq.send(address, parts)
    elif is_recorded(address):
        given = {"sample_rate": settings.sample_rate, "frequency": settings.frequency}
        known = {key: value for key, value in given.items() if value}
        record(file_of(address), chunks, metadata | known)
    else:
        standard = is_standard_output(address)
        with writing(address):
            stream = open(sys.stdout.fileno() if standard else address, "wb", closefd=not standard)
        write_parts(stream, parts, address)
    return {}

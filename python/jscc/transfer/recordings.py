# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the samples in a file: raw, with SigMF metadata, in a SigMF archive, or in a WAV file."""

import contextlib
import lzma
import tarfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from . import sigmf, wav
from .bridges import Samples
from .sample_types import DATATYPES, as_samples

BLOCK_BYTES = 1 << 18
# What recorders call their raw files.
SUFFIXES = {".cu8": "cu8", ".cs8": "ci8", ".ci8": "ci8", ".cs16": "ci16_le", ".ci16": "ci16_le",
            ".sc16": "ci16_le", ".cs32": "ci32_le", ".ci32": "ci32_le"}
ARCHIVE_ERRORS = (tarfile.TarError, EOFError, zlib.error, lzma.LZMAError)
# The first byte, and how many follow; None for all.
Extent = tuple[int, int | None]


def blocks_of(stream: Any, size: int | None = None) -> Iterator[bytes]:
    """A pipe gives what it has at once."""
    while data := stream.read(BLOCK_BYTES if size is None else min(size, BLOCK_BYTES)):
        size = None if size is None else size - len(data)
        yield data


@dataclass(frozen=True)
class Recording:
    """One channel of a file. files are all that it is read from."""

    path: Path
    files: tuple[Path, ...]
    number: str
    metadata: dict[str, Any] = field(default_factory=dict)
    extents: tuple[Extent, ...] = ((0, None),)
    member: str | None = None  # of an archive
    channel: int = 0

    @contextlib.contextmanager
    def opened(self) -> Iterator[Any]:
        if self.member is None:
            with self.path.open("rb", 0) as stream:
                yield stream
            return
        try:
            with tarfile.open(self.path) as archive:
                yield archive.extractfile(self.member)
        except ARCHIVE_ERRORS as error:
            raise ValueError(f"cannot read {self.path}: {error}") from None

    def blocks(self) -> Iterator[bytes]:
        with self.opened() as stream:
            for first, size in self.extents:
                if first:
                    stream.seek(first)
                yield from blocks_of(stream, size)

    def samples(self) -> Iterator[Samples]:
        return as_samples(self.blocks(), self.number, self.channel,
                          self.metadata.get("num_channels", 1))


def extents_of(fields: dict[str, Any], size: int) -> tuple[Extent, ...]:
    """What the captures' headers and the trailing bytes leave of a dataset."""
    item = 2 * np.dtype(DATATYPES[fields["datatype"]]).itemsize * fields.get("num_channels", 1)
    end = size - fields.get("trailing_bytes", 0)
    extents: list[Extent] = []
    first, sample = 0, fields.get("offset", 0)
    for capture in fields["captures"]:
        if header := capture.get("header_bytes"):
            count = max(capture.get("sample_start", 0) - sample, 0)
            extents.append((first, count * item))
            first += count * item + header
            sample += count
    if first > end:
        raise ValueError(f"its {size} bytes are fewer than core:header_bytes, core:sample_start "
                         "and core:trailing_bytes call for")
    return (*extents, (first, end - first))


def described(samples: Path, metadata: Path) -> Recording:
    fields = sigmf.read(metadata)
    recording = Recording(samples, (samples, metadata), DATATYPES[fields["datatype"]], fields)
    size = samples.stat().st_size
    if not samples.is_file():
        return recording
    try:
        return replace(recording, extents=extents_of(fields, size))
    except ValueError as error:
        raise ValueError(f"cannot read {samples}: {error}") from None


def in_archive(path: Path) -> list[Recording]:
    """Its recordings, in the order of their names. Nothing is unpacked."""
    recordings = []
    with tarfile.open(path) as archive:
        members = {PurePosixPath(member.name): member for member in archive if member.isfile()}
        for name in sorted(members):
            if name.suffix != ".sigmf-meta" or name.name.startswith("._"):  # macOS adds those.
                continue
            stream: Any = archive.extractfile(members[name])
            fields = sigmf.parse(stream.read())
            usual = name.with_suffix(".sigmf-data")
            dataset = members.get(name.parent / fields.get("dataset", usual.name),
                                  members.get(usual))
            if dataset is None:
                raise ValueError(f"it lacks the samples of {name}")
            recordings.append(Recording(path, (path,), DATATYPES[fields["datatype"]], fields,
                                        extents_of(fields, dataset.size), dataset.name))
    if not recordings:
        raise ValueError("it is an archive with no SigMF recording")
    return recordings


def in_container(path: Path) -> list[Recording]:
    """Nothing if the file is none. Its first bytes decide, and not its name."""
    with path.open("rb") as stream:
        start = stream.read(512)
        if wav.is_wav(start):
            fields, extents = wav.read_header(stream)
            return [Recording(path, (path,), fields["number"], fields, extents)]
    if start.startswith(b"PK\x03\x04"):
        raise ValueError("it is a ZIP file: unpack it first")
    if start[257:262] == b"ustar" or start.startswith((b"\x1f\x8b\x08", b"\xfd7zXZ")):
        return in_archive(path)
    return []


def whole_recordings(path: Path) -> list[Recording]:
    if path.suffix == ".sigmf-meta":
        return [described(sigmf.dataset_of(path), path)]
    metadata = sigmf.own_metadata(path)
    if not metadata and path.is_file():
        try:
            if recordings := in_container(path):
                return recordings
        except (ValueError, *ARCHIVE_ERRORS) as error:
            raise ValueError(f"cannot read {path}: {error}") from None
    path.stat()  # A file that is not there fails at once.
    if metadata := metadata or sigmf.path_to_read(path):
        return [described(path, metadata)]
    return [Recording(path, (path,), DATATYPES[SUFFIXES.get(path.suffix.lower(), "cf32_le")])]


def open_recordings(address: str) -> list[Recording]:
    """Each channel of a file; or of FILE#N, channel N alone."""
    name, _, choice = address.rpartition("#")
    if not (name and choice.isdecimal()) or Path(address).exists():
        name, choice = address, ""
    channels = [replace(recording, channel=channel) for recording in whole_recordings(Path(name))
                for channel in range(recording.metadata.get("num_channels", 1))]
    if choice and int(choice) >= len(channels):
        raise ValueError(f"{name} has {len(channels)} channel(s), counted from 0, so no {choice}")
    return [channels[int(choice)]] if choice else channels

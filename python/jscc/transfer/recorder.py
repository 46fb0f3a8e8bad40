# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes samples to a file, in the format that its name calls for, and with SigMF metadata."""

import io
import re
import tarfile
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from . import sigmf, wav
from .bridges import Samples
from .paths import replacing, write_parts, write_whole, writing
from .recordings import SUFFIXES
from .sample_types import DATATYPES, as_bytes

ARCHIVE = re.compile(r"(.*)\.(?:sigmf|tar)(?:\.(gz|xz))?", re.IGNORECASE)
# A WAV file must have a rate. Its metadata does not repeat this one.
UNKNOWN_RATE = 48000


def files_of(path: Path) -> list[Path]:
    return [path] if ARCHIVE.fullmatch(path.name) else [path, sigmf.path_to_write(path)]


def write_archive(path: Path, name: str, compression: str, chunks: Iterable[Samples],
                  fields: dict[str, Any]) -> None:
    """A member's length comes before it, so the samples go to a file of their own first."""
    with writing(path), tempfile.TemporaryFile(dir=path.resolve().parent) as samples:
        samples.writelines(chunk.data for chunk in chunks)
        members = {"meta": io.BytesIO(sigmf.text_of(fields, "cf32_le")), "data": samples}
        with (replacing(path) as stream, stream,
              tarfile.open(fileobj=stream, mode=f"w:{compression}") as archive):
            for suffix, content in members.items():
                member = tarfile.TarInfo(f"{name}/{name}.sigmf-{suffix}")
                member.size = content.seek(0, io.SEEK_END)
                content.seek(0)
                archive.addfile(member, content)


def record(path: Path, chunks: Iterable[Samples], fields: dict[str, Any]) -> None:
    if found := ARCHIVE.fullmatch(path.name):
        return write_archive(path, found[1], (found[2] or "").lower(), chunks, fields)
    is_wav, datatype = path.suffix.lower() == ".wav", SUFFIXES.get(path.suffix.lower(), "cf32_le")
    rate = min(round(fields.get("sample_rate") or UNKNOWN_RATE), 2 ** 32 - 1)
    with replacing(path) as stream:
        write_parts(wav.Writer(stream, rate, 2, wav.FLOAT, 32) if is_wav else stream,
                    (as_bytes(chunk, DATATYPES[datatype]) for chunk in chunks), path)
    metadata = sigmf.path_to_write(path)
    dataset = None if path == metadata.with_suffix(".sigmf-data") else path.name
    write_whole(metadata, [sigmf.text_of(fields, datatype, dataset, wav.HEADER_BYTES * is_wav)])

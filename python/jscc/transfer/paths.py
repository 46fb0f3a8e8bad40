# SPDX-License-Identifier: GPL-3.0-or-later
"""Guards that keep an output from doing harm."""

import contextlib
import os
import shutil
import threading
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO


def require_apart(inputs: Sequence[str], outputs: Sequence[str]) -> None:
    if list(inputs).count("-") > 1:
        raise ValueError("- is given twice, but there is one standard input")
    taken = {os.path.realpath(name) for name in inputs if name != "-"}
    for name in outputs:
        place = "-" if name == "-" else os.path.realpath(name)
        if place in taken and place != os.devnull:
            raise ValueError(f"{name} is given twice, so writing it would destroy data")
        taken.add(place)


def copy_mode(old: Any, new: Any) -> None:
    """A private file stays private when it is replaced."""
    if os.path.exists(old):
        shutil.copymode(old, new)


@contextlib.contextmanager
def writing(name: Any) -> Iterator[None]:
    """Gives an error the name of the file that was asked for."""
    try:
        yield
    except OSError as error:
        shown = "standard output" if name == "-" else name
        raise OSError(error.errno, f"cannot write {shown}: {error.strerror}") from None


def write_parts(stream: Any, parts: Iterable[Any], name: Any) -> None:
    """Closes the stream. An error in making the parts is not blamed on it."""
    try:
        for part in parts:
            with writing(name):
                stream.write(part)
                stream.flush()
    finally:
        with writing(name):
            stream.close()


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Gives a new file, which replaces the old once it is whole. The caller closes it."""
    target = path.resolve()
    draft = target.with_name(f"{target.name}.{threading.get_native_id()}.partial")
    try:
        with writing(path):
            stream = draft.open("wb")
            copy_mode(target, draft)
        yield stream
        with writing(path), draft.open("rb") as written:
            os.fsync(written.fileno())
            draft.replace(target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def write_whole(path: Path, parts: Iterable[Any]) -> None:
    with replacing(path) as stream:
        write_parts(stream, parts, path)

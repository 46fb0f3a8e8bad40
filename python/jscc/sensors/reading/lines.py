# SPDX-License-Identifier: GPL-3.0-or-later
"""From bytes to numbered lines."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import Any

from .report import Report

Line = tuple[int, str]
LONGEST = 1 << 20
CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")
ESCAPE = re.compile(r"\x1b(\[[0-9;?]*[A-Za-z]|\][^\x07\x1b]*(\x07|\x1b\\))")  # of a terminal
PLAIN = str.maketrans("\u2212\xa0\u202f０１２３４５６７８９．－", "-  0123456789.-", "\ufeff")


def encoding_of(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if re.match(rb"([^\0]\0){4}", start):
        return "utf-16-le"
    if start.startswith(b"PK\x03\x04") or len(CONTROL.findall(start)) > 1 + len(start) / 50:
        raise ValueError("it is neither text nor a WAV or FLAC file: save it as CSV")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def text_lines(stream: Any, report: Report) -> Iterator[Line]:
    text = io.TextIOWrapper(stream, encoding_of(stream.peek(4096)[:4096]), "replace")
    number = 0
    while line := text.readline(LONGEST):
        number += 1
        is_whole = line.endswith("\n")
        if "\0" in line:  # A card that loses power leaves them, and they cut a row short.
            before, _, line = line.rpartition("\0")
            report.note("left out NUL bytes", number)
            if before.strip("\0"):
                report.note("left out what NUL bytes cut short", number, before.strip("\0"))
            if not line.strip():
                number -= not is_whole
                continue
        if "\x1b" in line:
            report.note("left out a terminal's escape codes", number)
            line = ESCAPE.sub("", line)
        if len(line) == LONGEST:
            raise ValueError(f"line {number} has more than {LONGEST - 1} characters")
        yield number, (line if line.isascii() else line.translate(PLAIN)).rstrip("\n\x1a")

# SPDX-License-Identifier: GPL-3.0-or-later
"""FLAC through libFLAC, which takes every width, and streams that do not give their length."""

import ctypes
import ctypes.util
import os
import weakref
from collections.abc import Iterator
from ctypes import POINTER, c_int, c_int32, c_uint32, c_void_p
from typing import Any

import numpy as np

from .report import Report

END_OF_STREAM = 4
# A frame begins with its length, rate, channels, their assignment and its width.
ON_FRAME = ctypes.CFUNCTYPE(c_int, c_void_p, POINTER(c_uint32), POINTER(POINTER(c_int32)), c_void_p)
ON_ERROR = ctypes.CFUNCTYPE(None, c_void_p, c_int, c_void_p)


class Decoder:
    def __init__(self, path: str):
        name = ctypes.util.find_library("FLAC")
        if name is None:
            raise ValueError("FLAC files need libFLAC, which is not installed")
        self.library = library = ctypes.CDLL(name)
        library.FLAC__stream_decoder_new.restype = c_void_p
        library.FLAC__stream_decoder_get_total_samples.restype = ctypes.c_uint64
        self.handle = c_void_p(library.FLAC__stream_decoder_new())
        weakref.finalize(self, library.FLAC__stream_decoder_delete, self.handle)
        self.decoded: list[tuple[tuple[int, int, int], Any]] = []
        self.is_damaged = False
        self.callbacks = ON_FRAME(self.on_frame), None, ON_ERROR(self.on_error)
        if self.call("init_file", os.fsencode(path), *self.callbacks, None):
            raise ValueError("libFLAC cannot open it")

    def call(self, name: str, *arguments: Any) -> int:
        return int(getattr(self.library, f"FLAC__stream_decoder_{name}")(self.handle, *arguments))

    def on_frame(self, _: Any, header: Any, channels: Any, __: Any) -> int:
        length, rate, count, _, bits = header[:5]
        samples = [np.ctypeslib.as_array(channels[index], (length,)) for index in range(count)]
        self.decoded.append(((rate, count, bits), np.stack(samples, 1)))
        return 0

    def on_error(self, *_: Any) -> None:
        self.is_damaged = True


def flac_frames(path: str, report: Report) -> Iterator[tuple[tuple[int, int, int], Any]]:
    """Each with its rate, channels and bits, and a row for each instant."""
    decoder, rows = Decoder(path), 0
    while decoder.call("process_single") and decoder.call("get_state") != END_OF_STREAM:
        for form, samples in decoder.decoded:
            if decoder.is_damaged:  # libFLAC has put silence there, or skipped it.
                raise ValueError(f"it is damaged after sample {rows}")
            rows += len(samples)
            yield form, samples
        decoder.decoded.clear()
    promised = decoder.call("get_total_samples")
    if rows < promised:
        report.note(f"it ends after {rows} of the {promised} rows that its header gives")
    elif decoder.is_damaged or (not promised and decoder.call("get_state") != END_OF_STREAM):
        report.note(f"left out what follows row {rows}, which is no whole frame")

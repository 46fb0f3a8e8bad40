# SPDX-License-Identifier: GPL-3.0-or-later
"""A sound file's channels. Integers stay as they are, and others are fractions of full scale."""

import io
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...transfer import wav
from ..lattice import Floats
from .flac import flac_frames
from .report import Report

MARKS = (b"RIFF", b"RIFX", b"RF64", b"BW64", b"fLaC", b"FORM", b"riff", b"OggS", b"caff",
         b"ID3\x02", b"ID3\x03", b"ID3\x04")
BITS = {"PCM_S8": 8, "PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
WAV_SUBTYPES = {(wav.PCM, 8): "PCM_U8", (wav.PCM, 16): "PCM_16", (wav.PCM, 24): "PCM_24",
                (wav.PCM, 32): "PCM_32", (wav.FLOAT, 32): "FLOAT", (wav.FLOAT, 64): "DOUBLE",
                (6, 8): "ALAW", (7, 8): "ULAW"}
BLOCK_ROWS = 4096


def is_sound(head: bytes) -> bool:
    """A log's first name may begin with a mark too, but text has no control bytes."""
    return head[:4] in MARKS and any(byte < ord("\t") for byte in head[:64])


class Sound:
    """rate, channels, and libsndfile's name for the subtype."""

    def __init__(self, stream: Any, path: str, report: Report):
        if not stream.seekable():
            raise ValueError("a pipe must carry text; give a sound file by its name")
        self.stream, self.report = stream, report
        start = stream.peek(12)[:12]
        form = wav.read_format(stream) if wav.is_wav(start) else None
        if start.startswith((b"fLaC", b"ID3")):
            self.blocks = self.open_flac("/dev/stdin" if path == "-" else path)
        elif form and (form.coding, form.bits) in WAV_SUBTYPES and form.is_plain():
            self.rate, self.channels = form.rate, form.channels
            self.subtype = WAV_SUBTYPES[form.coding, form.bits]
            self.blocks = self.wav_blocks(form)
        else:
            self.blocks = self.open_other()
        self.held: Floats = np.zeros((0, self.channels))

    def open_flac(self, path: str) -> Iterator[Floats]:
        frames = flac_frames(path, self.report)
        first = next(frames, None)
        if first is None:
            raise ValueError("it holds no frame of FLAC")
        form = first[0]
        self.rate, self.channels, bits = form
        self.subtype = next(name for name in BITS if BITS[name] >= bits)

        def samples_of(frame: Any) -> Any:
            if frame[0] != form:
                raise ValueError("its rate, channels or width change on the way")
            return frame[1]

        return map(samples_of, itertools.chain([first], frames))

    def open_other(self) -> Iterator[Floats]:
        import soundfile

        file_size = self.stream.seek(0, io.SEEK_END)
        self.stream.seek(0)
        sound = soundfile.SoundFile(self.stream)
        self.rate, self.channels, self.subtype = sound.samplerate, sound.channels, sound.subtype
        size = sound.frames * sound.channels * BITS.get(sound.subtype, 0) // 8
        if "should be" in sound.extra_info or 0 < size < file_size - 4096:
            self.report.note("its header does not fit its size, so it may be unfinished")
        blocks = (sound.read(BLOCK_ROWS, always_2d=True) for _ in itertools.count())
        return map(self.scaled, itertools.takewhile(len, blocks))

    def wav_blocks(self, form: wav.Format) -> Iterator[Floats]:
        """libsndfile believes the header's sizes, so it gets only the samples."""
        import soundfile

        rest = b""
        for first, size in wav.extents(self.stream, self.report.note):
            for at in range(first, first + size, BLOCK_ROWS * form.row):
                self.stream.seek(at)
                data = rest + self.stream.read(min(BLOCK_ROWS * form.row, first + size - at))
                rest = data[len(data) - len(data) % form.row:]
                yield self.scaled(soundfile.read(
                    io.BytesIO(data), always_2d=True, samplerate=1, channels=self.channels,
                    subtype=self.subtype, endian="LITTLE", format="RAW")[0])
        if rest:
            self.report.note(f"left out the last {len(rest)} byte(s), which are no whole row")

    def scaled(self, fractions: Floats) -> Floats:
        return fractions * 2.0 ** (BITS.get(self.subtype, 1) - 1)

    def read(self, count: int) -> Floats:
        blocks, rows = [self.held], len(self.held)
        while rows < count and (block := next(self.blocks, None)) is not None:
            blocks.append(block)
            rows += len(block)
        values, self.held = np.split(np.concatenate(blocks), [count])
        return np.where(np.isinf(values), np.nan, values)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Sound files as recorders leave them."""

import io
import struct

import numpy as np
import pytest
import soundfile
from gnuradio import jscc
from gnuradio.jscc.transfer.recordings import open_recordings
from test_sensor_link import field

COUNTS = np.array(field(2, 5)) // 8
LIST = b"LIST" + struct.pack("<I", 5) + b"INFO!\0"


def read(tmp_path, data):
    (tmp_path / "sound").write_bytes(data)
    return jscc.read_sensors(tmp_path / "sound")


def saved(values, subtype, form="WAV"):
    stream = io.BytesIO()
    soundfile.write(stream, np.transpose(values), 8000, subtype, format=form)
    return stream.getvalue()


def bits_of(log):
    result = jscc.compare_sensors(log)
    assert result["exact"]
    return result["bits_per_sample"]


def crc(data, bits, polynomial):
    value = 0
    for bit in np.unpackbits(np.frombuffer(data, np.uint8)).tolist():
        value = (value << 1 ^ polynomial * (value >> bits - 1 ^ bit)) % 2 ** bits
    return data + value.to_bytes(bits // 8, "big")


def flac(samples, bits, length):
    """Verbatim frames of 256 samples, in widths that libsndfile cannot write."""
    fields = (8000 << 44) + (len(samples) - 1 << 41) + (bits - 1 << 36) + length
    data = b"fLaC\x80\0\0\x22" + struct.pack(">HH6xQ16x", 256, 256, fields)
    width = {12: 2, 20: 5, 32: 7}[bits]
    for number, frame in enumerate(np.split(samples, samples.shape[1] // 256, 1)):
        head = crc(bytes([255, 248, 0x84, (len(samples) - 1 << 4) + 2 * width, number]), 8, 7)
        text = "".join("00000010" + "".join(f"{sample % 2 ** bits:0{bits}b}" for sample in own)
                       for own in frame.tolist())
        data += crc(head + int(text, 2).to_bytes(len(text) // 8, "big"), 16, 0x8005)
    return data


@pytest.mark.parametrize("form, bits", [("WAV", 16), ("WAV", 32), ("WAVEX", 24), ("RF64", 16),
                                        ("FLAC", 24), ("AIFF", 16), ("W64", 24)])
def test_a_sound_file_gives_its_own_integers(tmp_path, form, bits):
    samples = np.array([[-2 ** (bits - 1), 2 ** (bits - 1) - 1], [4, -8]])
    log = read(tmp_path, saved((samples << 32 - bits).astype(np.int32), f"PCM_{bits}", form))
    assert np.array_equal(log.samples, samples) and np.array_equal(log.values(), samples)


@pytest.mark.parametrize("bits", [12, 20, 32])
@pytest.mark.parametrize("length", [0, 768])
@pytest.mark.parametrize("tag", [b"", b"ID3\4\0\0\0\0\1\0" + bytes(128)])
def test_flac_of_any_width(tmp_path, bits, length, tag):
    samples = np.random.default_rng(bits).integers(-2 ** (bits - 1), 2 ** (bits - 1), (2, 768))
    data = tag + flac(samples, bits, length)
    log = read(tmp_path, data)
    assert np.array_equal(log.samples, samples) and len(log.report.splitlines()) == 1
    cut = read(tmp_path, data[:-99])
    assert np.array_equal(cut.samples, samples[:, :512]) and " 512" in cut.report.splitlines()[1]
    with pytest.raises(ValueError, match="damaged after sample 256"):
        read(tmp_path, data[:len(data) // 2] + b"oops" + data[len(data) // 2 + 4:])


@pytest.mark.parametrize("stated", [0, 2048, 4 * COUNTS.shape[1], 10 ** 6, 2 ** 32 - 1])
@pytest.mark.parametrize("after", [b"", LIST, LIST + LIST])
def test_a_wav_file_whose_size_is_false(tmp_path, stated, after):
    data = saved(COUNTS.astype(np.int16), "PCM_16")
    log = read(tmp_path, data[:40] + struct.pack("<I", stated) + data[44:] + after)
    assert np.array_equal(log.samples, COUNTS)
    assert ("its header gives" in log.report) == (stated != len(data) - 44)
    assert ("'LIST'" in log.report) == bool(after)


@pytest.mark.parametrize("form", ["AIFF", "W64"])
def test_other_files_that_are_unfinished_say_so(tmp_path, form):
    data = saved(COUNTS.astype(np.int16), "PCM_16", form)
    assert ["unfinished" in read(tmp_path, each).report.replace(str(tmp_path), "")
            for each in (data, data[:5000], data + data[200:])] == [False, True, True]


@pytest.mark.parametrize("size", [2048, 1001])
def test_a_wav_file_in_pieces(tmp_path, size):
    data = saved(COUNTS.astype(np.int16), "PCM_16")
    pieces = (data[first:first + size] for first in range(44, len(data), size))
    log = read(tmp_path, data[:36] + b"".join(
        LIST + b"data" + struct.pack("<I", len(piece)) + piece + bytes(len(piece) % 2)
        for piece in pieces))
    assert np.array_equal(log.samples, COUNTS)
    assert b"".join(open_recordings(str(tmp_path / "sound"))[0].blocks()) == data[44:]


@pytest.mark.parametrize("scale", [2 ** 15, 2 ** 23, 2 ** 31, 2 ** 15 - 1, 2 ** 23 - 1])
@pytest.mark.parametrize("subtype, kind", [("FLOAT", "f4"), ("DOUBLE", "f8")])
def test_counts_that_were_saved_as_floats_cost_no_more(tmp_path, scale, subtype, kind):
    values = (COUNTS / scale).astype(kind)
    log, plain = read(tmp_path, saved(values, subtype)), saved(COUNTS.astype(np.int16), "PCM_16")
    assert np.array_equal(log.values(), values)
    assert bits_of(log) < bits_of(read(tmp_path, plain)) + 0.05


@pytest.mark.parametrize("subtype", ["ULAW", "ALAW"])
@pytest.mark.parametrize("peak", [0.01, 0.99])
def test_companded_sound_takes_under_a_byte(tmp_path, subtype, peak):
    data = saved(peak * COUNTS / np.abs(COUNTS).max(), subtype)
    log = read(tmp_path, data)
    assert np.array_equal(log.values(), soundfile.read(io.BytesIO(data))[0].T) and bits_of(log) < 8


@pytest.mark.parametrize("shift", [1, 4, 8, 16])
def test_low_bits_that_are_zero_cost_nothing(tmp_path, shift):
    log = read(tmp_path, saved((COUNTS << shift).astype(np.int32), "PCM_32"))
    assert np.array_equal(log.samples, COUNTS << shift)
    assert bits_of(log) == bits_of(read(tmp_path, saved(COUNTS.astype(np.int32), "PCM_32")))

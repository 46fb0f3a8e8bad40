# SPDX-License-Identifier: GPL-3.0-or-later
"""A sensor that goes alone, written from docs/sensor-format.md."""

import struct
import zlib

from gnuradio import jscc

SESSION, SAMPLES = 0x12345678, [(7 * index * index) % 300 - 100 for index in range(1100)]


def varint(value):
    return bytes([value]) if value < 128 else bytes([value % 128 + 128]) + varint(value >> 7)


def record(sensor, start, samples, is_last):
    least = min(samples)
    width = max((max(samples) - least).bit_length(), 1)
    bits = f"{least % 2 ** 32:032b}{width - 1:05b}" + "".join(
        f"{sample - least:0{width}b}" for sample in samples)
    bits += "0" * (-len(bits) % 8)
    is_short = len(samples) < 1024
    covered = struct.pack(f"<BBIIQ{len(samples)}i", sensor, is_last, SESSION, 0, start, *samples)
    return (bytes([64 + 16 * is_last + 32 * is_short]) + varint(len(samples)) * is_short
            + struct.pack("<I", zlib.crc32(covered)) + int(bits, 2).to_bytes(len(bits) // 8, "big"))


def test_with_no_feedback():
    decoder = jscc.sensor_decoder(4)
    for start in (0, 1024):
        decoder.receive(struct.pack("<BBIB", 128 + 3, 7 << 5, SESSION, 0) + varint(start)
                        + record(3, start, SAMPLES[start:start + 1024], start > 0))
    assert decoder.pull(3).tolist() == SAMPLES and decoder.status(3).ended


def test_with_feedback():
    decoder = jscc.sensor_decoder(1)
    head = struct.pack("<BBBI", 128, 4 << 5, 9, SESSION) + bytes(4)
    head += struct.pack("<H", zlib.crc32(head) % 2 ** 16)
    assert decoder.receive(head + record(0, 0, SAMPLES[:1024], False)) == []
    (_, reply), = decoder.receive(bytes([128, 2 << 5, 10]) + record(0, 1024, SAMPLES[1024:], True))
    assert reply == struct.pack("<BBI", 128, 2, zlib.crc32(struct.pack("<IQQ", SESSION, 0, 2)))
    assert decoder.pull(0).tolist() == SAMPLES

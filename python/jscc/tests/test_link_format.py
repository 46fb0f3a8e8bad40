# SPDX-License-Identifier: GPL-3.0-or-later
"""A station that is written from docs/link-format.md alone joins a hub, and sends it a message."""

import itertools

import numpy as np
from gnuradio import jscc

SIZES = (256, 192, 128, 96, 64, 48, 32, 24, 16, 12, 8, 6, 5, 4, 3, 2, 1)
BINS = np.r_[-54:0, 1:55]
LOW, ALL = 2 ** 32 - 1, 2 ** 64 - 1


def seed_seq(values, count=624):
    words, p, q = [0x8B8B8B8B] * count, 306, 317
    for k in range(count):
        mixed = words[k] ^ words[(k + p) % count] ^ words[k - 1]
        first = 1664525 * (mixed ^ mixed >> 27) & LOW
        second = first + (len(values) if k == 0 else k + (values[k - 1:k] or [0])[0]) & LOW
        words[(k + p) % count] = words[(k + p) % count] + first & LOW
        words[(k + q) % count] = words[(k + q) % count] + second & LOW
        words[k] = second
    for k in range(count):
        mixed = words[k] + words[(k + p) % count] + words[k - 1] & LOW
        first = 1566083941 * (mixed ^ mixed >> 27) & LOW
        words[(k + p) % count] ^= first
        words[(k + q) % count] ^= first - k & LOW
        words[k] = first - k & LOW
    return words


def draws(which, sequence):
    words = seed_seq([which, 0, 5, sequence, 0])
    state = [low | high << 32 for low, high in zip(words[::2], words[1::2])]
    for i in itertools.cycle(range(312)):
        x = state[i] & ALL << 31 | state[(i + 1) % 312] & LOW >> 1
        x = state[i] = state[(i + 156) % 312] ^ x >> 1 ^ 0xB5026F5AA96619E9 * (x & 1)
        x ^= x >> 29 & 0x5555555555555555
        x ^= x << 17 & 0x71D67FFFEDA60000
        x ^= x << 37 & 0xFFF7EEE000000000
        yield x ^ x >> 43


def mix(x):
    x = x + 0x9E3779B97F4A7C15 & ALL
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & ALL
    x = (x ^ x >> 27) * 0x94D049BB133111EB & ALL
    return x ^ x >> 31


def key_of(session, cycle, part):
    return mix(mix(session << 24 | cycle) + part)


def whitened(data, state):
    drawn = b"".join(mix(state + i * 0x9E3779B97F4A7C15).to_bytes(8, "little")
                     for i in range(len(data) // 8 + 1))
    return bytes(one ^ other for one, other in zip(data, drawn))


def codeword(data, symbols, constellation=0, offset=0):
    request = jscc.harq_request(bytes([constellation, 0, 255, 0]) + varints(symbols))
    bits = np.unpackbits(np.frombuffer(whitened(data, offset), np.uint8))
    return jscc.rateless_ldpc(len(bits) + 32).increment(0, bits, request)


def frames_of(symbols, kind, key):
    """For each frame: its known cells, and the places and the turns of its data."""
    sequence, first = 1024 + kind, 0
    while symbols > 0:
        size = next(each for each in SIZES if each <= symbols)
        cells = np.zeros((4 + size) * 108, complex)
        cells[:432] = [(1 + 1j) * 1j ** (d % 4) for d in itertools.islice(draws(5, sequence), 432)]
        for (m, i), d in zip(itertools.product(range(4, 4 + size), (0, 1)), draws(0, sequence)):
            cells[108 * m + (54 * i + 23 * m) % 108] = (1 + 1j) * 1j ** (d % 4)
        places = list(np.flatnonzero(cells == 0))
        for n, d in zip(range(len(places), 1, -1), draws(6, 0)):
            places[n - 1], places[d % n] = places[d % n], places[n - 1]
        turns = [d % 64 / 64 + (mix(key + i // 32) >> 2 * (i % 32)) % 4 / 4
                 for i, d in zip(range(first, first + len(places)), draws(4, sequence))]
        yield cells, places, np.exp(2j * np.pi * np.array(turns))
        symbols, first = symbols - size, first + len(places)


def burst(data, symbols, key):
    data, samples = list(data) + [1] * (106 * symbols), []
    for cells, places, turns in frames_of(symbols, 2, key):
        cells[places], data = data[:len(places)] * turns, data[len(places):]
        spectra = np.zeros((len(cells) // 108, 128), complex)
        spectra[:, BINS] = cells.reshape(-1, 108)
        samples += [*np.fft.ifft(spectra)[:, np.r_[-16:128]].ravel(), *[0] * 32]
    return np.array(samples)


def read(samples, symbols, kind, key, size, constellation=0):
    data = []
    for known, places, turns in frames_of(symbols, kind, key):
        length = len(known) // 108 * 144
        cells = np.fft.fft(samples[:length].reshape(-1, 144)[:, 16:])[:, BINS].ravel()
        data += list(cells[places] / turns / np.mean(cells[:432] / known[:432]))
        samples = samples[length + 32:]
    code = jscc.rateless_ldpc(8 * size + 32, symbols=2 * len(data),
                              bits_per_symbol=2 + 2 * constellation)
    frame = jscc.frame_decoder(code).decode([np.array(data, np.complex64)], 0.01)
    assert frame.ok[0]
    return Fields(whitened(np.packbits(frame.bits[0]).tobytes(), 0))


def fields(*pairs):
    return b"".join(value.to_bytes(size, "little") for value, size in pairs)


def varints(*values):
    return b"".join(bytes([value]) if value < 128 else bytes([value & 127 | 128])
                    + varints(value >> 7) for value in values)


class Fields:
    def __init__(self, data):
        self.left = iter(data)

    def take(self, *sizes):
        return [int.from_bytes(bytes(itertools.islice(self.left, size)), "little")
                for size in sizes]

    def varint(self):
        byte = next(self.left)
        return byte if byte < 128 else byte - 128 + (self.varint() << 7)


def answer(body, cycle, lane):
    """The start, the symbols and the cells of the burst that the one grant asks for."""
    body.varint()
    address, session, flags = body.take(1, 4, 1)
    confirmed, _, _, start, symbols, size, count = (body.varint() for _ in range(7))
    assert (address, session, flags & 4) == (9, 1234, 4)
    report = (fields((cycle, 3)) + varints(len(lane) - confirmed, 0, len(lane) - confirmed)
              + fields((4 * (20 + 12), 1), (0, 2), (30, 1)) + varints(0, 0)
              + fields((0, 3), (128, 1)))
    cells = list(codeword(report.ljust(size, b"\0"), count, flags & 3))
    for _ in range(body.varint()):
        flags, = body.take(1)
        offset, size, first, count = (body.varint() for _ in range(4))
        assert flags < 4 and first == 0
        cells += list(codeword(lane[confirmed + offset:][:size], count, flags, confirmed + offset))
    return start, symbols, cells


def test_a_strangers_station():
    hub, lane = jscc.hub(1e6, seed=0), fields((5, 2)) + b"hello"
    heard = np.random.default_rng(0).normal(0, 0.007, (400_000, 2)) @ [1, 1j]
    for now in range(0, 300_000, 1000):
        for time, beacon in hub.hear(heard[now:now + 1000]):
            version, session, cycle, period, shape, symbols, _, _ = read(
                beacon, 5, 0, 0, 18).take(1, 4, 3, 3, 2, 2, 1, 2)
            assert version == 1
            if cycle == 4:
                request = fields((9, 1), (1234, 4), (20_000 // 16, 3), (0, 6), (0, 6), (0, 2))
                start, symbols, cells, part = period - 256 - 2112, 6, codeword(request, 636), 2
            elif shape > 0:
                body = read(beacon[9 * 144 + 32:], symbols, 1, key_of(session, cycle, 0),
                            shape % 2 ** 14, shape >> 14)
                (start, symbols, cells), part = answer(body, cycle, lane), 4 + 2 * 1234
            else:
                continue
            samples = burst(cells, symbols, key_of(session, cycle, part))
            heard[time + start:][:len(samples)] += samples
    assert hub.receive() == [(9, b"hello")]

# SPDX-License-Identifier: GPL-3.0-or-later
"""Each preset keeps its encoder for ever, and meets its target."""

import numpy as np
import pytest
from gnuradio import jscc

awgn, bsc = jscc.channel_model.awgn, jscc.channel_model.bsc
rayleigh, impulsive = jscc.channel_model.rayleigh, jscc.channel_model.impulsive

# name: digest, p (for one user P(0)), channel, least rate, most symbols
TARGETS = {
    "gmac-p0.1-var1": ("deb2fe5cd6b0a973", 0.1, awgn(3.01), 1.12, 65536),
    "gmac-p0.1-var1-short": ("61e0595315d0e4dc", 0.1, awgn(3.01), 1.07, 8192),
    "gmac-p0.1-var0.5": ("479ea552511249c1", 0.1, awgn(6.02), 1.48, 65536),
    "gmac-p0.1-var0.3": ("3a45ae2110a7b688", 0.1, awgn(8.24), 1.66, 65536),
    "gmac-p0.01-var1": ("c5a5b97613465e04", 0.01, awgn(3.01), 1.58, 65536),
    "uep-p0.1-bsc0.01": ("f603a10e96b43b9a", 0.1, bsc(0.01), 1.197, 65536),
    "uep-p0.1-bsc0.01-short": ("ffbadceb2c6451d5", 0.1, bsc(0.01), 1.142, 4096),
    "uep-p0.05-noiseless": ("e325f244cb7f9adc", 0.05, bsc(0), 1.498, 65536),
    "ra-p0.1-rate0.475": ("9cc2e67fe28e0635", 0.1, awgn(-1.52), 0.474, 131072),
    "ra-p0.025-rate0.333": ("4d43ff43a1d80897", 0.025, awgn(-4.41), 0.332, 196608),
    "ra-p0.1-noiseless": ("6d1d5e937fffe14f", 0.1, bsc(0), 1.27, 65536),
    "ra-p0.1-3users": ("8b6fdf58b58b8821", 0.1, awgn(-2.02), 0.474, 131072),
    "rcm-uniform": ("185bfd0d2ad74e93", 0.5, awgn(24.15), 3.695, 16384),
    "rcm-zeros0.8": ("c3da9273ecfdd5c1", 0.8, awgn(18.2), 3.695, 16384),
    "rcm-zeros0.95": ("95f1018c984a22ca", 0.95, awgn(7.55), 3.695, 16384),
    "rcm-rayleigh": ("87b4f8c3602665f0", 0.5, rayleigh(27.7), 3.695, 16384),
    "rcm-impulsive-known": ("8912039baa84476c", 0.5, impulsive(24.5, 0.01, 500, True),
                            3.695, 16384),
    "rcm-impulsive": ("1d26786ba8f8f407", 0.5, impulsive(26.3, 0.01, 500), 3.695, 16384),
    "rcm-rateless": ("279ef99907785207", 0.5, awgn(10), 0.89, 20480),
}


def test_every_preset_has_a_target():
    assert sorted(jscc.presets()) == sorted(TARGETS)


@pytest.mark.parametrize("name", TARGETS)
def test_preset_is_unchanged_and_meets_its_target(name):
    digest, p, channel, least_rate, most_symbols = TARGETS[name]
    code = jscc.load_code(name)
    assert (code.name, code.digest) == (name, digest)
    source = jscc.source_model.flip if code.users > 1 else jscc.source_model.iid
    assert code.source == source(p, code.users) and code.channel() == channel
    assert least_rate <= code.rate < code.rate_limit()
    assert all(code.symbols(user) <= most_symbols for user in range(code.users))
    counts = jscc.count_errors(code, 200 if most_symbols > 10000 else 1000, seed=11)
    assert counts.frame_errors <= 0.05 * counts.frames
    assert counts.undetected == 0


def test_the_first_preset_beats_separation_with_numpy_noise(long):
    assert long.rate > long.separation_limit() == pytest.approx(2 * 0.5321, abs=2e-4)
    random = np.random.default_rng(3)
    decoder = jscc.frame_decoder(long)
    exact = 0
    for _ in range(20):
        first = random.integers(0, 2, long.source_bits(0), dtype=np.uint8)
        second = first ^ (random.random(len(first)) < 0.1)
        sent = long.encode(0, first) + long.encode(1, second)
        frame = decoder.decode([sent + random.standard_normal(len(sent))], 1.0)
        exact += np.array_equal(frame.bits, [first, second]) and all(frame.ok)
    assert exact >= 19


@pytest.mark.parametrize("name", jscc.instruction_sets())
def test_each_instruction_set_meets_the_target(name, short):
    jscc.use_instruction_set(name)
    try:
        assert jscc.instruction_set() == name
        counts = jscc.count_errors(short, 100, estimate_noise=True, learn_source=True)
    finally:
        jscc.use_instruction_set("")
    assert counts.frame_errors <= 5

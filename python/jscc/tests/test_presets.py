# SPDX-License-Identifier: GPL-3.0-or-later
"""Each preset keeps its encoder for ever, and meets its target."""

import numpy as np
import pytest
from gnuradio import jscc

awgn, bsc = jscc.channel_model.awgn, jscc.channel_model.bsc
rayleigh, impulsive = jscc.channel_model.rayleigh, jscc.channel_model.impulsive
flip, hidden = jscc.source_model.flip, jscc.source_model.hidden


def iid(p0, users=1):
    return jscc.source_model.iid(p0, users)


S1 = jscc.source_model.markov([[0.9, 0.1], [0.3, 0.7]])
S2 = jscc.source_model.markov([[0.8, 0.2], [0.5, 0.5]])
S3 = jscc.source_model.markov([[0.9, 0.1], [0.1, 0.9]], [0.5, 0.995])

# name: digest, source, channel, least rate, most symbols
TARGETS = {
    "gmac-p0.1-var1": ("deb2fe5cd6b0a973", flip(0.1), awgn(3.01), 1.12, 65536),
    "gmac-p0.1-var1-short": ("61e0595315d0e4dc", flip(0.1), awgn(3.01), 1.07, 8192),
    "gmac-p0.1-var0.5": ("479ea552511249c1", flip(0.1), awgn(6.02), 1.48, 65536),
    "gmac-p0.1-var0.3": ("3a45ae2110a7b688", flip(0.1), awgn(8.24), 1.66, 65536),
    "gmac-p0.01-var1": ("c5a5b97613465e04", flip(0.01), awgn(3.01), 1.58, 65536),
    "uep-p0.1-bsc0.01": ("f603a10e96b43b9a", flip(0.1), bsc(0.01), 1.197, 65536),
    "uep-p0.1-bsc0.01-short": ("ffbadceb2c6451d5", flip(0.1), bsc(0.01), 1.142, 4096),
    "uep-p0.05-noiseless": ("e325f244cb7f9adc", flip(0.05), bsc(0), 1.498, 65536),
    "ra-p0.1-rate0.475": ("9cc2e67fe28e0635", flip(0.1), awgn(-1.52), 0.474, 131072),
    "ra-p0.025-rate0.333": ("4d43ff43a1d80897", flip(0.025), awgn(-4.41), 0.332, 196608),
    "ra-p0.1-noiseless": ("6d1d5e937fffe14f", flip(0.1), bsc(0), 1.27, 65536),
    "ra-p0.1-3users": ("8b6fdf58b58b8821", flip(0.1, 3), awgn(-2.02), 0.474, 131072),
    "ldpc-rate0.5": ("e4b14ff817af9855", iid(0.5), awgn(2), 0.5, 64800),
    "rcm-uniform": ("2ad2fe0a9585b907", iid(0.5), awgn(24.15), 3.695, 16384),
    "rcm-zeros0.8": ("41c2304e9500445d", iid(0.8), awgn(18.2), 3.695, 16384),
    "rcm-zeros0.95": ("f578e2970418a2e5", iid(0.95), awgn(7.55), 3.695, 16384),
    "rcm-rayleigh": ("cfe81650ae8763eb", iid(0.5), rayleigh(27.7), 3.695, 16384),
    "rcm-impulsive-known": ("1f88b690484372f7", iid(0.5), impulsive(24.5, 0.01, 500, True),
                            3.695, 16384),
    "rcm-impulsive": ("aa6180fc86fa735d", iid(0.5), impulsive(26.3, 0.01, 500), 3.695, 16384),
    "rcm-rateless": ("0645a9b406019b37", iid(0.5), awgn(10), 0.89, 20480),
    "rcm-mac-8users": ("492ed8bdc25f0b92", iid(0.5, 8), awgn(24.4), 3.68, 16384),
    "rcm-mac-128users": ("9671a9b774cfe2b7", iid(0.5, 128), awgn(24.4), 3.67, 81920),
    "rcm-mac-8users-rayleigh": ("d5d207d6cdec6154", iid(0.5, 8), rayleigh(26.8), 3.67, 16384),
    "rcm-cis-2users": ("2b5e91c151ec6fd0", hidden(0.001, 2), awgn(18.85), 5.98, 16384),
    "rcm-cis-3users": ("6bc2ed3df5655f58", hidden(0.001, 3), awgn(18.45), 8.97, 16384),
    "rcm-cis-4users": ("08570812603756a2", hidden(0.001, 4), awgn(17.9), 11.96, 16384),
    "rcm-cis-3x2users": ("548d74a64b3434db", hidden(0.001, 2, 6), awgn(19.3), 5.96, 16384),
    "rcm-uniform-v2": ("f73ec57f13046749", iid(0.5), awgn(23.8), 3.695, 16384),
    "rcm-zeros0.8-v2": ("4c8ea1ef621525e3", iid(0.8), awgn(17.75), 3.695, 16384),
    "rcm-cis-2users-v2": ("399cb781fb623263", hidden(0.001, 2), awgn(17.1), 5.98, 16384),
    "rcm-cis-3users-v2": ("feff0f759147159c", hidden(0.001, 3), awgn(16.1), 8.97, 16384),
    "rcm-cis-4users-v2": ("2b70b35460bba2ba", hidden(0.001, 4), awgn(16), 11.96, 16384),
    "rcm-mac-128users-v2": ("bbd1b8ac4bd20731", iid(0.5, 128), awgn(24.4), 3.67, 81920),
    "rcm-mac-8users-rayleigh-v2": ("d9b0fe448dd37936", iid(0.5, 8), rayleigh(26.8), 3.67, 16384),
    "rcm-mac-4users-asymmetric": ("d9f32673efe48a81", iid(0.5, 4), awgn(24.4), 3.67, 16384),
    "shaped-rate1.2": ("f5aa40b62ebf8065", iid(0.5), awgn(7.2), 1.2, 16384),
    "shaped-rate2": ("77e0b698497c323d", iid(0.5), awgn(12.65), 2, 16384),
    "shaped-rate3.695": ("a9daf1823005caa2", iid(0.5), awgn(23.1), 3.695, 16384),
    "gmac-p0.1-rotating": ("8d80b63cafa3929f", flip(0.1), awgn(5), 1.124, 65536),
    "packet-256": ("12ba4b18e370ac58", iid(0.5), awgn(2.3), 0.5, 512),
    "packet-2048": ("ccf438222196402f", iid(0.5), awgn(1.4), 0.5, 4096),
    "rcm-markov-s1": ("5dc98d030a3a5ada", S1, awgn(15.3), 3.695, 16384),
    "rcm-markov-s2": ("49a121d3f5551260", S2, awgn(20.6), 3.695, 16384),
    "rcm-markov-s3": ("54549e3d5500a427", S3, awgn(18.8), 3.695, 16384),
    "bwt-s1": ("6b7b4256fdd8cbee", S1, awgn(15.2), 3.69, 16384),
    "bwt-s2": ("74ea23789ef0a1af", S2, awgn(20.8), 3.69, 16384),
    "bwt-s3": ("6e9c3f9634bf7491", S3, awgn(18.9), 3.69, 16384),
    "bwt-s1-segments": ("405feb898a9502e5", S1, awgn(16.1), 3.7, 10000),
    "bwt-s2-segments": ("36f2fd6bbf331d66", S2, awgn(21.2), 3.7, 10000),
    "bwt-s3-segments": ("2ca337bb95019265", S3, awgn(19.55), 3.7, 60000),
}
# Where a frame takes long. docs/results.md has longer runs.
FEWER_FRAMES = {"rcm-mac-128users": 40, "rcm-mac-8users-rayleigh": 20, "rcm-cis-2users": 60,
                "rcm-cis-3users": 20, "rcm-cis-4users": 20, "rcm-cis-3x2users": 60,
                "bwt-s1-segments": 200, "bwt-s2-segments": 200, "bwt-s3-segments": 40,
                "rcm-uniform-v2": 60, "rcm-zeros0.8-v2": 60, "rcm-cis-2users-v2": 40,
                "rcm-cis-3users-v2": 20, "rcm-cis-4users-v2": 20, "gmac-p0.1-rotating": 20,
                "rcm-mac-128users-v2": 20, "rcm-mac-8users-rayleigh-v2": 20,
                "rcm-mac-4users-asymmetric": 60}


def test_every_preset_has_a_target():
    assert sorted(jscc.presets()) == sorted(TARGETS)


@pytest.mark.parametrize("name", TARGETS)
def test_preset_is_unchanged_and_meets_its_target(name):
    digest, source, channel, least_rate, most_symbols = TARGETS[name]
    code = jscc.load_code(name)
    assert (code.name, code.digest) == (name, digest)
    assert code.source == source and code.channel() == channel
    assert least_rate <= code.rate < code.rate_limit()
    assert all(code.symbols(user) <= most_symbols for user in range(code.users))
    counts = jscc.count_errors(code, FEWER_FRAMES.get(name, 200 if most_symbols > 10000 else 1000),
                               seed=11)
    assert counts.frame_errors <= (0.005 if source.kind == "markov" else 0.05) * counts.frames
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

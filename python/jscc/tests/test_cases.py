# SPDX-License-Identifier: GPL-3.0-or-later
"""Users who rotate, errors by user or type of bit, frames that stick, and short frames' limits."""

import json

import numpy as np
import pytest
from gnuradio import jscc
from gnuradio.jscc.workbench.dispersion import BinaryMac


def test_simulate_says_which_case_it_ran(command):
    line = "simulate gmac-p0.1-rotating --snr 3.5 --max-frames 2 --max-iterations 60 --json"
    for flags, said, wrong in (("", "in phase, with equal gains", 0), ("--rotating", "rotate", 2),
                               ("--rotating --imbalance-db 3", "rotate, with gains 3 dB apart", 2)):
        _, printed, errors = command(f"{line} {flags}")
        (point,) = json.loads(printed)["points"]
        assert said in errors and point["frame_errors"] == wrong
        assert flags != "--rotating" or 4 < point["limit_at"] < 4.3
    assert "cannot rotate" in command("simulate rcm-mac-8users --rotating")[2]


@pytest.mark.parametrize("p, snr_db", [(0.1, 3), (0.01, -2), (0.3, 8), (0.5, 15)])
def test_the_rotating_limit_against_the_one_in_phase_and_a_plain_draw(p, snr_db):
    source, limits = jscc.source_model.flip(p), jscc.limits(p, snr_db)
    in_phase = BinaryMac(source, snr_db, False).limit()
    assert in_phase == pytest.approx(limits["gmac_ldpc_limit"][0], 2e-3)
    random, scale = np.random.default_rng(0), 10 ** (snr_db / 20) / 2
    points = scale * np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])
    sums = (points[:, None] + np.exp(2j * np.pi * random.random((40000, 1, 1))) * points)
    sums = sums.reshape(-1, 16)
    noise = random.normal(size=(40000, 2)) @ [1, 1j] / np.sqrt(2)
    y = sums[np.arange(40000), random.integers(16, size=40000)] + noise
    ratios = np.exp(abs(noise[:, None]) ** 2 - abs(y[:, None] - sums) ** 2)
    carried = -np.log2(ratios.mean(1)).mean()
    assert BinaryMac(source, snr_db, True).carried[0] == pytest.approx(carried / 2, abs=0.01)


def test_the_normal_approximation():
    """For BPSK at 0.187 dB, the capacity is 1/2 and the dispersion 0.66."""
    found = jscc.limits(users=1, snr=0.187, symbols=1000, fer=1e-3)
    assert found["orthogonal_limit_at_length"][0] == pytest.approx(
        0.5 - 3.09 * np.sqrt(0.66 / 1000), abs=2e-3)
    for name in ("packet-256", "gmac-p0.1-rotating", "uep-p0.1-bsc0.01-short", "rcm-cis-2users"):
        about = jscc.info(name)
        assert about["rate"] < about["limit_at_length"] < about["limit"]
    assert about["rotating_limit_at_length"] < about["rotating_limit"] < about["limit"]
    assert np.isnan(jscc.info("rcm-markov-s1")["limit_at_length"])


def test_the_parts_of_a_frame_add_up_to_it():
    code, channel = jscc.load_code("uep-p0.1-bsc0.01-short"), jscc.channel_model.bsc(0.03)
    parts = [(0, 0, 100), (0, 100, 4680), (1, 0, 4680)]
    counts = jscc.count_errors(code, 4, channel, parts=parts)
    assert sum(part.bit_errors for part in counts.parts) == counts.bit_errors > 0
    sweep = jscc.simulate(code, q=0.03, max_frames=4, part=[1])
    assert (sweep["bits"], sweep["bit_errors"]) == (4 * 4680, counts.parts[2].bit_errors)
    with pytest.raises(ValueError, match="a part's end"):
        jscc.count_errors(code, 1, parts=[(0, 0, 5000)])


@pytest.mark.parametrize("split, q", [(0.2, 0.01), (0, 0)])
def test_the_thesis_method_designs_for_a_ber_in_each_type_of_bit(split, q):
    code = jscc.design("uep-ldpc", 0.1, q=q, split=split, source_bits=3000, method="mixture",
                       ber=1e-3, min_degree=3).code
    counts = jscc.count_errors(code, 500, seed=77,
                               parts=[(0, 0, 600), (0, 600, 3000), (1, 0, 3000)])
    assert all(part.bit_errors < 1e-3 * part.bits for part in counts.parts)
    assert code.rate > 0.85 * code.rate_limit()


@pytest.mark.parametrize("name, channel, frames", [
    ("gmac-p0.1-var1-short", 3.6, [27976, 35786, 43781, 56644]),
    ("packet-2048", 2.0, [45507, 67456]),
    ("uep-p0.1-bsc0.01-short", jscc.channel_model.bsc(0.007), [18, 14725, 82841])])
def test_a_frame_that_sticks_is_retried(name, channel, frames):
    """With no retry, these keep 1 to 10 wrong bits through all iterations."""
    code = jscc.load_code(name)
    for number in frames:
        bits, samples, told = jscc.draw_trial(code, channel, frame=number, with_state=True)
        frame = jscc.frame_decoder(code).decode(samples, **told)
        assert all(frame.ok) and np.array_equal(frame.bits, bits) and frame.iterations > 16

# SPDX-License-Identifier: GPL-3.0-or-later
"""Shaped LDPC, users who take turns, and the design for users who rotate."""

import json
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio import jscc
from gnuradio.jscc.workbench.arguments import user_gains
from hypothesis import given
from hypothesis import strategies as st


@given(st.floats(0.25, 5), st.integers(256, 3000), st.sampled_from([0, 1, None]))
def test_any_rate_and_length_has_a_code(rate, pairs, constant):
    code = jscc.code_from_json(jscc.shaped_ldpc(rate, 2 * pairs).to_json())
    assert rate - 1e-9 <= code.rate < rate + 4 / pairs
    random = np.random.default_rng(pairs)
    bits = random.integers(0, 2, code.source_bits(), np.uint8)
    bits = bits if constant is None else np.full_like(bits, constant)
    symbols = code.encode(0, bits)
    assert np.mean(symbols ** 2) == pytest.approx(1, abs=1e-4) and abs(np.mean(symbols)) < 0.2
    variance = code.noise_variance(code.channel().parameter + 2)
    noise = random.normal(0, variance ** 0.5, 2 * pairs)
    frame = jscc.frame_decoder(code).decode([symbols + noise])
    assert frame.ok[0] and np.array_equal(frame.bits[0], bits)
    assert frame.noise_variance[0] == pytest.approx(variance, rel=0.35)


@pytest.mark.parametrize("rate", np.arange(0.5, 5.1, 0.5))
def test_it_decodes_near_capacity(rate):
    snr_db = 10 * math.log10(4 ** rate - 1) + 1.1
    counts = jscc.count_errors(jscc.shaped_ldpc(rate, 16384), 20, snr_db, estimate_noise=True)
    assert counts.frame_errors <= 1 and counts.undetected == 0


@pytest.mark.parametrize("name", jscc.instruction_sets())
def test_each_instruction_set_demaps_under_fading(name):
    jscc.use_instruction_set(name)
    try:
        counts = jscc.count_errors(jscc.shaped_ldpc(2, 2000), 10, jscc.channel_model.rayleigh(18))
    finally:
        jscc.use_instruction_set("")
    assert counts.frame_errors == 0


@pytest.mark.parametrize("value", [0, np.nan, np.inf, None])
def test_a_failed_frame_has_bits_and_is_not_ok(value):
    code = jscc.shaped_ldpc(3, 1024, crc_bits=0)
    samples = np.random.default_rng(0).normal(size=1024) if value is None else np.full(1024, value)
    frame = jscc.frame_decoder(code).decode([samples.astype(float)], 0.01)
    assert not frame.ok[0] and len(frame.bits[0]) == 3072 and set(frame.bits[0]) <= {0, 1}


@pytest.mark.parametrize("options, message", [
    ({"soft_output": True}, "soft_output"), ({"learn_source": True}, "learn_source"),
    ({"source": jscc.source_model.iid(0.9, 1)}, "no source model"),
    ({"source": lambda llrs: llrs}, "function")])
def test_what_needs_the_payloads_llrs_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        jscc.frame_decoder(jscc.shaped_ldpc(1, 512), **options)


@pytest.mark.parametrize("field, value, message", [
    ("counts", [500, 10, 2], "power of two"), ("counts", [500, 13], "sum to 513"),
    ("counts", [512, 0], "carry from"), ("parities", 512, "parities is 512")])
def test_a_damaged_code_file_is_refused(field, value, message):
    stored = json.loads(jscc.shaped_ldpc(1, 512).to_json())
    stored["parameters"][field] = value
    with pytest.raises(ValueError, match=message):
        jscc.code_from_json(json.dumps(stored))


@pytest.mark.parametrize("shared", [True, False])
def test_users_who_take_turns(shared):
    code = jscc.time_division([jscc.shaped_ldpc(2, 1000), jscc.shaped_ldpc(2, 3000)], shared)
    code = jscc.code_from_json(code.to_json())
    first, second = (code.encode(user, bits) for user, bits in enumerate(jscc.draw_trial(code)[0]))
    assert code.rate == 2 and (not shared or not np.any(first * second))
    assert jscc.count_errors(code, 20, 16, gains=[1, 0.9j], estimate_noise=True).frame_errors == 0
    assert jscc.count_errors(code, 3, 10).frame_errors == 3


def test_the_designer_finds_a_rate_near_capacity():
    found = jscc.design("shaped-ldpc", snr=15, symbols=4096, fer=0.2)
    assert jscc.gaussian_capacity(13.8) < found.code.rate < jscc.gaussian_capacity(15)


@pytest.mark.parametrize("imbalance_db", [0, 1.5, 3, -3])
def test_the_rotating_preset_holds_at_every_imbalance(imbalance_db):
    counts = jscc.count_errors(jscc.load_code("gmac-p0.1-rotating"), 20, rotating=True,
                               gains=list(user_gains(2, imbalance_db)))
    assert counts.frame_errors <= 1


def test_a_design_for_rotating_users_beats_the_one_in_phase():
    code = jscc.design("gmac-ldpc", 0.1, 5, symbols=8192, fer=0.3, rotating=True, min_degree=3,
                       max_degree=16).code
    short = jscc.load_code("gmac-p0.1-var1-short")
    assert code.rate > short.rate
    assert jscc.count_errors(short, 10, 5, rotating=True).frame_errors == 10
    for imbalance_db in (0, 0.5, 2.5, -3):
        gains = list(user_gains(2, imbalance_db))
        assert jscc.count_errors(code, 30, gains=gains, rotating=True, seed=9).frame_errors <= 9


@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize("order", [1, -1])
def test_short_frames_and_long_take_turns(shared, order):
    """On a new thread, since a buffer that has grown once would hide a stale pointer."""
    parts = [jscc.load_code(name) for name in ("packet-256", "shaped-rate2")][::order]
    parts.insert(1, jscc.irregular_ldpc(6000, 12000, {3: 1}))
    code = jscc.time_division(parts, shared)
    for user, part in enumerate(parts):
        bits = jscc.draw_trial(part)[0][0]
        with ThreadPoolExecutor(1) as pool:
            symbols = pool.submit(code.encode, user, bits).result()
        assert np.array_equal(symbols[symbols != 0], part.encode(0, bits))

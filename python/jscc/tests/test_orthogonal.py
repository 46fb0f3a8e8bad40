# SPDX-License-Identifier: GPL-3.0-or-later
"""The UEP LDPC and repeat-accumulate families, and their baselines."""

import pickle

import numpy as np
import pytest
from gnuradio import jscc
from gnuradio.jscc.codes.published import RA_ROWS
from hypothesis import given
from hypothesis import strategies as st

awgn, bsc = jscc.channel_model.awgn, jscc.channel_model.bsc
UNSENT = {3: 0.8, 10: 0.085, 20: 0.115}
RA_BITS = {3: 0.693, (3, 13): 0.215, (3, 30): 0.044, 13: 0.048}
RA_CHECKS = {1: 0.05, 2: 0.45, 3: 0.5}


@pytest.fixture(scope="module")
def uep():
    return jscc.load_code("uep-p0.1-bsc0.01-short")


@pytest.fixture(scope="module")
def ra():
    return jscc.repeat_accumulate(6000, RA_BITS, RA_CHECKS, channel=-1.1)


def fer(code, frames=40, **options):
    counts = jscc.count_errors(code, frames, **options)
    assert counts.undetected == 0
    return counts.frame_errors / frames


@given(st.floats(0, 1), st.integers(600, 1500), st.integers(0, 2**64 - 1))
def test_uep_users_send_their_part_and_any_split_comes_back(split, size, seed):
    first = int(np.floor(split * size + 0.5))
    symbols = [2 * (sent + size) for sent in (first, size - first)]
    code = jscc.uep_ldpc(size, symbols, {3: 1}, {3: 0.8, 6: 0.2}, split, seed=seed)
    bits, samples = jscc.draw_trial(code, bsc(0), seed=seed)
    assert np.array_equal(samples[0][:first] > 0, bits[0][:first])
    assert np.array_equal(samples[1][:size - first] > 0, bits[1][first:])
    frame = jscc.frame_decoder(pickle.loads(pickle.dumps(code))).decode(samples, 0)
    assert all(frame.ok) and np.array_equal(frame.bits, bits)


@pytest.mark.parametrize("split, rates", [(0, (0.64, 1.2)), (0.2, (0.74, 1.07)), (1, (1.2, 0.64))])
def test_uep_reaches_along_the_region(split, rates):
    code = jscc.uep_ldpc(4000, [round(4000 * rate) for rate in rates], {3: 1}, UNSENT, split)
    assert fer(code) <= 0.05


def test_uep_channels_may_differ_in_kind():
    code = jscc.uep_ldpc(4000, [3700, 5000], {3: 1}, UNSENT, channel=[bsc(0.01), 3.0])
    assert fer(code) <= 0.05 and fer(code, estimate_noise=True) <= 0.05
    assert fer(code, 10, channel=[3.0, bsc(0.01)]) == 1


def test_uep_uses_a_non_uniform_law(uep):
    law = [0.83, 0.08, 0.06, 0.03]
    assert fer(uep, source=law) == 0
    assert fer(uep, 10, source=law, assumed_source=0.14) == 1


def test_side_information_needs_no_samples():
    code = jscc.uep_ldpc(4000, [2000, 4016], {0: 1}, UNSENT, 0, 0.05, [bsc(0.02), bsc(0)])
    bits, samples = jscc.draw_trial(code)
    frame = jscc.frame_decoder(code).decode([samples[0], None], known={1: bits[1]})
    assert all(frame.ok) and np.array_equal(frame.bits, bits) and frame.invalid_samples == 0
    assert fer(code) <= 0.05
    with pytest.raises(ValueError, match="channel 1 has 0 real samples"):
        jscc.frame_decoder(code).decode([samples[0], None])


def test_joint_decoding_gains_most_where_the_channel_is_the_weak_part():
    code = jscc.uep_ldpc(4000, 2440, {3: 1}, {3: 1}, source=0.001)
    assert fer(code) <= 0.05 and fer(code, separate_decoding=True) > 0.3


def test_tandem_is_an_ordinary_code():
    compression = jscc.uep_ldpc(4000, 3300, {0: 1}, UNSENT, channel=bsc(0))
    protection = jscc.irregular_ldpc(3300, 4000, {3: 0.7, 7: 0.3}, channel=bsc(0.01), crc_bits=0)
    code = jscc.code_from_json(jscc.tandem(compression, [protection] * 2).to_json())
    assert code.rate == 1 and code.channel(1) == bsc(0.01)
    assert fer(code, estimate_noise=True) <= 0.05 and fer(code, 10, channel=bsc(0.04)) == 1
    with pytest.raises(ValueError, match="takes 4000 bits, but compression gives 3300"):
        jscc.tandem(compression, [jscc.irregular_ldpc(4000, 6000, {3: 1})] * 2)


@given(st.integers(0, 7), st.booleans(), st.sampled_from([0.5, 0.9, 1]), st.integers(0, 1000))
def test_ra_is_the_encoder_of_the_paper(period, accumulate, doping_rate, seed):
    size = 240
    code = jscc.repeat_accumulate(size, {2: 0.5, 4: 0.5}, {1: 0.2, 2: 0.2, 3: 0.6}, None,
                                  doping_rate, period, accumulate, crc_bits=0, lifting=1, seed=seed)
    bits = code.source.generate(size, seed)[1]
    sums = np.cumsum(bits)[period - 1::period] % 2 if period else np.zeros(0, int)
    repeated = np.concatenate([bits, sums])
    groups = [[column for column in check if column < len(repeated)]
              for check in code.matrix(1).checks[len(sums):]]
    copies = np.bincount(np.concatenate(groups).astype(int), minlength=len(repeated))
    replaced = np.arange(period - 1, size, period) if period else []
    assert not copies[replaced].any()
    assert sorted(np.delete(copies, replaced)) == [2] * 120 + [4] * 120
    checks = np.array([repeated[group].sum() % 2 for group in groups])
    assert np.array_equal(code.encode(1, bits) > 0, np.cumsum(checks) % 2 if accumulate else checks)
    assert code.rate == pytest.approx(doping_rate * 2.4 / 3, rel=0.01)


@pytest.mark.parametrize("table, p", RA_ROWS)
def test_published_row_reaches_its_point(table, p):
    code = jscc.published_ra(table, p)
    sum_rates = {0.2: 1.85, 0.1: 1.59, 0.05: 1.46, 0.025: 1.41}
    printed = {"1b": 1 / 3, "1c": 0.475}.get(table) or 2 / sum_rates[p]
    assert code.rate == pytest.approx(printed, rel=0.004)
    counts = jscc.count_errors(code, 3, code.channel().parameter + 0.1)
    assert counts.bit_errors <= 1e-4 * counts.bits


@pytest.mark.parametrize("users", [1, 3, 8])
def test_more_ra_users_need_less(users):
    code = jscc.repeat_accumulate(3000, RA_BITS, RA_CHECKS, users=users, channel=-1.7)
    assert fer(code, 6) == (users == 1)


@pytest.mark.parametrize("name, channel, worse", [("uep", 5.6, 5.5), ("ra", -1.6, -1.7)])
def test_estimating_costs_under_a_tenth_of_a_decibel(request, name, channel, worse):
    code = request.getfixturevalue(name)
    told = fer(code, 100, channel=worse)
    assert 0.1 < told < 0.95
    assert fer(code, 100, channel=channel, estimate_noise=True, learn_source=True,
               assumed_source=0.15) <= told


def test_q_and_p_are_learnt_from_hard_decisions(uep):
    _, samples = jscc.draw_trial(uep, bsc(0.025), 0.04)
    frame = jscc.frame_decoder(uep, learn_source=True).decode(samples)
    assert all(frame.ok) and frame.source.disagreement == pytest.approx(0.04, abs=0.01)
    assert frame.noise_variance == pytest.approx([bsc(0.025).noise_variance()] * 2, rel=0.1)


def test_a_stale_law_does_not_stop_a_stream_for_ever():
    code = jscc.uep_ldpc(2000, 2000, {3: 1}, UNSENT)
    decoder = jscc.frame_decoder(code, learn_source=True, max_iterations=40)
    ok = [all(decoder.decode(jscc.draw_trial(code, source=law, frame=frame)[1]).ok)
          for law, frames in (([0.97, 0.01, 0.01, 0.01], 20), (0.1, 60)) for frame in range(frames)]
    assert all(ok[:20]) and all(ok[-15:])


@pytest.mark.parametrize("variance", [0.5, None])
@pytest.mark.parametrize("dead", ["zeros", "noise", "nan"])
def test_the_other_user_outlives_a_dead_channel(dead, variance):
    code = jscc.load_code("ra-p0.025-rate0.333")
    for lost in (0, 1):
        bits, samples = jscc.draw_trial(code, 3.0, frame=lost)
        noise = np.random.default_rng(1).normal(0, 0.5 ** 0.5, len(samples[lost]))
        samples[lost] = noise * {"zeros": 0, "noise": 1, "nan": np.nan}[dead]
        frame = jscc.frame_decoder(code).decode(samples, variance)
        assert frame.ok == [lost == 1, lost == 0]
        assert np.array_equal(frame.bits[1 - lost], bits[1 - lost])


def test_noise_on_the_last_symbols_does_not_condemn_a_frame(ra):
    bits, samples = jscc.draw_trial(ra, 0.0)
    samples[0][-40:] = -8 * ra.encode(0, bits[0])[-40:]
    frame = jscc.frame_decoder(ra).decode(samples, 1.0)
    assert all(frame.ok) and np.array_equal(frame.bits, bits) and frame.iterations < 40


def test_complex_gains_on_separate_channels(ra):
    assert fer(ra, 10, channel=-7.0, gains=[2j, -1.2 + 1.6j], estimate_noise=True) == 0


@pytest.mark.parametrize("build, message", [
    (lambda: jscc.uep_ldpc(4000, 3600, {3: 0.9}, UNSENT), "sent_degrees sum to 0.9"),
    (lambda: jscc.uep_ldpc(4000, 1800, {3: 1}, UNSENT), "1800 symbols.*2000 source bits"),
    (lambda: jscc.uep_ldpc(4000, 2016, {3: 1}, UNSENT), "0 parities"),
    (lambda: jscc.uep_ldpc(4000, 3600, {3: 1}, {0: 1}), "unsent_degrees holds the degree 0"),
    (lambda: jscc.uep_ldpc(4000, 3600, {3: 1}, UNSENT, 1.5), "split is 1.5"),
    (lambda: jscc.uep_ldpc(4000, [3600] * 3, {3: 1}, UNSENT), "symbols has 3 entries"),
    (lambda: jscc.repeat_accumulate(4000, {3: 1}, {1: 0.5, 2: 0.4}), "check_degrees sum to 0.9"),
    (lambda: jscc.repeat_accumulate(4000, {(3, 9): 1.1}, RA_CHECKS), "1.1"),
    (lambda: jscc.repeat_accumulate(4000, RA_BITS, RA_CHECKS, 6000),
     r"rate of 0.6693, but the profiles give 0.47\d\d"),
    (lambda: jscc.repeat_accumulate(4000, RA_BITS, RA_CHECKS, users=9), "users is 9"),
    (lambda: jscc.repeat_accumulate(4000, RA_BITS, RA_CHECKS, doping_rate=0), "doping_rate is 0"),
    (lambda: jscc.repeat_accumulate(2**24, RA_BITS, RA_CHECKS), "16777216"),
    (lambda: jscc.published_ra("1a", 0.3), "no row"),
])
def test_bad_parameters_are_refused_with_the_numbers(build, message):
    with pytest.raises(ValueError, match=message):
        build()

# SPDX-License-Identifier: GPL-3.0-or-later
"""frame_decoder: gains, laws, estimates, and what it makes of bad samples."""

import numpy as np
import pytest
from gnuradio import jscc

PROFILE = {3: 0.8, 12: 0.2}


def assert_exact(frame, bits):
    assert all(frame.ok) and all(frame.converged) and np.array_equal(frame.bits, bits)


@pytest.mark.parametrize("snr_db", [6, 30, 60, 140, np.inf])
@pytest.mark.parametrize("told", [True, False])
def test_high_snr_decodes(short, snr_db, told):
    bits, received = jscc.draw_trial(short, float(snr_db))
    decoder = jscc.frame_decoder(short, learn_source=not told)
    assert_exact(decoder.decode(received, short.noise_variance(snr_db) if told else None), bits)


@pytest.mark.parametrize("gains", [[1.3, 0.8], [-1, -1], [1j, 1j], [1, 1j], [0.6 + 0.8j, 0.9],
                                   [1e-4, 1e-4], [3e4, 2e4j]])
def test_known_gains_decode(short, gains):
    snr_db = 8 - 20 * np.log10(abs(gains[0]))
    bits, received = jscc.draw_trial(short, snr_db, gains=gains)
    frame = jscc.frame_decoder(short, learn_source=True).decode(received, gains=gains)
    assert_exact(frame, bits)
    assert frame.noise_variance[0] == pytest.approx(short.noise_variance(snr_db), rel=0.06)


@pytest.mark.parametrize("kind", [np.float32, np.complex64])
def test_a_gain_per_item_and_a_variance_per_symbol_decode(short, kind):
    random = np.random.default_rng(1)
    bits = short.source.generate(short.source_bits(0))
    sent = [short.encode(user, bits[user]).view(kind) for user in range(2)]
    gains = [random.standard_normal(8192).astype(np.float32).view(kind) for _ in range(2)]
    variances = np.where(random.random(8192) < 0.03, 400, 0.1)
    noise = (np.sqrt(variances) * random.standard_normal(8192)).astype(np.float32).view(kind)
    received = [gains[0] * sent[0] + gains[1] * sent[1] + noise]
    decoder = jscc.frame_decoder(short)
    assert_exact(decoder.decode(received, variances, gains), bits)
    assert not any(decoder.decode(received, variances.mean(), gains).ok)


def test_a_lopsided_law_is_used_and_can_be_learnt():
    law = [0.8, 0.02, 0.1, 0.08]
    code = jscc.gmac_ldpc(12000, 20000, PROFILE, law)
    bits, received = jscc.draw_trial(code, 4.5)
    assert_exact(jscc.frame_decoder(code).decode(received), bits)
    assert not any(jscc.frame_decoder(code, source=0.5).decode(received).ok)
    frame = jscc.frame_decoder(code, source=0.5, learn_source=True).decode(received)
    assert_exact(frame, bits)
    assert frame.source.law == pytest.approx(jscc.source_model.measure(bits).law, abs=1e-3)


def test_estimating_everything_costs_under_a_tenth_of_a_decibel(short):
    genie = jscc.count_errors(short, 300, 2.7)
    blind = jscc.count_errors(short, 300, 2.8, estimate_noise=True, learn_source=True,
                              assumed_source=0.4)
    assert 30 < blind.frame_errors <= genie.frame_errors


def test_estimates_follow_sudden_changes_and_reset_forgets_them(short):
    decoder = jscc.frame_decoder(short, learn_source=True)
    for snr_db, p in [(np.inf, 0.0), (4.0, 0.1), (12.0, 0.2), (3.0, 0.02)]:
        for number in range(20):
            bits, received = jscc.draw_trial(short, snr_db, p, frame=number)
            frame = decoder.decode(received)
            assert_exact(frame, bits)
            assert frame.source.disagreement == pytest.approx(np.mean(bits[0] != bits[1]), abs=1e-3)
    _, received = jscc.draw_trial(short, -3.0)  # Undecodable, so the starting point shows.
    fresh = jscc.frame_decoder(short, learn_source=True).decode(received)
    assert decoder.decode(received).noise_variance != fresh.noise_variance
    decoder.reset()
    assert decoder.decode(received).noise_variance == fresh.noise_variance


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 1e30, 0])
@pytest.mark.parametrize("variance", [None, 0.6])
def test_bad_samples_fail_their_frame_and_spoil_no_other(short, value, variance):
    bits, (good,) = jscc.draw_trial(short, 5.0)
    decoder = jscc.frame_decoder(short, max_iterations=30, learn_source=True)
    before = decoder.decode([good], variance)
    decoder.reset()
    for _ in range(17):
        frame = decoder.decode([np.full_like(good, value)], variance)
        assert not any(frame.ok) and frame.invalid_samples == len(good)
        assert np.isfinite(frame.noise_variance + frame.source.law).all()
    after = decoder.decode([good], variance)
    assert_exact(after, bits)
    assert (after.iterations, after.noise_variance) == (before.iterations, before.noise_variance)


def test_one_bad_sample_is_erased_and_reported(short):
    bits, (received,) = jscc.draw_trial(short, 5.0)
    received[17] = np.nan
    frame = jscc.frame_decoder(short).decode([received])
    assert (frame.ok, frame.converged, frame.invalid_samples) == ([False] * 2, [True] * 2, 1)
    assert np.array_equal(frame.bits, bits)


@pytest.mark.parametrize("crc_bits", [0, 16])
def test_silence_noise_and_inverted_samples_are_not_ok(crc_bits):
    code = jscc.gmac_ldpc(500, 1000, PROFILE, [0.7, 0.1, 0.1, 0.1], crc_bits=crc_bits)
    _, (received,) = jscc.draw_trial(code, 8.0)
    for samples in (np.zeros(1000), np.random.default_rng(0).standard_normal(1000), -received):
        assert not any(jscc.frame_decoder(code).decode([samples]).ok)


def test_a_codeword_with_a_wrong_crc_converges_but_is_not_ok(short):
    frame = jscc.frame_decoder(short).decode([np.full(short.symbols(0), -2.0)], 0.5)
    assert all(frame.converged) and not any(frame.ok)


def test_side_information_rescues_the_other_user(short):
    bits, received = jscc.draw_trial(short, 2.3)
    decoder = jscc.frame_decoder(short)
    assert not any(decoder.decode(received).ok)
    assert_exact(decoder.decode(received, known={1: bits[1]}), bits)


def test_the_iteration_limit_holds(short):
    frame = jscc.frame_decoder(short, max_iterations=3).decode(jscc.draw_trial(short)[1])
    assert frame.iterations == 3 and not any(frame.converged)


Y = np.ones(8192, np.float32)


@pytest.mark.parametrize("channels, options, message", [
    ([Y[:-2]], {}, "8190 real samples, but a frame has 8192"),
    ([Y.astype(complex)], {}, "8192 complex samples, but a frame has 4096"),
    ([Y, Y], {}, "2 arrays.*1 channel"),
    (Y, {}, r"decode\(\[y\]\)"),
    ([Y], {"noise_variance": -1}, "noise_variance is -1"),
    ([Y], {"noise_variance": np.nan}, "noise_variance is nan"),
    ([Y], {"noise_variance": -Y}, r"noise_variance\[0\] is -1"),
    ([Y], {"noise_variance": Y[:5]}, "has 5 values"),
    ([Y], {"noise_variance": [1, 1]}, "lists 2 channels"),
    ([Y], {"gains": [1]}, "gains has 1 entries"),
    ([Y], {"gains": [1, 1j]}, "complex gain needs complex samples"),
    ([Y], {"gains": [1, np.inf]}, r"gains\[1\] holds inf"),
    ([Y], {"gains": [1, Y[:9]]}, r"gains\[1\] has 9 values"),
    ([Y], {"known": {2: [0]}}, "user is 2"),
    ([Y], {"known": {0: [0]}}, r"known\[0\] has 1 bits"),
])
def test_bad_arguments_are_named(short, channels, options, message):
    with pytest.raises(ValueError, match=message):
        jscc.frame_decoder(short).decode(channels, **options)

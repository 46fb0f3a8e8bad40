# SPDX-License-Identifier: GPL-3.0-or-later
"""Markov sources, the trellis in the decoders, and the codes built on the transform."""

import json
import pickle

import numpy as np
import pytest
from gnuradio import jscc

markov = jscc.source_model.markov
S1 = markov([[0.9, 0.1], [0.3, 0.7]])
S3 = markov([[0.9, 0.1], [0.1, 0.9]], [0.5, 0.995])


@pytest.mark.parametrize("source, entropy", [
    (S1, 0.5721), (markov([[0.8, 0.2], [0.5, 0.5]]), 0.8014), (S3, 0.73),
    (markov([[0, 1, 0], [0, 0, 1], [1, 0, 0]], [0, 0.5, 1]), 1 / 3)])
def test_entropy_rates(source, entropy):
    assert source.entropy() == pytest.approx(entropy, abs=0.003)
    assert pickle.loads(pickle.dumps(source)) == source


def test_the_bits_follow_the_chain():
    bits = S1.generate(200000)[0]
    ones_after = [bits[1:][bits[:-1] == bit].mean() for bit in (0, 1)]
    assert ones_after == pytest.approx([0.1, 0.7], abs=0.01)


def test_a_model_is_fitted_to_a_file(gr_jscc, tmp_path):
    np.packbits(S3.generate(400000)[0]).tofile(tmp_path / "data")
    assert sorted(jscc.fit_file(tmp_path / "data").ones) == pytest.approx([0.5, 0.995], abs=0.02)
    result = gr_jscc("limits", "--like", "data", "--states", 3, "--json")
    assert json.loads(result.stdout)["entropy"] == pytest.approx(0.73, abs=0.01)


@pytest.mark.parametrize("transitions, message", [
    ([[0.9, 0.1], [0.3, 0.6]], "row 1 of transitions sums to 0.9"),
    ([[1.5, -0.5], [0, 1]], "row 0 of transitions holds 1.5"), ([[1], [0, 1]], "row 0"),
    ([[0, 1], [np.nan, 1]], "row 1"), ([], "number of states")])
def test_a_matrix_that_is_not_stochastic_is_refused(transitions, message):
    with pytest.raises(ValueError, match=message):
        markov(transitions)


def test_the_trellis_needs_no_other_encoder():
    code = jscc.load_code("rcm-zeros0.8")
    sticky = markov([[0.95, 0.05], [0.2, 0.8]])
    assert jscc.count_errors(code, 2, 16.5, sticky).frame_errors == 0
    assert jscc.count_errors(code, 2, 16.5, sticky, assumed_source=code.source).frame_errors == 2


def test_the_receiver_learns_the_chain():
    code = jscc.load_code("rcm-markov-s1")
    _, samples = jscc.draw_trial(code, 16.0)
    vague = markov([[0.6, 0.4], [0.6, 0.4]])
    assert jscc.frame_decoder(code, source=vague).decode(samples).ok == [False]
    frame = jscc.frame_decoder(code, learn_source=True, source=vague).decode(samples)
    assert frame.ok == [True] and np.allclose(frame.source.transitions, S1.transitions, atol=0.02)


@pytest.mark.parametrize("name, snr_db", [("gmac-p0.1-var1-short", 2.3),
                                          ("uep-p0.1-bsc0.01-short", 5)])
def test_the_trellis_serves_the_ldpc_families(name, snr_db):
    code = jscc.load_code(name)
    source = markov([[0.95, 0.05], [0.05, 0.95]], users=2, p=0.1)
    told, memoryless = (jscc.count_errors(code, 10, snr_db, source, assumed_source=assumed)
                        for assumed in (source, 0.1))
    assert told.frame_errors < memoryless.frame_errors
    assert 10 * told.bit_errors < memoryless.bit_errors


def test_segments_are_found_at_the_contexts():
    profile = jscc.bwt_profile(S1.generate(50 * 37000)[0], 37000)
    assert jscc.find_segments(profile, 2) == pytest.approx([27750, 9250], abs=150)
    assert jscc.find_segments([0.1] * 5 + [0.9] * 2 + [0.5] * 3, 3) == [5, 2, 3]


@pytest.fixture(scope="module", params=[{}, {"segments": 3, "blocks": 2}])
def small(request):
    code = jscc.bwt_rcm(4000, 1600, [1, 2, 3, 4], 120, source=S3, channel=18, **request.param)
    return jscc.code_from_json(code.to_json())


def test_a_bwt_code_has_unit_energy_and_takes_any_channel(small):
    energies = [jscc.draw_trial(small, np.inf, frame=frame)[1][0] ** 2 for frame in range(9)]
    assert np.mean(energies) == pytest.approx(1, abs=0.06)
    models = jscc.channel_model
    for channel in (np.inf, models.rayleigh(24), models.impulsive(22, 0.01, 500)):
        assert jscc.count_errors(small, 4, channel, estimate_noise=True).frame_errors == 0


def test_a_damaged_frame_is_never_ok(small):
    counts = jscc.count_errors(small, 150, 11.5, max_iterations=10)
    assert counts.frame_errors > 100 and counts.undetected == 0
    for law in ([1, 0], [0, 1], [0.5, 0.5]):
        assert jscc.count_errors(small, 2, source=law).undetected == 0


def test_bad_segments_are_named():
    with pytest.raises(ValueError, match="segment 1: these weights cannot carry"):
        jscc.bwt_rcm(9000, 2000, [[1, 2, 3, 4, 5], [1]], source=S1, segments=2)
    with pytest.raises(ValueError, match="multiple of blocks"):
        jscc.bwt_rcm(9001, 2000, [1, 2], source=S1, blocks=2)


@pytest.mark.parametrize("family, options", [("rcm", {}), ("bwt", {}), ("bwt", {"segments": 2})])
def test_the_designer_uses_the_memory(family, options):
    sticky = markov([[0.95, 0.05], [0.05, 0.95]])
    code = jscc.design(family, source=sticky, rate=2, symbols=1024, fer=0.3, **options).code
    assert code.rate == 2 and code.channel().capacity() < 0.9 * code.rate
    assert jscc.count_errors(code, 100, seed=9).frame_errors <= 35

# SPDX-License-Identifier: GPL-3.0-or-later
"""The RCM family, its analysis and its designer."""

import json

import numpy as np
import pytest
from gnuradio import jscc
from gnuradio.jscc.codes.published import RCM_ROWS
from hypothesis import given
from hypothesis import strategies as st

models = jscc.channel_model


@pytest.fixture(scope="module")
def uniform():
    return jscc.load_code("rcm-uniform")


@given(st.lists(st.integers(1, 9), min_size=2, max_size=5), st.integers(300, 700),
       st.sampled_from(["separated", "balanced", "published"]),
       st.sampled_from([0.5, 0.8]), st.integers(0, 99))
def test_any_weights_give_unit_energy_and_come_back(weights, size, construction, p0, seed):
    code = jscc.code_from_json(jscc.rcm_ldgm(size, 2 * size, weights, 41, 2, 3, construction, p0,
                                             crc_bits=0, seed=seed).to_json())
    frames = [jscc.draw_trial(code, np.inf, frame=frame) for frame in range(8)]
    assert np.mean([samples[0] ** 2 for _, samples in frames]) == pytest.approx(1, abs=0.1)
    frame = jscc.frame_decoder(code).decode(frames[0][1], 0)
    assert frame.ok == [True] and np.array_equal(frame.bits, frames[0][0])


@pytest.mark.parametrize("construction", ["separated", "balanced", "published"])
def test_each_sum_holds_each_weight_with_both_signs(construction):
    code = jscc.rcm_ldgm(403, 170, [2, 3, 4, 8], construction=construction, crc_bits=0)
    matrix = np.array([code.encode(0, bits) for bits in np.eye(403, dtype=np.uint8)]).T
    matrix = np.rint(matrix * 8 / matrix.max()).astype(int)
    assert all(sorted(row[row != 0]) == [-8, -4, -3, -2, 2, 3, 4, 8] for row in matrix)
    assert (matrix[:51] != 0).any(axis=0).all()
    assert [sorted(each) for each in jscc.jscc_python._internal.rcm_bit_weights(code)] == [
        sorted(abs(column[column != 0])) for column in matrix.T]


@pytest.mark.parametrize("channel, p0", RCM_ROWS)
def test_published_row_reproduces(channel, p0):
    code = jscc.published_rcm(channel, p0)
    snr_db = code.channel().parameter
    above, below = (jscc.count_errors(code, frames, code.channel().at_snr(snr_db + offset))
                    for frames, offset in ((20, 0.3), (2, -1)))
    assert above.bit_errors <= 1e-5 * above.bits and below.bit_errors > 5e-3 * below.bits


@pytest.mark.parametrize("name", ["rcm-uniform", "rcm-zeros0.95", "rcm-impulsive"])
@pytest.mark.parametrize("snr_db", [60, np.inf])
def test_little_or_no_noise_decodes(name, snr_db):
    code = jscc.load_code(name)
    bits, samples = jscc.draw_trial(code, snr_db)
    for variance in (code.noise_variance(snr_db), None):
        frame = jscc.frame_decoder(code).decode(samples, variance)
        assert frame.ok == [True] and np.array_equal(frame.bits, bits)


@pytest.mark.parametrize("name", ["rcm-uniform", "rcm-zeros0.95"])
@pytest.mark.parametrize("learn_source", [False, True])
def test_a_source_far_from_the_design_is_never_wrongly_ok(name, learn_source):
    code = jscc.load_code(name)
    for law in ([1, 0], [0, 1], [0.3, 0.7]):
        assert jscc.count_errors(code, 2, source=law, assumed_source=code.source,
                                 learn_source=learn_source).undetected == 0


def test_noise_and_source_are_learnt(uniform):
    bits, samples = jscc.draw_trial(uniform, 22.5, [0.8, 0.2])
    frame = jscc.frame_decoder(uniform, learn_source=True).decode(samples)
    assert frame.ok == [True] and frame.source.law[0] == pytest.approx(0.8, abs=0.01)
    assert frame.noise_variance[0] == pytest.approx(uniform.noise_variance(22.5), rel=0.05)
    assert jscc.frame_decoder(uniform).decode(samples).ok == [False]


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e30, 0])
@pytest.mark.parametrize("learn_impulses", [False, True])
def test_bad_samples_spoil_only_their_frame(uniform, bad, learn_impulses):
    decoder = jscc.frame_decoder(uniform, learn_impulses=learn_impulses)
    _, (samples,) = jscc.draw_trial(uniform, 26.0)
    frame = decoder.decode([np.full_like(samples, bad)])
    assert frame.ok == [False] and np.isfinite(frame.noise_variance).all()
    assert decoder.decode([samples]).ok == [True]


@pytest.mark.parametrize("arguments, message", [
    ((37000, 10000, [1, 1]), r"cannot carry the rate.*holds 2\.031 bits.*brings 3\.70"),
    ((37000, 10000, [50, 60, 70]), "lattice of 361 sums, but the most is 255"),
    ((37000, 10000, []), "empty"), ((37000, 10000, [2, 0]), "a weight is 0"),
    ((37000, 10000, [2, 3, 4, 8], 10000), "parities is 10000"),
    ((37000, 10000, [2, 3, 4, 8], 2, 3), "parity_degree is 3"),
    ((37000, 10000, [2, 3, 4, 8], 9, 3, 2, "even"), "balanced or published"),
    ((37000, 10000, [2, 3, 4, 8], 9, 3, 2, "balanced", 0.5, models.bsc(0.1)), "bsc takes")])
def test_impossible_codes_are_refused_with_the_reason(arguments, message):
    with pytest.raises(ValueError, match=message):
        jscc.rcm_ldgm(*arguments)


@pytest.mark.parametrize("snr_db", [17, 20.25])
def test_the_predicted_ber_is_within_a_factor_of_five(snr_db):
    code = jscc.rcm_ldgm(37000, 10000, [2, 3, 4, 8], construction="published", p0=0.8, crc_bits=0)
    counts = jscc.count_errors(code, 5, snr_db)
    predicted = jscc.exit_chart(code, snr_db)["predicted_ber"]
    assert 0.2 < predicted * counts.bits / counts.bit_errors < 5


def test_the_chart_opens_at_the_threshold(uniform):
    chart = jscc.exit_chart(uniform)
    path, counts = chart["trajectory"], jscc.count_errors(uniform, 1, precision=16)
    # The decoder stops once the posteriors are sure, which is before the extrinsic values are.
    assert chart["open"] and counts.bit_errors == 0 and len(path) == counts.iterations + 1
    assert path[:, 1] == pytest.approx(np.interp(path[:, 0], *chart["bit_curve"].T), abs=0.02)
    assert len(jscc.plot_exit_chart(chart).axes) == 2
    assert not jscc.exit_chart(uniform, 23)["open"]


def test_the_designer_finds_a_working_code(gr_jscc, tmp_path):
    result = gr_jscc("design", "rcm", "--rate", 2, "--p0", 0.7, "--symbols", 2048, "--fer", 0.1,
                     "-o", "code.json", "--json")
    code = jscc.load_code(tmp_path / "code.json")
    assert code.rate == 2 and json.loads(result.stdout)["gap_db"] < 3
    assert jscc.count_errors(code, 200, seed=9).frame_errors <= 25


@pytest.mark.parametrize("snr", [15, 16, 18])
def test_estimating_the_noise_costs_few_errors_even_with_no_parities(snr):
    code = jscc.rcm_ldgm(4000, 2000, [2, 3, 4, 8])
    told, estimated = (jscc.count_errors(code, 60, snr, estimate_noise=estimate).bit_errors
                       for estimate in (False, True))
    assert estimated <= 1.1 * told + 2


def test_short_separated_graphs_have_no_floor_of_hidden_pairs():
    """Two bits of one sum that share their parities too can both be wrong unseen."""
    def wrong_frames(construction):
        code = jscc.rcm_ldgm(12000, 3248, [2, 3, 4, 8], 64, 3, 2, construction, seed=5)
        return jscc.count_errors(code, 3000, 25.6).frame_errors
    assert wrong_frames("separated") == 0 < wrong_frames("balanced")

# SPDX-License-Identifier: GPL-3.0-or-later
"""The published codes, and the figures that reproduce the papers."""

import csv
import json

import numpy as np
import pytest
from gnuradio import jscc
from gnuradio.jscc.codes.published import MEMORY_SNR_DB
from gnuradio.jscc.papers.claims import Estimate, verdict
from gnuradio.jscc.papers.measuring import Curve, Run, along_snr
from gnuradio.jscc.papers.sheet import Panel
from gnuradio.jscc.workbench import workers
from matplotlib.figure import Figure


@pytest.mark.parametrize("variance, rate", [(0.3, 0.5614), (0.6, 0.4528)])
def test_the_published_gmac_codes_decode_at_their_printed_rates(variance, rate):
    code = jscc.published_gmac(variance, 20000)
    assert code.rate == pytest.approx(2 * rate, abs=1e-3)
    counts = jscc.count_errors(code, 5)
    assert counts.bit_errors < 1e-4 * counts.bits
    assert jscc.published_gmac(variance, 20000, independent=True).source.entropy() == 2


@pytest.mark.parametrize("p", [0.002, 0.004, 0.006, 0.008, 0.01])
def test_the_published_uep_codes_need_the_correlation(p):
    counts = jscc.count_errors(jscc.published_uep(p), 3)
    assert counts.bit_errors < 1e-3 * counts.bits
    blind = jscc.count_errors(jscc.published_uep(p, independent=True), 1, max_iterations=20)
    assert blind.bit_errors > 0.05 * blind.bits


def test_the_modified_impulses_get_rarer_in_longer_frames():
    assert jscc.published_impulses(24, 10000, alpha=0.5).shape[0] == pytest.approx(0.01)
    assert jscc.published_impulses(24, 10000, beta=2.1).shape[0] == pytest.approx(0.00645, 0.01)
    with pytest.raises(ValueError, match="either"):
        jscc.published_impulses(24, 10000)


@pytest.mark.parametrize("crc_bits", [0, 16])
def test_the_texts_codes_on_random_matrices(crc_bits):
    for code, lifted in ((jscc.published_gmac(0.5, 8000, False, crc_bits, 1, "random"),
                          jscc.published_gmac(0.5, 8000, False, crc_bits)),
                         (jscc.published_uep(0.004, 8000, False, crc_bits, 1, "random"),
                          jscc.published_uep(0.004, 8000, False, crc_bits))):
        assert code.family == "matrix" and code.rate == lifted.rate
        assert code.matrix(0).checks != code.matrix(1).checks
        counts = jscc.count_errors(jscc.code_from_json(code.to_json()), 5)
        assert counts.bit_errors < 1e-3 * counts.bits
    first, second = (np.isin(each.information_positions[:8000], each.sent_positions)
                     for each in map(code.matrix, (0, 1)))
    assert np.array_equal(first, np.arange(8000) < 1600) and np.array_equal(second, ~first)


@pytest.mark.parametrize("bits, checks", [
    ({3: 1}, {6: 1}), ({2: 0.3, 3: 0.3, 30: 0.4}, {8: 1, 9: 3})])
def test_a_drawn_matrix_has_the_degrees_that_were_asked_for(bits, checks):
    matrix = jscc.draw_matrix(6000, bits, checks, seed=4)
    assert all(len(set(check)) == len(check) for check in matrix.checks)
    for profile, degrees in ((bits, np.bincount(np.concatenate(matrix.checks))),
                             (checks, np.array(list(map(len, matrix.checks))))):
        for degree, share in profile.items():
            assert degrees[degrees == degree].sum() / degrees.sum() == pytest.approx(
                share / sum(profile.values()), abs=0.01)
    assert jscc.draw_matrix(6000, bits, checks, seed=4).checks == matrix.checks


@pytest.mark.parametrize("arguments, message", [
    ((100, {3: 1}), "either"), ((100, {3: 1}, {2: 1}), "fewer rows"),
    ((10, {9: 1}, {18: 1}), "cannot"),
    ((100, {0: 1}, {6: 1}), "degrees from 1"), ((100, {3: 0}, {6: 1}), "all 0")])
def test_an_impossible_ensemble_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        jscc.draw_matrix(*arguments)


@pytest.mark.parametrize("row", MEMORY_SNR_DB)
def test_the_codes_for_memory_decode_at_their_printed_points(row):
    code = jscc.code_from_json(jscc.published_memory(*row).to_json())
    assert code.rate == 3.7 and jscc.count_errors(code, 2).frame_errors == 0


@pytest.mark.parametrize("make", [
    jscc.published_impulsive, lambda: jscc.published_mac(6, 16), lambda: jscc.published_mac(9, "f"),
    lambda: jscc.published_mac(9, 8, "rayleigh", source_bits=16000),
    lambda: jscc.published_cis(6, 0.001, 3, parities=True, construction="published"),
    lambda: jscc.published_independent_gmac(0.5, 8000, construction="random")])
def test_the_other_printed_codes_converge_near_their_points(make):
    code = make()
    counts = jscc.count_errors(code, 2, code.channel().at_snr(code.channel().parameter + 0.7))
    assert counts.bit_errors < 2e-3 * counts.bits


@pytest.fixture
def run(tmp_path):
    return Run(tmp_path, True, None, lambda: None)


@pytest.mark.parametrize("start", [0, 2, 5])
def test_an_edge_holds_on_frames_that_its_search_never_saw(run, start):
    code = jscc.load_code("packet-256")
    curve = Curve(run, "", along_snr(code))
    edge = curve.edge(start, -0.1, 1e-3)
    good, bad = (jscc.count_errors(code, 20000, snr_db, seed=9999)
                 for snr_db in (edge.high, edge.low))
    assert good.bit_errors < 1e-3 * good.bits < bad.bit_errors and edge.high - edge.low < 0.8
    assert len({record["seeds"] for record in curve.records}) == len(curve.records)


def test_a_midpoint_is_where_half_of_the_frames_converge(run):
    code = jscc.load_code("gmac-p0.1-var1-short")
    midpoint = Curve(run, "", along_snr(code)).midpoint(3.5, -0.1, 16)
    early, late = (jscc.count_errors(code, 200, snr_db, seed=9999, max_iterations=100).frame_errors
                   for snr_db in (midpoint.low, midpoint.high))
    assert late < 100 < early and midpoint.high - midpoint.low < 0.2


def test_a_point_with_no_errors_is_a_limit_that_no_line_joins(run):
    curve = Curve(run, "", along_snr(jscc.load_code("packet-256")))
    curve.over([0, 1, 8], 40)
    panel = Panel(Figure().add_subplot(yscale="log"))
    panel.curve(curve, 0)
    line, limit = panel.axes.lines
    assert np.isnan(line.get_ydata()[2]) and limit.get_xdata() == [8] and limit.get_ydata() > 0


@pytest.mark.parametrize("low, high, better, expected", [
    (1, 2, -1, "beaten"), (1, 2, 1, "missed"), (1, 2, 0, "missed"), (6, 7, -1, "missed"),
    (6, 7, 1, "beaten"), (1, 4, -1, "met"), (4, 7, 1, "met"), (3.5, 4.5, 0, "met"),
    (1, 7, -1, "undecided"), (4, 7, -1, "undecided"), (1, 4, 0, "undecided")])
def test_a_verdict_rests_on_the_limits(low, high, better, expected):
    assert verdict(Estimate((low + high) / 2, low, high), 3, 5, better) == expected


def test_reproduce_gives_figures_counts_and_verdicts_and_resumes(command, tmp_path, monkeypatch):
    status, text, _ = command("reproduce ra-compression --quick --output new/figures --json")
    (path,) = [tmp_path / name for name in json.loads(text)["figures"]]
    assert status == 0 and path.read_bytes().startswith(b"\x89PNG")
    counts = path.with_suffix(".csv").read_text()
    rows = [row for row in csv.DictReader(counts.splitlines()) if row["code"]]
    assert len(rows) == 4
    assert all(int(row["frames"]) >= 16 and float(row["high"]) > 0 for row in rows)
    assert "| Sum rate at p = 0.1 | 1.59 | 1.587 | met |" in path.with_name(
        "claims-ra-compression.md").read_text()
    monkeypatch.setattr(workers.Threads, "submit", None)
    assert jscc.reproduce("ra-compression", path.parent, quick=True) == [path]
    assert path.with_suffix(".csv").read_text() == counts
    assert "must be gmac, uep" in command("reproduce nothing --output new")[2]

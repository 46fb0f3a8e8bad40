# SPDX-License-Identifier: GPL-3.0-or-later
"""The designer and its analysis."""

import json

import numpy as np
import pytest
from gnuradio import jscc

bsc = jscc.channel_model.bsc


def holds(code, frames=200, **options):
    """On frames that the designer has not seen."""
    return jscc.count_errors(code, frames, seed=99, **options).frame_errors <= 0.07 * frames


@pytest.mark.parametrize("p, snr", [(0.03, 1), (0.5, 9)])
def test_gmac_designs_reach_nine_tenths_of_the_limit(gr_jscc, tmp_path, p, snr):
    result = gr_jscc("design", "gmac-ldpc", "--p", p, "--snr", snr, "--symbols", 32768,
                     "--output", "code.json", "--json")
    code = jscc.load_code(tmp_path / "code.json")
    assert json.loads(result.stdout)["digest"] == code.digest
    assert code.symbols(0) == 32768 and code.source_bits(0) % 8 == 0
    assert code.rate >= 0.9 * code.rate_limit(p, snr) and holds(code)


@pytest.mark.parametrize("point, expected", [
    ((0.01, 5, 1.8), (0.638, 0.609, 0.721, 0.589)), ((0.01, 5, 3.24), (0.741, 0.683, 0.774, 0.651)),
    ((0.5, 1, 0.5), (0.329, 0.352, 0.189, 0.329)), ((0.5, 1, 2), (0.393, 0.401, 0.357, 0.393))])
def test_fits_of_the_state_node(point, expected):
    for fit, value in zip(("exact", "mean", "mode", "mixture"), expected):
        # A histogram's peak depends on its bins.
        assert jscc.state_node_information(*point, fit) == pytest.approx(
            value, abs=0.02 if fit == "mode" else 0.002)


@pytest.mark.parametrize("method", ["mean", "mode", "mixture", "exact"])
def test_the_exit_method_gives_a_working_code(method):
    result = jscc.design("gmac-ldpc", 0.1, 3, symbols=4096, method=method, min_degree=3, fer=0.1)
    assert result.promised_rate == pytest.approx(1.08, abs=0.08)
    assert result.code.rate > 0.95 and result.check["fer"] < 0.1


@pytest.mark.parametrize("options", [
    {"p": 0.1, "q": [0.03, 0], "split": 0}, {"p": 0.1, "snr": [2, 6], "split": 0.8},
    {"law": [0.6, 0.05, 0.1, 0.25], "q": 0.01, "split": 1}, {"p": 0.05, "q": 0, "split": 0.3}])
def test_uep_designs_cover_the_region(options):
    code = jscc.design("uep-ldpc", symbols=8192, min_degree=3, **options).code
    corners = jscc.rate_region(code.source, [code.channel(0), code.channel(1)])
    aim = corners[0] + options["split"] * (corners[1] - corners[0])
    rates = np.array([code.symbols(0), code.symbols(1)]) / code.source_bits(0)
    assert (aim < rates).all() and (rates < 1.3 * aim).all() and rates.sum() < 1.17 * aim.sum()
    assert holds(code)


def test_joint_decoding_beats_both_baselines(gr_jscc, tmp_path):
    point = {"p": 0.02, "q": 0.02, "symbols": 4096, "min_degree": 3}
    designs = {"joint": jscc.design("uep-ldpc", **point), "tandem": jscc.design("tandem", **point),
               "separate": jscc.design("uep-ldpc", separate_decoding=True, **point)}
    for name, result in designs.items():
        assert holds(result.code, separate_decoding=name == "separate")
        result.code.save(tmp_path / f"{name}.json")
    drawn = gr_jscc("plot", "--region", *(f"{name}.json" for name in designs), "--labels", *designs,
                    "-o", "region.svg", "--json")
    lines = {line["label"]: np.array(line["points"]) for line in json.loads(drawn.stdout)["lines"]}
    assert lines["Limit"][1].sum() < lines["joint"].sum() < 0.97 * min(
        lines["separate"].sum(), lines["tandem"].sum())
    assert lines["Limit of separate decoding"][1].sum() < lines["separate"].sum()


@pytest.mark.parametrize("options", [{"snr": -1}, {"q": 0}, {"snr": -2, "users": 4}])
def test_ra_designs(options):
    code = jscc.design("ra", 0.1, symbols=8192, max_degree=12, min_degree=3, **options).code
    assert code.users == options.get("users", 2)
    assert code.rate > 0.8 * code.rate_limit() and holds(code, 100)


def test_a_given_rate_is_met_or_reported(gr_jscc, tmp_path):
    assert 0.5 <= jscc.design("ldpc", snr=2, symbols=4096, rate=0.5).code.rate < 0.503
    result = gr_jscc("design", "ldpc", "--snr", 2, "--symbols", 4096, "--rate", 0.63,
                     "-o", "c.json")
    assert result.returncode == 1 and "frames were wrong" in result.stderr
    assert not list(tmp_path.iterdir())

# SPDX-License-Identifier: GPL-3.0-or-later
"""The published codes, and the figures that reproduce the papers."""

import json

import pytest
from gnuradio import jscc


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


def test_reproduce_draws_a_papers_figures(command, tmp_path):
    status, text, _ = command("reproduce uep --quick --output new/figures --json")
    paths = [tmp_path / name for name in json.loads(text)["figures"]]
    assert status == 0 and len(paths) == 2
    assert all(path.read_bytes().startswith(b"\x89PNG") for path in paths)

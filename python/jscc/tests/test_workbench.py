# SPDX-License-Identifier: GPL-3.0-or-later
"""Limits, reports, charts and plots, and how the command line refuses."""

import json
import re
import shlex

import numpy as np
import pytest
from gnuradio import jscc
from gnuradio.jscc.cli import COMMANDS, make_parser
from scipy.special import exp1

SHORT = "gmac-p0.1-var1-short"


# Per user: correlation ignored, separation, and the scheme's bounds from both users and one.
@pytest.mark.parametrize("p, variance, expected", [
    (0.1, 0.3, (0.6606, 0.8994, 0.8664, 0.9258)), (0.1, 0.4, (0.6051, 0.8238, 0.8191, 0.8764)),
    (0.1, 0.5, (0.5553, 0.7561, 0.7740, 0.8292)), (0.1, 0.6, (0.5122, 0.6973, 0.7324, 0.7858)),
    (0.1, 1, (0.3908, 0.5321, 0.5963, 0.6479)), (0.1, 2, (0.2488, 0.3387, 0.3916, 0.4516)),
    (0.01, 1, (0.3908, 0.7232, 0.8269, 0.9002))])
def test_limits_on_the_mac(command, p, variance, expected):
    result = json.loads(command(f"limits --p {p} --variance {variance} --json")[1])
    keys = ("mac_capacity", "mac_separation_limit", "gmac_ldpc_sum_bound", "gmac_ldpc_user_bound")
    assert [result[key][0] / 2 for key in keys] == pytest.approx(expected, abs=6e-5)


def test_capacities_and_regions():
    result = jscc.limits(0.1, [0.187, 10])
    assert result["bpsk_capacity"][0] == pytest.approx(0.5, abs=1e-4)
    assert result["gaussian_capacity"][1] == pytest.approx(np.log2(11) / 2)
    assert result["rayleigh_capacity"][1] == pytest.approx(np.exp(0.1) * exp1(0.1) / np.log(4))
    assert [bound["bits"] for bound in result["slepian_wolf"]] == pytest.approx(
        [0.469, 0.469, 1.469], abs=1e-4)
    assert 1 / jscc.limits(0.1, q=0.01)["orthogonal_limit"] == pytest.approx(0.799, abs=1e-3)
    models = jscc.source_model.flip(0.1), [jscc.channel_model.bsc(0.01)] * 2
    assert jscc.rate_region(*models)[0] == pytest.approx([0.510, 1.088], abs=1e-3)
    assert jscc.rate_region(*models, True).mean() == pytest.approx(0.813, abs=1e-3)


def test_info_gives_the_gap(command, long):
    about = json.loads(command(f"info {long.name} --json")[1])
    assert long.rate_limit(channel=3.01 - about["gap_db"]) == pytest.approx(long.rate)
    assert "0.51 dB" in command(f"info {long.name}")[1]
    rows = command("presets --all")[1].splitlines()
    assert [row.split()[0] for row in rows[1:]] == jscc.presets()
    assert max(map(len, rows)) <= 100
    current = [row.split()[0] for row in command("presets")[1].splitlines()]
    assert "rcm-uniform-v2" in current and "rcm-uniform" not in current


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_examples_that_parse(command, name):
    status, text, _ = command(f"{name} --help")
    examples = re.findall(r"^  gr_jscc (.*)", text, re.MULTILINE)
    assert status == 0 and examples
    assert all(make_parser().parse_args(shlex.split(line)).command == name for line in examples)


@pytest.mark.parametrize("line, message", [
    (f"simulate {SHORT} --snr 4:2:0.25", "is empty"), (f"simulate {SHORT} --snr 2:4:0", "is empty"),
    (f"simulate {SHORT} --snr 0:1e9:1e-9", "the most is 10000"),
    (f"simulate {SHORT} --snr nan", "not a finite number"),
    (f"simulate {SHORT} --q 0.1", "must be awgn"), (f"simulate {SHORT} --p 0.1,2", "p is 2"),
    (f"simulate {SHORT} --errors 0", "errors is 0"),
    (f"simulate {SHORT} --workers 0", "workers is 0"),
    (f"simulate {SHORT} --max-iterations 1000000", "max_iterations is 1000000"),
    (f"simulate {SHORT} --gains 1", "gains has 1"), (f"simulate {SHORT} --hold 0", "hold lists"),
    (f"simulate {SHORT} -o nowhere/a.csv", "cannot write nowhere/a.csv"),
    ("design gmac-ldpc --p 0.1 --snr 3.01 --rate 1.2 -o c.json", "limit of 1.1926"),
    ("design gmac-ldpc --p 0.1 --snr 3 --symbols 1e12 -o c.json", "to 16777216"),
    ("design ra --p 0.1 --snr 9 --source-bits 16777216 --rate 0.5 -o c.json", "16777216"),
    ("design gmac-ldpc --p 0.1 --snr 3 -o nowhere/c.json", "cannot write"),
    ("design gmac-ldpc --snr 3 -o c.json", "needs its source"),
    ("design uep-ldpc --p 0.1 --q 0.5 -o c.json", "capacity is 0"),
    ("design uep-ldpc --p 0.1 --q 0.1 --split 2 -o c.json", "split is 2"),
    ("design ra --p 0.1 --snr 0 --users 9 -o c.json", "users is 9"),
    ("design ra --p 0.1 --snr 0 --method mode -o c.json", "is for gmac-ldpc"),
    ("limits --law 0.5 0.6", "sums to 1.1"), ("info gmac-p0.1", "nearest presets"),
    (f"exit {SHORT} -o chart.doc", "must end in"),
    (f"plot --region {SHORT} -o r.png", "a channel each"),
    ("plot missing.csv -o r.png", "missing.csv")])
def test_bad_requests_are_refused_and_leave_nothing(command, tmp_path, line, message):
    status, text, errors = command(line)
    assert (status, text) == (2, "") and message in errors
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name, worse", [
    ("gmac-p0.1-var1", {"snr": 2.5}), ("uep-p0.1-bsc0.01", {"q": 0.016}),
    ("ra-p0.1-3users", {"snr": -2.7}), ("ra-p0.1-noiseless", {"p": 0.125})])
def test_the_real_decoder_follows_the_chart(name, worse):
    chart = jscc.exit_chart(name)
    path, curve = chart["trajectory"], chart["bit_curve"]
    assert chart["open"] and path[-1, 1] > 0.999
    middle = path[(path[:, 0] > 0.2) & (path[:, 0] < 0.9)]
    assert len(middle) > 3
    assert middle[:, 1] == pytest.approx(np.interp(middle[:, 0], *curve.T), abs=0.02)
    stuck = jscc.exit_chart(name, **worse, max_iterations=60)
    assert stuck["open"] is False and stuck["trajectory"][-1, 1] < 0.97


@pytest.mark.parametrize("p, worse", [(0.2, 0.25), (0.1, 0.14)])
def test_the_chart_covers_a_first_accumulator(p, worse):
    code = jscc.published_ra("1a", p, 100_000)
    chart = jscc.exit_chart(code)
    path = chart["trajectory"]
    assert chart["open"] and path[-1, 1] > 0.99  # Bits of degree 2 keep some doubt.
    middle = path[(path[:, 0] > 0.2) & (path[:, 0] < 0.9)]
    assert len(middle) > 3
    # The curve lets the accumulator settle, where the decoder sweeps it once an iteration.
    assert middle[:, 1] == pytest.approx(np.interp(middle[:, 0], *chart["bit_curve"].T), abs=0.035)
    assert jscc.exit_chart(code, p=worse, max_iterations=60)["open"] is False


@pytest.mark.parametrize("suffix, start", [
    ("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_each_plot_in_each_format(command, tmp_path, suffix, start):
    assert command("simulate uep-p0.1-bsc0.01-short --snr -1:7:4 --max-frames 4 -o s.csv")[0] == 0
    for line in ("plot s.csv --measure both --ebn0", "exit uep-p0.1-bsc0.01-short",
                 "plot --region uep-p0.1-bsc0.01-short"):
        assert command(f"{line} -o figure.{suffix}")[0] == 0
        assert (tmp_path / f"figure.{suffix}").read_bytes().startswith(start)
        (tmp_path / f"figure.{suffix}").unlink()


def test_a_plot_shows_the_counts_and_the_limits(short):
    sweep = jscc.simulate(short, [2.5, 2.75, 4], p=[0.1, 0.12], max_frames=20)
    axes = jscc.plot(sweep).axes[0]
    assert len(axes.containers) == 2
    assert axes.containers[0].lines[0].get_ydata().tolist() == sweep["fer"][:2].tolist()
    limits = [line.get_xdata()[0] for line in axes.lines if line.get_gid() == "limit"]
    assert limits == pytest.approx(sweep["limit_at"][::3], abs=1e-4)


@pytest.mark.parametrize("line, message", [
    ("simulate gmac-p0.1-var1-short --max-iterations 9999999999", "max_iterations is 9999999999"),
    ("export gmac-p0.1-var1-short --user 9999999999 -o h", "user is 9999999999"),
    ("design rcm --rate 2 --max-degree 9 -o c", "not for rcm"),
    ("design rcm-cis --rate 2 --p 0.01 --cluster 0 -o c", "cluster is 0")])
def test_an_option_that_cannot_apply_is_named(command, line, message):
    status, _, errors = command(line)
    assert status == 2 and message in errors


def test_one_item_stands_for_a_list_of_one():
    assert jscc.plot_region("uep-p0.1-bsc0.01-short").axes
    assert jscc.limits(users=1)["entropy"] == 1

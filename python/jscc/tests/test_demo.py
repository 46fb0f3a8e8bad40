# SPDX-License-Identifier: GPL-3.0-or-later
import re

import numpy as np
import pytest


def write_pair(folder, p, size=20000):
    random = np.random.default_rng(0)
    first = random.integers(0, 256, size, dtype=np.uint8)
    first.tofile(folder / "a")
    (first ^ np.packbits(random.random(8 * size) < p)).tofile(folder / "b")


def test_the_demo_reports_rate_limit_errors_and_speed(gr_jscc):
    result = gr_jscc("demo", "--seconds", 0.5)
    assert result.returncode == 0
    assert re.search(r"Rate +1\.124.*Separation limit +1\.113.*Frame errors +0 of [1-9]\d*"
                     r".*Mbit/s", result.stdout, re.DOTALL)


@pytest.mark.parametrize("size", [1, 20000])
def test_correlated_files_arrive_exact(gr_jscc, tmp_path, size):
    write_pair(tmp_path, 0.08, size)
    result = gr_jscc("demo", "a", "b")
    assert result.returncode == 0 and result.stdout.count("arrived exact") == 2


@pytest.mark.parametrize("p, size", [(0.2, 20000), (0.5, 20000), (1, 20000), (0.15, 300000)])
def test_the_advice_for_other_files_works(gr_jscc, tmp_path, p, size):
    write_pair(tmp_path, p, size)
    result = gr_jscc("demo", "a", "b")
    assert result.returncode == 1 and "arrived exact" not in result.stdout
    assert float(re.search(r"\(p = ([\d.]+)\)", result.stdout)[1]) == pytest.approx(p, abs=0.005)
    advice = re.search(r"--snr [\d.]+( --gains .*)?$", result.stdout, re.MULTILINE)[0]
    assert gr_jscc("demo", "a", "b", *advice.split()).returncode == 0


@pytest.mark.parametrize("arguments, message", [
    (["a"], "takes 2 files"), (["a", "missing"], "No such file.*missing"),
    (["a", "empty"], "empty is empty"), (["--code", "gmac"], "nearest presets"),
    (["--snr", "nan"], "snr_db is nan"), (["--gains", "1"], "gains has 1 entries"),
])
def test_bad_input_is_one_line_and_exit_code_2(gr_jscc, tmp_path, arguments, message):
    write_pair(tmp_path, 0.1)
    (tmp_path / "empty").touch()
    result = gr_jscc("demo", *arguments)
    assert result.returncode == 2 and re.fullmatch(f".*{message}.*\n", result.stderr)

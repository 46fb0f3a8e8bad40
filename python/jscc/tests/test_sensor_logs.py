# SPDX-License-Identifier: GPL-3.0-or-later
"""Logs as people save them, and the commands over them."""

import json

import numpy as np
import pytest
import soundfile
from gnuradio import jscc
from test_sensor_link import field

VALUES = [[1.5, -2.25, 1003.0], [20.0, 21.0, 22.0]]


def read(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "log").write_bytes(text.encode(encoding))
    return jscc.read_sensors(tmp_path / "log", **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("text", [
    "a,b°\n1.5,20\n-2.25,21\n1003,22\n",
    "Run 7\r\n\r\na;b°\r\n1,5;20\r\n;\r\n-2,25;21\r\n1.003,0;22",
    "```\n,a,b°\nx,1.5,20\ny,(2.25),21\nz,1003,22\nTotal,1002.25,63\n```\n",
    "a b°\n1.5\t20\n-2.25\t21\n1.003e3\t22\n",
    "# note\n  a   b°\n  1.5  20\n-2.25  21\n 1003  22\n",
    'time,a,who,b°\n2020-01-02 10:00,1.5,"x, y",20\n2020-01-02 10:01,-2.25,z,21\n'
    'time,a,who,b°\n2020-01-02 10:02,"1,003.00",z,22\n'])
def test_each_way_to_save_a_table(tmp_path, text, encoding):
    log = read(tmp_path, text, encoding)
    assert log.names == ["a", "b°"] and np.array_equal(log.values(log.samples), VALUES)


def test_gaps_and_a_choice_of_columns(tmp_path):
    log = read(tmp_path, "a,b,c\n1,2,3\n,NaN,4\n5,6,7\n", columns=["c", 0])
    assert np.array_equal(log.values(), [[3, 4, 7], [1, np.nan, 5]], equal_nan=True)
    assert np.array_equal(read(tmp_path, "t\n1,5\n2,25\n").values(), [[1.5, 2.25]])


@pytest.mark.parametrize("show", [
    lambda count: f"{count / 1.95:.6g}", lambda count: f"{count * 0.0625 - 40.03:.4f}",
    lambda count: f"{count * 3.3 / 4096:.5f}", lambda count: f"{np.float32(count / 100):.17g}",
    lambda count: f"{np.float32(round(count / 1.95, 2)):.17g}"])
def test_the_counts_behind_the_values_are_found(tmp_path, show):
    counts = np.random.default_rng(0).normal(8000, 40, 3000).astype(int)
    counts[7] = 169  # A wild one, which is printed with more decimals.
    log = read(tmp_path, "\n".join(map(show, counts)))
    assert np.array_equal(np.diff(log.samples[0]), np.diff(counts))
    assert np.array_equal(log.values()[0], [float(show(count)) for count in counts])


@pytest.mark.parametrize("text, message", [
    ("a;b\n1,234;5\n2,345;6\n", "line 2: 1,234 may be"), ("", "empty"), ("a\nb\n", "no column"),
    ("a,b\n1,2\n3,oops\n5,6\n7,8\n", "line 3: b is 'oops'"),
    ("a,b\ninf,2\n3,4\n5,6\n", "line 2: a is 'inf'"),
    ("a,b\n1,2\n3,4,5\n5,6\n7,8\n9,9\n", "line 3 has 3 cells"),
    ("0.1234567890123\n0.9876543210987\n5000.5\n", "line .*give a step")])
def test_what_is_ambiguous_or_wrong_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize("name, bits", [("a.wav", 16), ("a.wav", 32), ("a.flac", 24)])
def test_a_sound_file_gives_its_own_integers(tmp_path, name, bits):
    samples = np.array([[-2 ** (bits - 1), 1], [2 ** (bits - 1) - 1, -1]])
    soundfile.write(tmp_path / name, (samples << 32 - bits).astype(np.int32), 8000, f"PCM_{bits}")
    log = jscc.read_sensors(tmp_path / name)
    assert np.array_equal(log.samples, samples.T) and np.array_equal(log.values(), samples.T)


@pytest.mark.parametrize("own, verdict", [(3, "saves"), (3000, "gains nothing")])
def test_compare_says_whether_joint_coding_pays(command, tmp_path, own, verdict):
    np.savetxt("log.csv", np.transpose(field(3, 10, own)) / 10, "%.1f", ",")
    status, printed, _ = command("sensors compare log.csv -o bits.png")
    assert status == 0 and verdict in printed and (tmp_path / "bits.png").exists()
    result = json.loads(command("sensors compare log.csv --columns 1-2 --json")[1])
    assert (result["sensors"], result["exact"]) == (2, True)
    assert result["bits_per_sample"] < result["xz"]

# SPDX-License-Identifier: GPL-3.0-or-later
"""Logs as people save them, and the commands over them."""

import json
import lzma
import tracemalloc

import numpy as np
import pytest
from gnuradio import jscc
from gnuradio.jscc.sensors import comparison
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
    'time,a,who,b°\n2020-01-02 10:02,"1,003.00",w,22\n'])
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
    ("a,b\noops,2\n3,4\n5,6\n", "line 2: a is 'oops'.*--gaps"),
    ("a,b\n1V,2\n3mV,4\n5V,6\n", "line 3: a is '3mV'.*another unit"),
    ("a,b\n1,2\n3,4\nb,a\n5,6\n", "line 4 names other columns"),
    ('a,b\n1,2\n3,"4\n5,6\n', "line 3 opens a quote"),
    ("a,b\n1,2\n3,9999999999999999999\n", "line 3: b .*more than 63 bits"),
    ("a,b\n1,2\n3,1e999\n", "line 3: b .*too large"), ("a:1,a:2\n", "line 1 has a name twice"),
    ("a,b\n1,2\n3,4,5\n5,6\n7,8\n9,9\n", "line 3 has 3 cells")])
def test_what_is_ambiguous_or_wrong_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize("form, kind", [
    ("%s", "f4"), ("%.7g", "f4"), ("%.9g", "f4"), ("%.18e", "f4"), ("%.6f", "f4"), ("%r", "f8"),
    ("%.18e", "f8"), ("%.13g", "f8")])
def test_floats_come_back_as_written(tmp_path, form, kind):
    generator = np.random.default_rng(1)
    floats = (generator.normal(size=500) * 10.0 ** generator.integers(-6, 7, 500)).astype(kind)
    cells = [form % (float(value) if form == "%r" else value) for value in floats] + ["nan"]
    log = read(tmp_path, "\n".join(cells))
    assert np.array_equal(log.values()[0], list(map(float, cells)), equal_nan=True)
    assert len(log.samples[0]) == len(cells) * int(kind[1]) // 4 and "rounded" not in log.report
    result = jscc.compare_sensors(log, max_error=3)
    assert result["exact"] and result["samples"] == len(cells)


@pytest.mark.parametrize("first", [10 ** 12 + 1, 2 ** 53 - 99, 1714564800123456789, -9 * 10 ** 18])
def test_long_integers_come_back_as_written(tmp_path, first):
    written = [first + 999999937 * row + row % 7 for row in range(50)]
    log = read(tmp_path, "ns,a\n,1\n" + "".join(f"{each},2\n" for each in written))
    assert np.isnan(log.values()[0][0]) and list(map(int, log.values()[0][1:])) == written


def test_digits_beyond_a_double_are_reported(tmp_path):
    assert "rounded" in read(tmp_path, "1714564800.123456789\n1714564801.123456789\n").report


@pytest.mark.parametrize("levels", [2, 9, 60, 250])
@pytest.mark.parametrize("law", ["uniform", "skewed", "sticky", "wandering", "cycling"])
def test_few_levels_cost_no_more_than_xz(tmp_path, levels, law):
    generator, rows = np.random.default_rng(levels), 6000
    draws = generator.integers(levels, size=rows)
    chosen = {"uniform": draws, "skewed": np.where(generator.random(rows) < 0.9, 0, draws),
              "sticky": np.repeat(draws, 20)[:rows],
              "wandering": np.cumsum(generator.integers(-1, 2, rows)) % levels,
              "cycling": np.where(generator.random(rows) < 0.97, np.arange(rows) % levels, draws)}
    values = np.sort(generator.uniform(0, 100, levels))[chosen[law]]
    text = "".join(f"{value:.6f}\n" for value in values)
    result = jscc.compare_sensors(read(tmp_path, text), packet_cost=0)
    assert result["exact"]
    assert result["bits_per_sample"] <= 8 * len(lzma.compress(text.encode())) / rows


def test_masked_samples_go_as_gaps():
    encoder, decoder = jscc.sensor_encoder(0, feedback=False), jscc.sensor_decoder(1)
    samples = np.ma.masked_equal(np.int16([5, -9999, 7]), -9999)
    for packet in encoder.push(samples) + encoder.finish():
        decoder.receive(packet)
    assert decoder.pull(0).tolist() == [5, -2 ** 31, 7]


def test_compare_in_parts_follows_lattices_and_lengths(command, monkeypatch):
    monkeypatch.setattr(comparison, "PART_ROWS", 2048)
    samples = np.array(field(3, 9), float)
    samples[0, 5000:] += 0.25
    np.savetxt("two.csv", samples[:2].T, "%.2f", ",")
    np.savetxt("short.csv", samples[2, :4096], "%d")
    result = json.loads(command("sensors compare two.csv short.csv --json")[1])
    assert result["exact"] and result["samples"] == samples[:2].size + 4096


def test_compare_holds_no_more_of_a_log_ten_times_as_long(command, monkeypatch):
    monkeypatch.setattr(comparison, "PART_ROWS", 4096)
    monkeypatch.setattr(comparison, "xz_bytes", len)  # Its buffers would hide the rest.
    peaks = []
    for rows in (100, 10000, 100000):  # The first loads the modules.
        np.savetxt("log", np.random.default_rng(0).integers(300, size=rows), "%d")
        tracemalloc.start()
        assert command("sensors compare log")[0] == 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1]


@pytest.mark.parametrize("own, verdict", [(3, "saves"), (3000, "gains nothing")])
def test_compare_says_whether_joint_coding_pays(command, tmp_path, own, verdict):
    np.savetxt("log.csv", np.transpose(field(3, 10, own)) / 10, "%.1f", ",")
    status, printed, _ = command("sensors compare log.csv -o bits.png")
    assert status == 0 and verdict in printed and (tmp_path / "bits.png").exists()
    result = json.loads(command("sensors compare log.csv --columns 1-2 --json")[1])
    assert (result["sensors"], result["exact"]) == (2, True)
    assert result["bits_per_sample"] < result["xz"]

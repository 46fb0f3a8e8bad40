# SPDX-License-Identifier: GPL-3.0-or-later
"""Text logs as instruments write them: one table, in each layout and with each separator."""

import json

import numpy as np
import pytest
from gnuradio import jscc
from test_sensor_logs import read

NAMES = ["wind", "rain", "glow"]
each_separator = pytest.mark.parametrize("separator", [",", ", ", ";", "\t", "  ", "|"])


def table(rows=120):
    steps = np.random.default_rng(rows).integers(-9, 10, (3, rows))
    return (np.cumsum(steps, 1) + [[700], [-30], [5000]]) / 100


def cells_of(values):
    return [[f"{value:.2f}" for value in row] for row in values.T]


def clock(row):
    return f"{row // 3600:02}:{row // 60 % 60:02}:{row % 60:02}"


def dated(rows):
    return [[clock(index), *row] for index, row in enumerate(rows)]


def text_of(rows, separator):
    return "".join((row if isinstance(row, str) else separator.join(row)) + "\n" for row in rows)


def check(log, values, names=NAMES, *reported):
    sensors = [index for index, name in enumerate(log.names) if name not in log.counters]
    assert names is None or [log.names[index] for index in sensors] == names
    assert np.array_equal([log.values()[index] for index in sensors], values, equal_nan=True)
    assert f"{values.shape[1]} rows" in log.report
    for text in reported:
        assert text in log.report


@each_separator
@pytest.mark.parametrize("above", [
    [["# wind", "rain", "glow"]], [["%wind", "rain", "glow"]], ["# wind rain glow"],
    [["#wind", "rain", "glow"], ["#m/s", "mm", "%"]], ["# made by a script", NAMES],
    [NAMES, ["knots", "mm", "lux"]], [["V", "mV", "Hz"], NAMES], [["100", "100", "100"], NAMES],
    [["Logger", "Roof", "7", "x"], NAMES, ["", "Avg", "Avg"]], [["Run", "by", "night"], "", NAMES],
    [NAMES, ["-", "-", "-"]], [[*NAMES, "Start", "Step"], ["Volt"] * 3 + ["-1e-3", "1e-5"]],
    [*([f"Setting{line}", str(line)] for line in range(100)), NAMES]])
def test_the_names_are_found_among_what_is_above_the_table(tmp_path, separator, above):
    log = read(tmp_path, text_of(above + cells_of(table()), separator))
    check(log, table())
    assert ("above the table" in log.report) == (len(above) > 1)


@pytest.mark.parametrize("rows", [3, 3000])
@pytest.mark.parametrize("has_time", [False, True])
def test_settings_that_are_as_wide_as_the_table(tmp_path, rows, has_time):
    above = [["Version", "2"], ["Samples", "9", "9", "9"], ["Unit", "C", "F", "K"],
             ["Delta", "0.5", "0.5", "0.5"], "***End***", ["X_Value", *NAMES, "Comment"]]
    body = [[f"{index / 2:.2f}" * has_time, *row]
            for index, row in enumerate(cells_of(table(rows)))]
    check(read(tmp_path, text_of(above + body, "\t")), table(rows), NAMES, "lines 1-5: left out")


@pytest.mark.parametrize("names", [["%RH", "T", "p"], ["%CO2", "MM", "x"], ["10m", "20m", "30m"],
                                   ["caffeine", "T", "p"], ["FORMAT", "T", "p"]])
def test_names_that_look_like_something_else(tmp_path, names):
    check(read(tmp_path, text_of([names, *cells_of(table())], ",")), table(), names)


@each_separator
@pytest.mark.parametrize("word", ['"NAN"', "MM", "-nan", "INF", "-inf", "ovf", "unavailable"])
@pytest.mark.parametrize("places", [np.s_[1, :4100], np.s_[0, 1::3], np.s_[:, ::2000]])
def test_gaps_keep_their_rows_and_columns(tmp_path, separator, word, places):
    values = table(4200 if word == "MM" else 30)
    values[places] = np.nan
    values[:, -2:] = 1
    text = text_of([NAMES, *cells_of(values)], separator).replace("nan", word)
    check(read(tmp_path, text), values, NAMES, "gaps: ")


def test_a_late_sensor_whose_cells_were_left_off(tmp_path):
    values = table(4300)
    values[2, :4200] = np.nan
    text = text_of(cells_of(values), ",").replace(",nan", "")
    check(read(tmp_path, text), values, None)
    check(read(tmp_path, "wind,rain,glow\n" + text), values)


def test_gap_words_of_the_file_itself(tmp_path):
    values = table()
    values[1, 5:90] = values[:, 100] = values[:, 101] = np.nan
    text = text_of([NAMES, *cells_of(values)], ",")
    with pytest.warns(UserWarning, match="'ERR' in .* --gaps"):
        check(read(tmp_path, text.replace("nan", "ERR")), values)
    check(read(tmp_path, text.replace("nan", "-9999.0"), gaps=-9999), values)


def test_one_column(tmp_path):
    log = read(tmp_path, 'NaN\n18.000\nNaN\n""\n17.875\n')
    check(log, np.array([[np.nan, 18, np.nan, np.nan, 17.875]]), ["column0"])
    check(read(tmp_path, "t\n18.000\n17.875\n"), np.array([[18, 17.875]]), ["t"])


@pytest.mark.parametrize("form", [
    "({0}, {1}, {2})", "[{0}, {1}, {2}]", "({0},{1},{2})", "{t}.123 -> {0},{1},{2}",
    "{t}.123 -> {0}\t{1}\t{2}", "[2031-01-02 {t}] {0} {1} {2}", "{t} -> ({0}, {1}, {2})",
    "{0}m/s,{1} mm,{2} %", "{0} °C;{1};{2}V", "{0} kn {1} mm {2} lx"])
def test_what_surrounds_the_values(tmp_path, form):
    lines = [form.format(*row, t=clock(index)) for index, row in enumerate(cells_of(table()))]
    check(read(tmp_path, text_of(lines, "")), table(), None)


@each_separator
@pytest.mark.parametrize("form", ["{}:{}", "{}: {} V", "{}={}", '"{}": {}'])
def test_pairs_of_a_name_and_a_value(tmp_path, separator, form):
    rows = [list(map(form.format, NAMES, row)) for row in cells_of(table())]
    values = table()
    rows[9].reverse()
    values[0, 20] = float(rows[20].pop(0) and "nan")
    check(read(tmp_path, text_of(["Starting", *rows], separator)), values, NAMES, "line 1: left")


@each_separator
@pytest.mark.parametrize("place", [0, 1, 60, 120])
@pytest.mark.parametrize("line", ["Card is full", "Battery at 3.7 V", "# note", "\0" * 5000,
                                  "09:00:00,7.1\0\0\0"])
def test_a_line_that_is_no_row_is_reported(tmp_path, separator, place, line):
    rows = dated(cells_of(table()))
    rows.insert(place, line)
    log = read(tmp_path, text_of([["when", *NAMES], *rows], separator))
    check(log, table(), NAMES, f"line {place + 2}: left out", "left out the column when")


@pytest.mark.parametrize("text, names, reported", [
    ("a b\n--- ---\n1.5 2\n3 4\n", "ab", "line 2: left out"),
    ("# a, b\n1.5 2\n3 4\n", "ab", ""), ("5\n1.5,2\n3,4\n", None, "line 1: left out"),
    ("5, 9)\n\x1b[2K(1.5, 2)\n(3, 4)\n(5, ", None, "lines 1, 4: left out"),
    ("v: (1.5, 2)\nv: (3, 4)\n", None, ""), ('{"v":[1.5,2]}\n{"v":[3,4]}\n', None, ""),
    ("a = 1.5 *C\nb = 2 %\na = 3 *C\nb = 4 %\n", "ab", "'*C'"),
    ("a: x=1.5\nb: x=2\na: x=3\nb: x=4\n", ["a x", "b x"], ""),
    ("Points,2,1.5,2\n,,3,4\n", None, ""),
    ("Step,1,1\nSize,2,2\nGain,3,3\nt,a,b\n0,1.5,2\n1,3,4\n", "ab", "lines 1-3: left out")])
def test_two_rows_in_an_odd_place(tmp_path, text, names, reported):
    log = read(tmp_path, text)
    assert np.array_equal(log.values()[-2:], [[1.5, 3], [2, 4]]) and reported in log.report
    assert names is None or log.names[-2:] == list(names)


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("cell, place", [("rssi=-63", 3), ("node:3", 0), ("#17", 0)])
def test_a_column_that_looks_like_a_pair_or_a_comment(tmp_path, separator, cell, place):
    rows = [[*row[:place], "link" if row is NAMES else cell, *row[place:]]
            for row in [NAMES, *cells_of(table())]]
    check(read(tmp_path, text_of(rows, separator)), table())
    if separator == ",":
        check(read(tmp_path, text_of(rows[1:], separator)), table(), None)


@pytest.mark.parametrize("row", ["0.5;27,215", "12,34;17.532"])
def test_thousands_that_rest_on_another_column_get_a_warning(tmp_path, row):
    with pytest.warns(UserWarning, match="--decimal"):
        read(tmp_path, text_of(["a;b", row, row], ";"))


def test_numbers_for_names(tmp_path):
    check(read(tmp_path, text_of([list("012"), *cells_of(table())], ",")), table(), None, "line 1")
    assert len(read(tmp_path, "0,1,2\n3,4,5\n").samples[0]) == 2


def test_instruments_that_share_their_names_stay_apart(tmp_path):
    log = read(tmp_path, "Acc X: 1, Y: 2\nGyro X: 3, Y: 4\n" * 3)
    assert dict(zip(log.names, map(list, log.values()))) == {
        "Acc X": [1] * 3, "Acc X:Y": [2] * 3, "Gyro X": [3] * 3, "Gyro X:Y": [4] * 3}
    with pytest.warns(UserWarning, match="--by id"):
        read(tmp_path, text := "id=a v=1\nid=b v=2\n" * 3)
    assert np.array_equal(read(tmp_path, text, by="id").values(), [[1] * 3, [2] * 3])


def test_a_header_that_gains_a_column_is_refused(tmp_path):
    with pytest.raises(ValueError, match="line 11 names other columns"):
        read(tmp_path, "a,b\n" + "1,2\n" * 9 + "a,c,b\n" + "1,3,2\n" * 30)


def test_nul_bytes_end_a_short_file_or_stand_before_a_row(tmp_path):
    log = read(tmp_path, "a,b\n1,2\n3,\0\0\0\0" + "5,6\n" + "\0" * (3 << 20))
    check(log, np.array([[1, 5], [2, 6]]), ["a", "b"], "line 3: left out what NUL", "lines 3-4")


def test_a_note_of_several_lines(tmp_path):
    rows = [["", *row] for row in cells_of(table())]
    rows[0][0] = rows[70][0] = '"moved, by\n\n# 3,4"'
    log = read(tmp_path, text_of([["note", *NAMES], *rows], ","))
    check(log, table(), NAMES, "lines 3-4, 75-76: joined")


@each_separator
@pytest.mark.parametrize("has_time", [False, True])
def test_types_of_record(tmp_path, separator, has_time):
    rows = [each for index, row in enumerate(cells_of(table()))
            for each in [["AIR", *row[:2]], ["SUN", row[2]]][:1 + (index % 4 == 1)]]
    log = read(tmp_path, text_of(dated(rows) if has_time else rows, separator))
    assert log.names[2] == "SUN" and log.names[0].startswith("AIR:")
    assert list(map(list, log.values())) == list(map(list, [*table()[:2], table()[2, 1::4]]))


@pytest.mark.parametrize("labels, is_sorted", [(NAMES, False), (NAMES, True), ("478", False)])
def test_a_long_table_names_the_option_that_settles_it(tmp_path, labels, is_sorted):
    rows = [[clock(index), *pair] for index, row in enumerate(cells_of(table()))
            for pair in zip(labels, row)]
    rows.sort(key=lambda row: is_sorted and labels.index(row[1]))
    text = text_of([["time", "node", "value"], *rows], ",")
    with pytest.warns(UserWarning, match="--by node"):
        read(tmp_path, text)
    log = read(tmp_path, text, by="node")
    assert log.names == list(labels) and np.array_equal(log.values(), table())


@pytest.mark.parametrize("name, counts", [
    ("time_ms", 500 * np.arange(120) + np.arange(120) % 3), ("RECORD", np.arange(120) % 100),
    ("", np.cumsum(1 + np.arange(120) % 5)), ("hour", np.arange(120) % 24)])
def test_times_and_counters_stand_apart(command, tmp_path, name, counts):
    rows = [[str(count), *row] for count, row in zip(counts, cells_of(table()))]
    log = read(tmp_path, text_of([[name, *NAMES], *rows], ","))
    assert log.counters == [name or "column0"] and np.array_equal(log.values()[0], counts)
    _, printed, errors = command("sensors compare log --json")
    result, alone = json.loads(printed), jscc.read_sensors("log", columns=NAMES)
    assert result["bits_per_sample"] == jscc.compare_sensors(alone)["bits_per_sample"]
    assert result["sensors"] == 3 and result["counters"][0]["name"] == log.counters[0]
    assert all(line in errors for line in jscc.read_sensors("log").report.splitlines())

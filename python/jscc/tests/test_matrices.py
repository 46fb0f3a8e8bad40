# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' own matrices: any form and rank, from files as people write them."""

import json

import numpy as np
import pytest
from gnuradio import jscc
from hypothesis import assume, given
from hypothesis import strategies as st

HAMMING = """7 3
3 4
2 2 2 3 1 1 1
4 4 4
1 2 0
1 3 0
2 3 0
1 2 3
1 0 0
2 0 0
3 0 0
1 2 4 5
1 3 4 6
2 3 4 7
"""
QUASI_CYCLIC = "4 2 9\n\n1 5 0 -1\n2 0 3 0\n"


def load(tmp_path, content, name="h.alist"):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return jscc.load_code(path)


def rank_of(rows):
    basis = []
    for row in rows:
        value = sum(1 << column for column in row)
        for vector in basis:
            value = min(value, value ^ vector)
        basis += [value] * (value > 0)
    return len(basis)


def regular(columns, seed):
    """Degree 3, with no structure for the encoder to lean on."""
    random = np.random.default_rng(seed)
    rows = np.concatenate([random.permutation(columns).reshape(-1, 6) for _ in range(3)])
    return jscc.parity_check_matrix(columns, rows.tolist())


@given(st.integers(2, 70).flatmap(lambda columns: st.tuples(st.just(columns), st.lists(
    st.lists(st.integers(0, columns - 1), unique=True, max_size=9), min_size=1, max_size=70))))
def test_any_matrix_encodes_to_its_null_space(tmp_path_factory, shape):
    columns, checks = shape
    checks = checks + checks[:2]
    size = columns - rank_of(checks)
    assume(size > 0)
    path = tmp_path_factory.mktemp("any") / "h.alist"
    jscc.parity_check_matrix(columns, checks).save_alist(path)
    code = jscc.load_code(path)
    matrix = code.matrix()
    assert code.source_bits(0) == size and code.symbols(0) == columns + columns % 2
    assert [sorted(check) for check in matrix.checks] == [sorted(check) for check in checks]
    bits = code.source.generate(size, columns)[0]
    symbols = code.encode(0, bits)
    word = symbols[:columns] > 0
    assert not any(word[check].sum() % 2 for check in checks)
    assert np.array_equal(word[matrix.information_positions], bits)
    frame = jscc.frame_decoder(jscc.code_from_json(code.to_json())).decode([symbols], 0.1)
    assert frame.ok == [True] and np.array_equal(frame.bits[0], bits)


@pytest.mark.parametrize("content", [
    HAMMING.replace(" 0", ""), HAMMING.replace("\n", "\r\n"), HAMMING.replace("\n", "\r"),
    HAMMING.replace(" ", "\t"), HAMMING.replace("\n", " \n\n"), HAMMING.strip(),
    "# Hamming\n" + HAMMING.replace("4 4 4\n", "4 4 4 # rows\n"),
    HAMMING.replace("1 2 4 5", "5 1 4 2"),
    HAMMING.encode("utf-8-sig"), HAMMING.encode("utf-16"), HAMMING.encode("utf-16-be")])
def test_spelling_changes_nothing(tmp_path, content):
    assert load(tmp_path, content).to_json() == load(tmp_path, HAMMING).to_json()
    assert load(tmp_path, content).matrix().information_positions == [0, 1, 2, 3]


@pytest.mark.parametrize("name, content, message", [
    ("h.alist", "", "line 1: an alist starts with two numbers"),
    ("h.alist", HAMMING[:-8], "line 13: the file ends within the entries of row 3"),
    ("h.alist", HAMMING.replace("2 3 4 7", "2 3 4 6"), "line 14: row 3 disagrees"),
    ("h.alist", HAMMING.replace("1 3 0", "1 9 0"), "line 6: .*column 2 must be from 1 to 3, not 9"),
    ("h.alist", HAMMING.replace("1 3 0", "1 1 0"), "line 6: column 2 lists 1 twice"),
    ("h.alist", HAMMING.replace("1 3 0", "1 0 0"), "line 6: .*must be 2 numbers"),
    ("h.alist", HAMMING.replace("1 3 0", "1 3.5"), "line 6: '3.5' is not a whole number"),
    ("h.alist", HAMMING.replace("7 3", "7 3 64", 1), "line 1: .*non-binary"),
    ("h.alist", HAMMING + "1 1 1 1 0 1 1\n", "line 15: .*no puncturing"),
    ("h.alist", "2000000000 3\n", "line 1: the sizes must be from 1 to 16777216"),
    ("h.alist", "2 2\n1 1\n1 1\n1 1\n1\n2\n1\n2\n", "no bit is left"),
    ("h.txt", "1 1 0\n0 1\n", "line 2: the row has 2 entries, but the first has 3"),
    ("h.txt", "1 1 0\n0 1 2\n", "line 2: the entries must be from 0 to 1, not 2"),
    ("h.qc", QUASI_CYCLIC.replace("5", "9"), "line 3: shifts must be from -1 to 8, not 9"),
    ("h.qc", QUASI_CYCLIC + "1 1 0\n", "line 5: the puncturing pattern has 3 flags"),
    ("h.qc", "4000 2000 16000\n", "line 1: block columns and rows"),
])
def test_damage_is_named_with_file_and_line(tmp_path, name, content, message):
    with pytest.raises(ValueError, match=f"{name}: .*{message}"):
        load(tmp_path, content, name)


def dense(matrix):
    return np.array([np.isin(np.arange(matrix.columns), check) for check in matrix.checks], int)


@pytest.mark.parametrize("form, separator", [("%d", " "), ("%d", ","), ("%d", ""), ("%.18e", ";")])
def test_a_matrix_as_rows_of_bits(tmp_path, form, separator):
    bits = dense(regular(60, 1))
    np.savetxt(tmp_path / "h.txt", bits, form, separator, header="H")
    assert np.array_equal(dense(jscc.load_code(tmp_path / "h.txt").matrix()), bits)


@pytest.mark.parametrize("columns", [60, 600, 30000])
def test_a_transposed_matrix_is_not_taken_for_a_code(tmp_path, columns):
    matrix, path = regular(columns, 2), tmp_path / "h.alist"
    rows = [[] for _ in range(columns)]
    for row, check in enumerate(matrix.checks):
        for column in check:
            rows[column].append(row)
    jscc.parity_check_matrix(len(matrix.checks), rows).save_alist(path)
    with pytest.raises(ValueError, match="may be transposed; give the layout transposed"):
        jscc.load_code(path)
    assert jscc.read_matrix(path, "transposed").checks == list(map(sorted, matrix.checks))
    assert jscc.read_matrix(path, "as-written").checks == rows


def test_redundant_checks_may_outnumber_the_columns(tmp_path):
    bits = dense(regular(60, 3))
    np.savetxt(tmp_path / "h.txt", np.r_[bits, bits[1:] ^ bits[0], bits[2:] ^ bits[1]], "%d")
    assert jscc.load_code(tmp_path / "h.txt").source_bits(0) == 32


def test_shifts_go_right_and_puncturing_is_honoured(tmp_path):
    whole = load(tmp_path, QUASI_CYCLIC, "h.qc")
    assert whole.matrix().checks[4] == [5, 9, 22]
    punctured = load(tmp_path, QUASI_CYCLIC + "\n0 1 1 1\n", "h.QC")
    assert (whole.symbols(0), punctured.symbols(0)) == (36, 28)  # 27, and one again.
    bits = whole.source.generate(18)[0]
    symbols = punctured.encode(0, bits)
    assert np.array_equal(symbols[:27], whole.encode(0, bits)[9:]) and symbols[27] == symbols[26]
    assert np.array_equal(jscc.frame_decoder(punctured).decode([symbols], 0.1).bits[0], bits)


def test_a_regular_code_decodes_just_above_its_known_threshold():
    code = jscc.matrix_code(regular(12000, 1))
    assert code.source_bits(0) == 6002
    assert jscc.count_errors(code, 20, 1.6).frame_errors == 0
    assert jscc.count_errors(code, 5, 0.8).frame_errors == 5
    # The threshold of (3, 6) codes is 1.10 dB.
    assert jscc.exit_chart(code, 1.15)["open"] and not jscc.exit_chart(code, 1.05)["open"]


@pytest.mark.parametrize("shared, snr_db", [(True, 4.0), (False, 1.0)])
def test_a_pair_of_matrices_gains_from_correlation(shared, snr_db):
    matrix = regular(1200, 2)
    code = jscc.matrix_code([matrix, matrix], 0.02, shared, snr_db, crc_bits=16)
    code = jscc.code_from_json(code.to_json())
    assert code.source_bits(0) == 586 and code.shared_channel == shared
    assert jscc.count_errors(code, 40).frame_errors <= 1
    assert jscc.count_errors(code, 40, source=0.5).frame_errors >= 20


def test_pairs_that_cannot_work_are_refused():
    with pytest.raises(ValueError, match="nothing tells them apart"):
        jscc.matrix_code([regular(120, 1)] * 2, shared_channel=True, shuffle=False)
    with pytest.raises(ValueError, match="62 and 122 information bits"):
        jscc.matrix_code([regular(120, 1), regular(240, 1)])


def test_an_exported_code_gives_the_same_codewords(gr_jscc, tmp_path, short):
    result = gr_jscc("export", short.name, "--user", 1, "-o", "h.alist", "--json")
    sent = json.loads(result.stdout)["sent_positions"]
    plain = jscc.load_code(tmp_path / "h.alist")
    symbols = short.encode(1, short.source.generate(short.source_bits(1))[1])
    assert np.array_equal(plain.encode(0, symbols[:plain.source_bits(0)] > 0)[sent], symbols)
    assert "exists" in gr_jscc("export", short.name, "-o", "h.alist").stderr

    assert gr_jscc("combine", "h.alist", "h.alist", "--p", 0.05, "-o", "two.json").returncode == 0
    assert jscc.load_code(tmp_path / "two.json").source == jscc.source_model.flip(0.05)


@pytest.mark.parametrize("lifting", [1, 8, 32])
@pytest.mark.parametrize("variance", [0.72, None])
def test_results_do_not_depend_on_the_batch(lifting, variance):
    code = jscc.irregular_ldpc(500, 1076, {3: 0.8, 8: 0.2}, lifting=lifting)
    frames = [jscc.draw_trial(code, 1.4, frame=frame)[1] for frame in range(70)]
    frames[40][0][7] = np.nan
    alone = jscc.frame_decoder(code)

    def summary(frame):
        return frame.ok, frame.iterations, frame.noise_variance, frame.bits[0].tobytes()

    expected = [summary(alone.decode(frame, variance)) for frame in frames]
    assert list(map(summary, jscc.frame_decoder(code).decode_many(frames, variance))) == expected
    assert 0 < sum(ok == [False] for ok, *_ in expected) < 30

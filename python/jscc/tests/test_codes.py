# SPDX-License-Identifier: GPL-3.0-or-later
"""Construction, encoding and code files."""

import json
import pickle
import zlib

import numpy as np
import pytest
from gnuradio import jscc
from hypothesis import given
from hypothesis import strategies as st

PROFILE = {3: 0.8, 12: 0.2}


@given(symbols=st.integers(300, 3000).map(lambda half: 2 * half), rate=st.floats(0.2, 0.6),
       crc_bits=st.sampled_from([0, 16, 32]), lifting=st.sampled_from([None, 1, 5, 8]),
       seed=st.integers(0, 2**64 - 1))
def test_any_code_is_systematic_meets_its_checks_and_decodes(symbols, rate, crc_bits, lifting,
                                                             seed):
    code = jscc.gmac_ldpc(int(symbols * rate), symbols, PROFILE, crc_bits=crc_bits,
                          lifting=lifting, seed=seed)
    bits, received = jscc.draw_trial(code, 12.0, seed=seed)
    for user in range(2):
        sent = code.encode(user, bits[user])
        assert sent.dtype == np.float32 and set(sent) == {-1, 1} and len(sent) == symbols
        assert np.array_equal(sent[:len(bits[user])] > 0, bits[user])
        whole = [check for check in code.matrix(user).checks if max(check) < symbols]
        assert len(whole) >= 0.9 * (symbols - len(bits[user]) - crc_bits)
        assert all(np.count_nonzero(sent[check] > 0) % 2 == 0 for check in whole)
    frame = jscc.frame_decoder(code).decode(received, code.noise_variance(12))
    assert all(frame.ok) and np.array_equal(frame.bits, bits)
    assert jscc.code_from_json(code.to_json()).digest == code.digest


def test_the_graph_has_the_asked_profile_and_even_checks(long):
    matrix = long.matrix(1)
    degrees = np.bincount(np.concatenate(matrix.checks))[:long.source_bits(1)]
    for degree, fraction in {3: 0.73, 12: 0.2, 30: 0.01, 40: 0.06}.items():
        assert np.mean(degrees == degree) == pytest.approx(fraction, abs=0.006)
    assert np.ptp([len(check) for check in matrix.checks]) <= 2


def test_a_million_symbols_come_close_to_the_limit():
    code = jscc.gmac_ldpc(570000, 1000000, {3: 0.73, 12: 0.2, 30: 0.01, 40: 0.06})
    assert jscc.count_errors(code, 2).frame_errors == 0


def test_the_crc_is_the_usual_one_over_the_packed_payload(long):
    bits = long.source.generate(long.source_bits(0))[0]
    crc = long.encode(0, bits)[len(bits):][:32] > 0
    assert int.from_bytes(np.packbits(crc), "big") == zlib.crc32(np.packbits(bits))
    assert [jscc.gmac_ldpc(size, 10000, PROFILE).crc_bits for size in (4999, 5000)] == [16, 32]


def test_users_and_seeds_get_different_graphs():
    one, other = (jscc.gmac_ldpc(500, 1000, PROFILE, seed=seed) for seed in (1, 2))
    assert one.digest != other.digest and one.matrix(0).checks != one.matrix(1).checks


@pytest.mark.parametrize("changes, message", [
    ({"symbols": 1001}, "symbols is 1001, but must be even"),
    ({"symbols": 510}, "must exceed source_bits"),
    ({"symbols": 10**10}, "must be from 2 to 16777216"),
    ({"source_bits": -1}, "source_bits is -1"),
    ({"degrees": {3: 0.5}}, "sum to 0.5"),
    ({"degrees": {0: 1}}, "degree 0"),
    ({"degrees": {3: float("nan")}}, "fraction nan"),
    ({"degrees": {900: 1}}, "degree 900 needs"),
    ({"crc_bits": 8}, "crc_bits is 8"),
    ({"source": 1.5}, "p is 1.5"),
    ({"source": [0.5, 0.5]}, "source has 1 users"),
    ({"source": [0.5, 0.5, 0.5, 0.5]}, "sums to 2"),
    ({"seed": -1}, "seed is -1"),
    ({"channel": float("nan")}, "snr_db is nan"),
])
def test_bad_parameters_are_named(changes, message):
    with pytest.raises(ValueError, match=message):
        jscc.gmac_ldpc(**{"source_bits": 500, "symbols": 1000, "degrees": PROFILE, **changes})


@pytest.mark.parametrize("user, bits, message", [
    (2, np.zeros(4384, np.uint8), "user is 2"),
    (-1, np.zeros(4384, np.uint8), "user is -1"),
    (0, np.zeros(4383, np.uint8), "4383 values.*takes 4384"),
    (0, np.full(4384, 2, np.uint8), "position 0 holds 2"),
    (0, np.full(4384, 256), "position 0 holds 256"),
    (0, np.full(4384, 0.5), "position 0 holds 0.5"),
    (0, np.zeros((2, 2192), np.uint8), "2 dimensions"),
    (0, "0101", "must hold real numbers"),
])
def test_bad_bits_are_named(short, user, bits, message):
    with pytest.raises(ValueError, match=message):
        short.encode(user, bits)


def test_bits_may_come_in_any_container(short):
    bits = short.source.generate(short.source_bits(0))[0]
    for form in (bits.tolist(), bits.astype(bool), bytes(bits), np.repeat(bits, 2)[::2]):
        assert np.array_equal(short.encode(0, form), short.encode(0, bits))


def test_an_unknown_preset_lists_the_near_names():
    with pytest.raises(ValueError, match="nearest presets are gmac-p0.1-var0.5,"):
        jscc.load_code("GMAC-p0.1-var05")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_saved_code_comes_back_in_any_encoding(tmp_path, encoding):
    code = jscc.gmac_ldpc(500, 1000, PROFILE, [0.6, 0.1, 0.05, 0.25], np.inf, name="Größe")
    path = tmp_path / "code.json"
    code.save(path)
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert jscc.load_code(path).to_json() == code.to_json()
    assert pickle.loads(pickle.dumps(code)).source == code.source


@pytest.mark.parametrize("old, new, message", [
    ('"seed": 2', '"seed": 3', "digest"),
    ('"seed": 2', '"seed": 2, "seed": 2', "seed appears twice"),
    ('"seed": 2', '"seed": 2, "sed": 2', "parameters.sed is unknown"),
    ('"seed": 2', '"sed": 2', "parameters.seed is missing"),
    ('"symbols": 8192', '"symbols": "many"', "parameters.symbols must be a whole number"),
    ('"symbols": 8192', '"symbols": 1e99', "parameters.symbols must be a whole number"),
    ('"version": 1', '"version": 99', "version is 99"),
    ('"gmac-ldpc"', '"turbo"', "family is 'turbo'"),
    ('"gr-jscc code"', '"other"', "not a code file"),
    ('"3":', '"three":', "not a degree"),
    ('"p": 0.1', '"p": 7', "p is 7"),
    ('"digest"', '', "not valid JSON.*line"),
])
def test_a_damaged_file_is_refused_with_its_name_and_the_cause(tmp_path, short, old, new, message):
    path = tmp_path / "damaged.json"
    path.write_text(short.to_json().replace(old, new))
    with pytest.raises(ValueError, match="damaged.json.*" + message):
        jscc.load_code(path)


@given(data=st.data())
def test_no_damage_gives_another_encoder(tmp_path_factory, data):
    code = jscc.gmac_ldpc(500, 1000, PROFILE)
    text = bytearray(code.to_json().encode())
    text[data.draw(st.integers(0, len(text) - 1))] = data.draw(st.integers(0, 255))
    path = tmp_path_factory.getbasetemp() / "fuzzed.json"
    path.write_bytes(text[:data.draw(st.sampled_from([None, None, None, 100]))])
    try:
        assert jscc.load_code(path).digest == code.digest
    except ValueError as error:
        assert "fuzzed.json" in str(error)


def test_an_edited_file_opens_once_its_digest_is_gone(short):
    file = json.loads(short.to_json())
    file["parameters"]["seed"] = 77
    del file["digest"]
    assert jscc.code_from_json(json.dumps(file)).digest != short.digest


def test_unreadable_and_unwritable_paths_are_named(tmp_path, short):
    with pytest.raises(ValueError, match="directory"):
        jscc.load_code(tmp_path)
    with pytest.raises(FileNotFoundError, match="cannot write.*missing"):
        short.save(tmp_path / "missing" / "code.json")
    assert list(tmp_path.iterdir()) == []


def small_rcm():
    return jscc.rcm_ldgm(1000, 500, [1, 2])


def mac_that_counts_on_correlation():
    file = json.loads(jscc.rcm_mac(1000, 1000, [1, 2]).to_json())
    file["parameters"]["symbols"], file["source"] = 600, {"kind": "flip", "p": 0.01}
    return jscc.code_from_json(json.dumps(file))


@pytest.mark.parametrize("call, message", [
    (lambda: jscc.rcm_ldgm(1000, 1000, [1, 2], p0=80), "p0 is 80"),
    (lambda: jscc.rcm_ldgm(1000, 1000, [1, 2], source=[0.5, 0.6]), "sums to 1.1"),
    (lambda: jscc.rcm_mac(1000, 1000, [1, 2], p0=2), "p0 is 2"),
    (lambda: jscc.rcm_mac([], 1000, [1]), "users is 0"),
    (lambda: jscc.rcm_cis([1000, 1000], 1000, [[1, 2], [2, 1]], clusters=3), "clusters is 3"),
    (mac_that_counts_on_correlation, "cannot carry"),
    (lambda: jscc.repeat_accumulate(100, {3: 1}, {1: 0.5, 2: 0.5},
                                    source=jscc.source_model.iid(0.5, 9)), "users is 9"),
    (lambda: jscc.irregular_ldpc(100, 1 << 23, {3: 1}, lifting=1), "messages"),
    (lambda: jscc.tandem(small_rcm(), [jscc.irregular_ldpc(500, 1000, {3: 1})]), "must send"),
    (lambda: jscc.tandem(jscc.irregular_ldpc(500, 1000, {3: 1}), [small_rcm()]), "that sends"),
    (lambda: jscc.frame_decoder(small_rcm(), separate_decoding=True), "not for rcm"),
    (lambda: jscc.frame_decoder(small_rcm()).decode([np.ones(500)], known=[1]), "dictionary"),
    (lambda: jscc.bwt_rcm(1000, 0, [1], source=jscc.source_model.iid(0.9, 1)), "symbols is 0"),
    (lambda: jscc.bwt_rcm(1000, 500, [1], source=0.1), "source_model"),
    (lambda: jscc.simulate(small_rcm(), source=0.1), "source_model"),
    (lambda: jscc.limits(source=0.1), "source_model"),
    (lambda: jscc.parity_check_matrix(3, [[0, 1, 1]]).save_alist("/dev/null"), "column 1 twice"),
])
def test_what_would_not_work_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("law", [[0.5, 0, 0, 0.5], [0.333333, 0.6666665]])
def test_a_clustered_law_comes_back_as_it_was(law):
    source = jscc.source_model.joint(law, 4)
    code = jscc.repeat_accumulate(100, {3: 1}, {1: 0.5, 2: 0.5}, source=source)
    for back in (jscc.code_from_json(code.to_json()).source, pickle.loads(pickle.dumps(source))):
        assert back == source and back.cluster == source.cluster


def test_independent_users_disagree_half_the_time_however_many():
    assert [jscc.source_model.iid(0.5, users).disagreement for users in (2, 8, 9)] == [0.5] * 3


def test_padding_sends_no_column_three_times():
    matrix = jscc.parity_check_matrix(4, [[0, 1, 2], [1, 3]], sent_positions=[0, 1, 2, 3, 3])
    code = jscc.code_from_json(jscc.matrix_code(matrix).to_json())
    assert code.matrix().sent_positions == [0, 1, 2, 3, 3, 2]

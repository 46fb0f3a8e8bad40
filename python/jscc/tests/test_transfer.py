# SPDX-License-Identifier: GPL-3.0-or-later
"""Files from end to end: send, channel, receive and fit."""

import contextlib
import hashlib
import io
import itertools
import json

import numpy as np
import pytest
from gnuradio import jscc
from gnuradio.jscc.transfer import sigmf
from gnuradio.jscc.transfer.assembly import Assembly
from gnuradio.jscc.transfer.framing import Framing
from gnuradio.jscc.transfer.sample_types import as_samples
from hypothesis import given
from hypothesis import strategies as st

SHORT = "gmac-p0.1-var1-short"
BODY = 546


def send_both(command, snr_db=7, more=""):
    for user, name in enumerate("ab"):
        assert command(f"send {name} --code {SHORT} --user {user} -o tx{user}.cf32 {more}")[0] == 0
    assert command(f"channel tx0.cf32 tx1.cf32 --snr {snr_db} -o rx.cf32")[0] == 0


RECEIVE = f"receive x y --code {SHORT} --input rx.cf32"


@given(st.integers(0, 3), st.integers(-14, 2), st.integers(0, 2),
       st.sets(st.integers(0, 5), max_size=2))
def test_any_length_arrives_or_its_losses_are_named(tmp_path_factory, short, frames, more, extra,
                                                    lost):
    content = np.random.default_rng(0).bytes(max(frames * BODY + more, 0))
    framing, path = Framing(short, 1), tmp_path_factory.mktemp("files") / "out"
    count = framing.frames_for(len(content))
    payloads = list(framing.payloads(io.BytesIO(content), count + extra if extra else None))
    assert len(payloads) == count + extra
    file = Assembly(str(path), framing)
    for number in filter(file.wants, sorted(set(range(len(payloads))) - lost)):
        file.add(number, payloads[number])
    report = file.close()
    assert report["ok"] == path.exists() and (report["ok"] or lost)
    expected = bytearray(content)
    for first, end in report["lost"]:
        expected[first:end] = bytes(end - first) if end else b""
    assert not report["ok"] or path.read_bytes() == content
    assert not report["partial"] or open(report["partial"], "rb").read() == expected


def test_the_framing_never_changes(short):
    payloads = np.concatenate(list(Framing(short, 1).payloads(io.BytesIO(bytes(range(256)) * 3))))
    assert hashlib.sha256(payloads).hexdigest()[:16] == "15d7965d14bfceed"


@pytest.mark.parametrize("size", [0, 4000])
def test_two_files_arrive_exact(command, tmp_path, pair, size):
    contents = pair(size)
    send_both(command, more="--samples-per-symbol 3")
    assert command(RECEIVE)[0] == 0
    assert [(tmp_path / name).read_bytes() for name in "xy"] == contents
    fields = json.loads((tmp_path / "rx.sigmf-meta").read_text())["global"]
    assert (fields["core:datatype"], fields["core:dataset"]) == ("cf32_le", "rx.cf32")
    assert "says 3" in command(RECEIVE + " --samples-per-symbol 2")[2]
    assert "digest" in command("receive x y --code gmac-p0.1-var1 -i rx.cf32")[2]


@pytest.mark.parametrize("more", ["", "--frames 9"])
def test_a_user_who_stops_early(command, tmp_path, pair, more):
    contents = pair(second_size=3 * BODY - 20)
    send_both(command, 11, more)
    assert command(RECEIVE)[0] == 0
    assert [(tmp_path / name).read_bytes() for name in "xy"] == contents


def test_lost_frames_are_named_and_replace_nothing(command, tmp_path, pair):
    contents = pair()
    send_both(command)
    samples = np.fromfile("rx.cf32", np.complex64)
    samples[20000:26000] = 0
    samples.tofile("rx.cf32")
    (tmp_path / "x").write_text("good")
    status, _, text = command(RECEIVE)
    assert status == 1 and f"x: lost bytes {2 * BODY} to {3 * BODY - 1}; the rest is in" in text
    assert (tmp_path / "x").read_text() == "good" and not (tmp_path / "y").exists()
    assert (tmp_path / "y.partial").read_bytes() == (
        contents[1][:2 * BODY] + bytes(BODY) + contents[1][3 * BODY:])


def test_a_repeat_fills_the_gap_and_the_mode_is_kept(command, tmp_path, pair):
    contents = pair()
    send_both(command)
    np.tile(np.fromfile("rx.cf32", np.complex64), 2)[30000:].tofile("rx.cf32")
    (tmp_path / "x").touch(0o600)
    assert command(RECEIVE)[0] == 0 and (tmp_path / "x").stat().st_mode & 0o777 == 0o600
    assert [(tmp_path / name).read_bytes() for name in "xy"] == contents


def test_files_of_one_stem_keep_their_own_metadata(command, tmp_path, pair):
    pair(100)
    command("send a --code rcm-uniform --samples-per-symbol 4 -o s.tx")
    command("channel s.tx --snr 30 -o s.rx")
    assert [sigmf.read(tmp_path / f"{name}.sigmf-meta")["dataset"] for name in ("s", "s.rx")
            ] == ["s.tx", "s.rx"]
    assert "own --user" in command("channel s.tx s.rx --snr 30 -o both")[2]


def test_samples_may_be_cut_anywhere():
    data = np.arange(100, dtype=np.float32).tobytes()
    chunks = as_samples((data[first:first + 13] for first in range(0, 400, 13)), "<f4")
    assert np.concatenate(list(chunks)).tobytes() == data


@given(st.binary() | st.dictionaries(st.sampled_from(list(sigmf.FIELDS)), st.recursive(
    st.none() | st.floats() | st.integers() | st.text() | st.just("cf32_le"), st.lists)).map(
        lambda fields: json.dumps({"global": fields}).encode()))
def test_any_metadata_is_read_or_refused(content):
    with contextlib.suppress(ValueError):
        assert sigmf.parse(content)["datatype"] in sigmf.DATATYPES


def test_data_that_is_not_redundant_enough_is_called_so(command, tmp_path, pair):
    pair(1500, 0.5)
    send_both(command, 5)
    status, _, text = command(RECEIVE)
    assert status == 1 and "less redundant than the code assumes" in text
    assert not (tmp_path / "x").exists()


@pytest.mark.parametrize("line, message", [
    (f"send a --code {SHORT} -o a", "given twice"),
    (f"send no --code {SHORT} -o t", "No such file"),
    (f"send a --code {SHORT} -o t --frames 2", "needs 8"),
    (f"send a --code {SHORT} -o uhd:", "needs --sample-rate"),
    (f"receive x --code {SHORT} -i a", "takes 2 output"),
    (f"receive x x --code {SHORT} -i a", "given twice"),
    (f"receive x y --code {SHORT} -i no", "No such file"), ("channel a --snr 5 -o t", "not finite"),
    (f"receive - - --code {SHORT} -i a", "given twice"),
    (f"receive x y --code {SHORT} -i a --timeout nan", "timeout is nan"),
    ("channel k.sigmf-meta --snr 0 -o k.sigmf-data", "given twice"),
    ("fit a --samples uint8 --snr 6 -o t", "two or more")])
def test_bad_requests_leave_nothing(command, tmp_path, pair, line, message):
    pair()
    status, _, text = command(line)
    assert status == 2 and message in text
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "b"]


@pytest.mark.parametrize("content", [
    b"", b"[]", b"[" * 100000, b"\xff\xfe{", b'{"global": {"core:datatype": "rf32_le"}}',
    b'{"global": {"core:datatype": []}}'])
def test_bad_metadata_is_refused(content):
    with pytest.raises(ValueError):
        sigmf.parse(content)


def test_a_recording_in_integers_and_a_channel_each(tmp_path, pair):
    contents, code = pair(1500), "uep-p0.1-bsc0.01-short"
    for user, name in enumerate("ab"):
        jscc.send_file(name, code, user, "tx.cf32")
        (np.fromfile("tx.cf32", np.float32) * 2000).astype("<i2").tofile(f"{user}.sigmf-data")
        (tmp_path / f"{user}.sigmf-meta").write_text('{"global": {"core:datatype": "ci16_le"}}')
    assert jscc.receive_files("xy", code, ["0.sigmf-meta", "1.sigmf-data"])["ok"]
    assert [(tmp_path / name).read_bytes() for name in "xy"] == contents


def readings(kind):
    """A slow signal, and a second sensor with an offset."""
    random = np.random.default_rng(0)
    first = np.cumsum(random.integers(-1, 2, 800))
    return [first.astype(kind), (first + 9 + random.integers(-2, 3, 800)).astype(kind)]


@pytest.mark.parametrize("contents, options, kind, gain", [
    (readings("u1"), "--samples uint8 --snr 6", "samples", 1.1),
    (readings("<i2"), "--samples int16 --snr 1 --separate-channels", "samples", 1.5),
    ([np.packbits(jscc.source_model.markov([[0.98, 0.02], [0.1, 0.9]]).generate(20000)[0])],
     "--snr 16", "markov", 1.5)])
def test_a_fitted_code_carries_its_files(command, tmp_path, contents, options, kind, gain):
    names = "ab"[:len(contents)]
    for name, content in zip(names, contents):
        content.tofile(name)
    status, text, _ = command(f"fit {' '.join(names)} {options} -o code.json --json")
    code = jscc.load_code("code.json")
    assert status == 0 and code.source.kind == kind and json.loads(text)["gain"] > gain
    for user, name in enumerate(names):
        jscc.send_file(name, code, user, f"tx{name}")
    groups = [names] if code.channels == 1 else list(names)
    for seed, group in enumerate(groups):
        command(f"channel {' '.join('tx' + name for name in group)} -o rx{seed} --seed {seed} "
                f"--snr {options.split('--snr ')[1].split()[0]}")
    assert jscc.receive_files("xy"[:len(names)], code, ["rx0", "rx1"][:len(groups)])["ok"]
    assert (tmp_path / "x").read_bytes() == contents[0].tobytes()


@pytest.mark.parametrize("kind", ["u1", "<i2"])
def test_the_law_of_the_differences_is_learnt(kind):
    bits = 8 * np.dtype(kind).itemsize
    truth = jscc.source_model.samples(bits, -3, [0.1, 0.6, 0.3])
    drawn = [np.packbits(each).view(kind) for each in truth.generate(80000)]
    assert jscc.fit_samples(drawn).entropy() == pytest.approx(truth.entropy(), abs=0.01)
    vague = jscc.source_model.samples(bits, -8, [1 / 16] * 16)
    code = jscc.code_from_json(jscc.gmac_ldpc(4000, 8000, {3: 1}, source=vague).to_json())
    _, samples = jscc.draw_trial(code, 6.0, truth, gains=[1, 1j])
    frame = jscc.frame_decoder(code, learn_source=True).decode(samples, gains=[1, 1j])
    assert all(frame.ok) and frame.source.differences[-2] == pytest.approx(0.6, abs=0.08)


@pytest.mark.parametrize("line", ["receive code.json other -i samples",
                                  "send samples --user 0 -o code.json"])
def test_the_code_file_is_never_an_output(command, tmp_path, short, line):
    (tmp_path / "code.json").write_text(short.to_json())
    (tmp_path / "samples").write_bytes(bytes(8))
    status, _, errors = command(f"{line} --code code.json")
    assert status != 0 and "code.json is given twice" in errors
    assert (tmp_path / "code.json").read_text() == short.to_json()


@pytest.mark.parametrize("users, size, snr_db, imbalances", [
    (2, 20000, 6, (0, 0.25, 1, 2, 3, -1.5, -3)), (3, 600, 24, (0, 3))])
def test_a_fitted_code_holds_at_every_imbalance(command, users, size, snr_db, imbalances):
    names = "abc"[:users]
    for name, bits in zip(names, jscc.source_model.flip(0.1, users).generate(8 * size)):
        np.packbits(bits).tofile(name)
    assert command(f"fit {' '.join(names)} --snr {snr_db} -o code.json")[0] == 0
    for user, name in enumerate(names):
        jscc.send_file(name, "code.json", user, f"tx{name}")
    for imbalance in imbalances:
        command(f"channel tx{' tx'.join(names)} --snr {snr_db} --imbalance-db {imbalance} -o rx")
        assert jscc.receive_files("xyz"[:users], "code.json", ["rx"])["ok"], imbalance


def test_fit_hides_no_error_of_its_own(pair, monkeypatch):
    def broken(*_):
        raise ValueError("a fault")
    pair(2000)
    monkeypatch.setattr("gnuradio.jscc.fitting.joint_codes.overhead_for", broken)
    with pytest.raises(ValueError, match="a fault"):
        jscc.fit(["a", "b"], 6)


SOURCES = {"none": jscc.source_model.markov([[0.6, 0.4], [0.4, 0.6]], users=2, p=0.1),
           "own": jscc.source_model.iid(0.5), "common": jscc.source_model.flip(0.1)}


@pytest.mark.parametrize("sent, assumed", itertools.permutations(SOURCES, 2))
def test_two_sources_under_one_digest_are_caught(command, tmp_path, pair, sent, assumed):
    pair(2000)
    matrix = jscc.irregular_ldpc(2000, 4000, {3: 1}).matrix()
    for name in (sent, assumed):
        jscc.matrix_code([matrix] * 2, SOURCES[name], crc_bits=16).save(f"{name}.json")
    assert jscc.load_code(f"{sent}.json").digest == jscc.load_code(f"{assumed}.json").digest
    for user, name in enumerate("ab"):
        jscc.send_file(name, f"{sent}.json", user, f"tx{user}")
    line = f"receive x y --code {assumed}.json -i tx0 -i tx1"
    status, _, text = command(line)
    assert status == 2 and "another whitening" in text
    for path in tmp_path.glob("*.sigmf-meta"):
        path.unlink()
    status, _, text = command(line)
    assert status == 1 and "another source" in text and not (tmp_path / "y").exists()


def test_another_source_with_the_same_whitening_loses_nothing(command, tmp_path, pair, short):
    contents = pair(second_size=600)
    send_both(command, 12, "--frames 9")
    stored = json.loads(short.to_json())
    stored["source"]["p"] = 0.3
    (tmp_path / "code.json").write_text(json.dumps(stored))
    assert command("receive x y --code code.json -i rx.cf32")[0] == 0
    assert [(tmp_path / name).read_bytes() for name in "xy"] == contents


@pytest.mark.parametrize("name", [SHORT, "rcm-zeros0.8"])
def test_a_stray_frame_does_not_lengthen_a_file(tmp_path, name):
    framing = Framing(jscc.load_code(name), 0)
    content = np.random.default_rng(0).bytes(2 * framing.body)
    payloads = list(framing.payloads(io.BytesIO(content)))
    file = Assembly(str(tmp_path / "out"), framing)
    for number, bits in ((0, payloads[0]), (9000000, framing.pack(content[:framing.body], 9000000)),
                         (1, payloads[1]), (2, payloads[2])):
        file.add(number, bits)
    assert file.close()["ok"] and (tmp_path / "out").read_bytes() == content


@pytest.mark.parametrize("line, name", [
    (f"send a --code {SHORT} -o /dev/full", "/dev/full"),
    (f"send a --code {SHORT} -o missing/tx", "missing/tx"),
    ("channel tx0.cf32 --snr 9 -o /dev/full", "/dev/full"),
    (f"receive /dev/full y --code {SHORT} -i rx.cf32", "/dev/full"),
    (f"receive x missing/y --code {SHORT} -i rx.cf32", "missing/y")])
def test_a_write_error_names_its_file(command, pair, line, name):
    pair(100)
    send_both(command)
    status, _, text = command(line)
    assert status == 2 and f"cannot write {name}: " in text

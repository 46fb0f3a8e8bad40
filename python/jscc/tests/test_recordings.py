# SPDX-License-Identifier: GPL-3.0-or-later
"""Files of samples as recorders write them, and the metadata that we write."""

import json
import struct
import tarfile
from pathlib import Path

import numpy as np
import pytest
from gnuradio import jscc
from gnuradio.jscc.transfer.sample_types import DATATYPES
from scipy.io import wavfile

CODE, TWO_CHANNELS = "rcm-zeros0.8", "uep-p0.1-bsc0.01-short"


@pytest.fixture
def sent(pair):
    """The I and Q of file a, in turn."""
    pair(3000)
    np.packbits(jscc.load_code(CODE).source.generate(80000)[0]).tofile("a")
    jscc.send_file("a", CODE, 0, "tx.cf32")
    return np.fromfile("tx.cf32", np.float32)


def arrives(address):
    result = jscc.receive_files(["x"], CODE, [address])
    return result["ok"] and Path("x").read_bytes() == Path("a").read_bytes()


def stored_as(values, number):
    kind = np.dtype(number)
    half = 2.0 ** (8 * kind.itemsize - 1)
    return (values if kind.kind == "f" else
            np.floor(values * half + half * (kind.kind == "u"))).astype(kind)


def describe(name, captures=(), **fields):
    core = {f"core:{key}": value for key, value in ({"datatype": "cf32_le"} | fields).items()}
    Path(f"{name}.sigmf-meta").write_text(json.dumps({"global": core, "captures": [
        {f"core:{key}": value for key, value in each.items()} for each in captures]}))


def metadata(name):
    return json.loads(Path(f"{name}.sigmf-meta").read_text())


def test_our_own_metadata_leads_to_its_samples(sent):
    assert arrives("tx.sigmf-meta")


@pytest.mark.parametrize("datatype", DATATYPES)
def test_every_datatype(sent, datatype):
    stored_as(sent, DATATYPES[datatype]).tofile("r.sigmf-data")
    describe("r", datatype=datatype)
    assert arrives("r.sigmf-data")


@pytest.mark.parametrize("suffix, number", [("cu8", "u1"), ("cs8", "i1"), ("CS16", "<i2")])
def test_a_raw_file_goes_by_its_suffix(sent, suffix, number):
    stored_as(sent, number).tofile(f"r.{suffix}")
    assert arrives(f"r.{suffix}")


@pytest.mark.parametrize("offset", [0, 500])
def test_headers_and_trailing_bytes_are_skipped(sent, offset):
    data = sent.tobytes()
    Path("r.bin").write_bytes(b"\xff" * 7 + data[:80000] + b"\xff" * 13 + data[80000:] + b"end")
    describe("r", [{"sample_start": offset, "header_bytes": 7}, {"sample_start": offset + 9},
                   {"sample_start": offset + 10000, "header_bytes": 13}],
             dataset="r.bin", trailing_bytes=3, offset=offset)
    assert arrives("r.bin") and arrives("r.sigmf-meta")


@pytest.mark.parametrize("mode", ["w", "w:gz", "w:xz"])
def test_an_archive(sent, mode):
    sent.tofile("r.sigmf-data")
    describe("r")
    with tarfile.open("packed.sigmf", mode) as archive:
        for name in ("r.sigmf-data", "r.sigmf-meta"):
            archive.add(name, f"r/{name}")
    assert arrives("packed.sigmf")
    Path("cut.sigmf").write_bytes(Path("packed.sigmf").read_bytes()[:9000])
    with pytest.raises(ValueError, match="cannot read cut.sigmf"):
        arrives("cut.sigmf")


@pytest.mark.parametrize("number", ["u1", "<i2", "<i4", "<f4", "<f8"])
@pytest.mark.parametrize("swapped", [False, True])
def test_a_wav_file_with_i_and_q_either_way(sent, number, swapped):
    wavfile.write("r.wav", 48000, stored_as(sent, number).reshape(-1, 2)[:, ::-1 if swapped else 1])
    assert arrives("r.wav")
    assert jscc.receive_files(["x"], CODE, ["r.wav"])["swapped"] == [swapped]


def test_an_unfinished_wav_file_of_24_bits_with_other_chunks(sent):
    form = struct.pack("<HHIIHHHHIH14x", 0xfffe, 2, 48000, 288000, 6, 24, 22, 24, 3, 1)
    data = stored_as(sent, "<i4").view(np.uint8).reshape(-1, 4)[:, 1:].tobytes()
    Path("r.wav").write_bytes(b"RIFF\0\0\0\0WAVEauxi\3\0\0\0abc\0fmt (\0\0\0" + form
                              + b"data\0\0\0\0" + data)
    assert arrives("r.wav")


def test_several_channels(pair, command):
    contents = pair(1500)
    for user, name in enumerate("ab"):
        jscc.send_file(name, TWO_CHANNELS, user, f"tx{user}")
    both = np.stack([np.fromfile(f"tx{user}", np.complex64) for user in (0, 1)], axis=1)
    both.tofile("r.sigmf-data")
    describe("r", num_channels=2)
    wavfile.write("r.wav", 48000, both[:, ::-1].copy().view(np.float32))
    for inputs in (["r.sigmf-meta"], ["r.wav#1", "r.wav#0"]):
        assert jscc.receive_files("xy", TWO_CHANNELS, inputs)["ok"]
        assert [Path(name).read_bytes() for name in "xy"] == contents
    assert "FILE#N" in command(f"receive x --code {CODE} -i r.wav")[2]
    assert "2 channel(s)" in command(f"receive x --code {CODE} -i r.wav#2")[2]
    assert command("channel r.sigmf-meta#1 --snr 20 -o one")[0] == 0
    assert "core:num_channels" not in metadata("one")["global"]


@pytest.mark.parametrize("fields, message", [
    ({"trailing_bytes": 10 ** 9}, "fewer than"), ({"trailing_bytes": -1}, "trailing_bytes"),
    ({"datatype": "rf32_le"}, "core:datatype"), ({"metadata_only": True}, "no samples")])
def test_what_cannot_be_read_is_named(sent, fields, message):
    sent.tofile("r.sigmf-data")
    describe("r", **fields)
    with pytest.raises(ValueError, match=message):
        arrives("r.sigmf-data")


def test_a_mono_wav_file_is_refused(sent):
    wavfile.write("r.wav", 48000, sent)
    with pytest.raises(ValueError, match="I and Q take two"):
        arrives("r.wav")


@pytest.mark.parametrize("other", [
    "{", '{"global": {"core:datatype": "rf32_le", "core:dataset": "elsewhere.bin"}}',
    '{"global": {"core:datatype": "ci8"}}'])
def test_no_other_recording_loses_its_metadata(sent, command, other):
    Path("r.sigmf-meta").write_text(other)
    assert command(f"send a --code {CODE} -o r.cf32")[0] == 0 and arrives("r.cf32")
    Path("r.cf32.sigmf-meta").write_text(other)
    status, _, text = command(f"send a --code {CODE} -o r.cf32")
    assert status == 2 and "describe other recordings" in text
    assert Path("r.sigmf-meta").read_text() == Path("r.cf32.sigmf-meta").read_text() == other
    assert "given twice" in command(f"receive tx.sigmf-meta --code {CODE} -i tx.cf32")[2]


def test_rate_and_frequency_pass_a_channel_and_are_never_invalid(sent, command):
    command(f"send a --code {CODE} -o tx.cf32 --sample-rate 1e6 --frequency 2.45e9")
    command("channel tx.cf32 --snr 30 -o rx.cf32")
    assert metadata("rx")["captures"] == [{"core:sample_start": 0, "core:frequency": 2.45e9}]
    assert metadata("rx")["global"]["core:sample_rate"] == 1e6
    for flag in ("--sample-rate nan", "--sample-rate -5", "--frequency inf", "--frequency 1e13"):
        assert command(f"send a --code {CODE} -o bad {flag}")[0] == 2
    assert not list(Path().glob("bad*"))


@pytest.mark.parametrize("suffix, size", [
    (".cu8", 2), (".cs8", 2), (".CS16", 4), (".ci32", 8), (".wav", 8), (".sigmf", None),
    (".sigmf.gz", None), (".tar.xz", None)])
def test_each_format_that_is_read_is_written(command, tmp_path, suffix, size):
    (tmp_path / "file").write_bytes(content := np.random.default_rng(0).bytes(700))
    sent = json.loads(command(f"send file --code packet-2048 -o tx{suffix} --json")[1])
    assert command(f"channel tx{suffix} --snr 12 -o rx{suffix}")[0] == 0
    if size:
        header = 80 * (suffix == ".wav")
        assert (tmp_path / f"tx{suffix}").stat().st_size == size * sent["samples"] + header
    else:
        assert tarfile.open(f"tx{suffix}").getnames() == ["tx/tx.sigmf-meta", "tx/tx.sigmf-data"]
    for name in ("with", "without"):
        assert command(f"receive {name} --code packet-2048 -i rx{suffix}")[0] == 0
        assert (tmp_path / name).read_bytes() == content
        (tmp_path / "rx.sigmf-meta").unlink(True)


def test_integers_are_not_clipped_in_silence(command, tmp_path):
    (tmp_path / "file").write_bytes(bytes(100))
    status, _, errors = command("send file --code packet-2048 -o tx.cs8 --amplitude 3")
    assert status == 2 and "at most 1" in errors and not list(tmp_path.glob("tx*"))

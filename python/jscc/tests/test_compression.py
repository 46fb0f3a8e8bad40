# SPDX-License-Identifier: GPL-3.0-or-later
"""Compressing first: the stream of pieces, and the fit that chooses it."""

import io
import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from gnuradio import jscc
from gnuradio.jscc.fitting.link_trial import revised
from gnuradio.jscc.transfer.assembly import Assembly
from gnuradio.jscc.transfer.compression import PIECE_BYTES, Compressor, Decompressor
from gnuradio.jscc.transfer.framing import Framing
from hypothesis import given
from hypothesis import strategies as st

TEXT = Path(__file__).parents[3].joinpath("LICENSE").read_bytes()


@pytest.fixture(scope="module")
def framing():
    return Framing(revised(jscc.shaped_ldpc(4, 16384), compression="lzma"), 0)


def assemble(path, framing, content, numbers):
    payloads = list(framing.payloads(Compressor(io.BytesIO(content))))
    file = Assembly(str(path), framing)
    for number in filter(file.wants, numbers(len(payloads))):
        file.add(number, payloads[number])
    return file.close()


@pytest.mark.parametrize("size", [0, 1, PIECE_BYTES, PIECE_BYTES + 1])
def test_any_size_arrives(tmp_path, framing, size):
    content = (TEXT * 4)[:size]
    assert assemble(tmp_path / "out", framing, content, range)["ok"]
    assert (tmp_path / "out").read_bytes() == content


def test_a_lost_frame_ruins_only_its_piece_and_a_repeat_mends_it(tmp_path, framing):
    # The stored piece holds a whole stream, whose pieces must not be taken for its own.
    noise = np.random.default_rng(0).bytes(3 * PIECE_BYTES)
    inner = Compressor(io.BytesIO(TEXT[:900])).read()
    content = noise[:PIECE_BYTES + 60000] + inner + noise[-200000:]
    report = assemble(tmp_path / "out", framing, content,
                      lambda count: [number for number in range(count) if number != 18])
    assert not report["ok"] and report["lost"] == [[PIECE_BYTES, 2 * PIECE_BYTES]]
    assert Path(report["partial"]).read_bytes() == (
        content[:PIECE_BYTES] + bytes(PIECE_BYTES) + content[2 * PIECE_BYTES:])
    assert assemble(tmp_path / "out", framing, content,
                    lambda count: [*range(18), *range(19, count), *range(count)])["ok"]
    assert (tmp_path / "out").read_bytes() == content


@given(st.randoms())
def test_frames_that_repeat_or_change_places_cost_nothing(tmp_path_factory, framing, random):
    def disturbed(count):
        heard = [*range(count), *random.choices(range(count), k=5)]
        return sorted(heard, key=lambda number: number + random.uniform(0, 6))

    content = np.random.default_rng(0).bytes(2 * PIECE_BYTES) + TEXT
    path = tmp_path_factory.mktemp("frames") / "out"
    assert assemble(path, framing, content, disturbed)["ok"] and path.read_bytes() == content


def test_unpacking_is_bounded_in_memory():
    stream = Compressor(io.BytesIO(bytes(100 * PIECE_BYTES))).read()
    tracemalloc.start()
    size = sum(len(data) for _, data, _ in Decompressor(len(stream)).add(0, stream))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert size == 100 * PIECE_BYTES and peak < 10 * PIECE_BYTES


@pytest.mark.parametrize("users, options", [(1, "--snr 16"), (1, "--snr 38"), (1, "--snr 0"),
                                            (3, "--snr 20"), (2, "--snr 9 --separate-channels")])
def test_the_commands_follow_the_code_file(command, tmp_path, users, options):
    names, snr = "abc"[:users], options.split()[1]
    for user, name in enumerate(names):
        (tmp_path / name).write_bytes(TEXT[9000 * user:][:9000 // (user + 1)])
    fitted = json.loads(command(f"fit {' '.join(names)} {options} --compress --json -o code")[1])
    assert fitted["compressed"] and fitted["channel_uses"] < 0.7 * fitted["plain_uses"]
    for user, name in enumerate(names):
        assert command(f"send {name} --code code --user {user} -o tx{name}")[0] == 0
    groups = list(names) if "separate" in options else [names]
    for group in groups:
        command(f"channel tx{' tx'.join(group)} --snr {snr} -o rx{group}")
    outputs = [f"{name}.out" for name in names]
    assert jscc.receive_files(outputs, "code", [f"rx{group}" for group in groups])["ok"]
    assert [Path(name).read_bytes() for name in outputs] == [
        Path(name).read_bytes() for name in names]


def test_fit_says_when_compressing_is_cheaper_and_never_loses_to_no_model(command, tmp_path):
    (tmp_path / "text").write_bytes(TEXT[:5000])
    (tmp_path / "noise").write_bytes(np.random.default_rng(0).bytes(5000))
    assert "add --compress" in command("fit text --snr 16 -o code")[1]
    assert not jscc.load_code("code").compression
    fitted = jscc.fit("noise", 16, compress=True)
    assert not fitted.code.compression and fitted.channel_uses == fitted.plain_uses
    assert fitted.channel_uses < 1.15 * fitted.ideal_uses


def test_a_compressed_stream_never_passes_for_the_file(command, tmp_path):
    (tmp_path / "text").write_bytes(TEXT[:5000])
    code = jscc.fit("text", 16, compress=True).code
    jscc.send_file("text", code, 0, "tx")
    stored = json.loads(code.to_json())
    del stored["compression"], stored["digest"]
    (tmp_path / "plain").write_text(json.dumps(stored))
    assert "digest" in command("receive out --code plain -i tx")[2]
    (tmp_path / "tx.sigmf-meta").unlink()
    assert command("receive out --code plain -i tx")[0] == 1 and not (tmp_path / "out").exists()

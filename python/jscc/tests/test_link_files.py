# SPDX-License-Identifier: GPL-3.0-or-later
"""Files and pipes over the link, and gr_jscc link."""

import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from gnuradio import jscc
from gnuradio.jscc.link import network
from gnuradio.jscc.link.files import FileReceiver, FileSender, TransferError, encoded
from gnuradio.jscc.link.trial import HUB, Trial
from gnuradio.jscc.transfer.settings import Settings
from streams import running, wait_until

DATA = np.random.default_rng(0).bytes(150_000)


class Ends(Trial):
    def __init__(self, folder, source=None, name="a"):
        super().__init__(snr_db=25, profile="ideal")
        self.folder = folder / "in"
        self.folder.mkdir()
        (folder / "a").write_bytes(DATA)
        self.sender = FileSender(self.ends[0], source or open(folder / "a", "rb", 0), name)
        self.receiver = FileReceiver(self.hub, self.folder)

    def until(self, condition):
        assert self.run(3, lambda: self.sender.step() or self.receiver.step() or bool(condition()))

    def half_way(self):
        self.until(lambda: self.receiver.arrivals and self.receiver.arrivals[0].size > 20_000)
        assert not (self.folder / "a").exists()

    def files(self):
        return {path.name: path.read_bytes() for path in self.folder.iterdir()}


def test_a_file_begins_again_for_a_hub_that_has_restarted(tmp_path):
    ends = Ends(tmp_path)
    ends.half_way()
    ends.receiver.close()
    ends.receiver = FileReceiver(ends.start_hub(), ends.folder)
    ends.until(lambda: ends.sender.is_done)
    assert ends.files() == {"a": DATA}


def test_a_pipe_cannot(tmp_path):
    reading, writing = os.pipe()
    os.write(writing, DATA[:30_000])
    ends = Ends(tmp_path, open(reading, "rb", 0))
    ends.half_way()
    ends.receiver = FileReceiver(ends.start_hub(), ends.folder)
    with pytest.raises(TransferError, match="a pipe cannot be read again"):
        ends.until(lambda: False)


def test_a_message_that_is_on_its_way_does_not_move_a_file(tmp_path):
    ends = Ends(tmp_path)
    ends.until(lambda: ends.sender.is_done)
    ends.ends[0].send(b"of another protocol")
    ends.sender = FileSender(ends.ends[0], open(tmp_path / "a", "rb", 0), "b", len(DATA))
    ends.until(lambda: ends.sender.is_done)
    assert ends.files() == {"a": DATA, "b": DATA}


def test_a_station_that_restarts_leaves_no_half_file(tmp_path):
    ends = Ends(tmp_path)
    ends.half_way()
    (tmp_path / "b").write_bytes(DATA[::-3])
    ends.sender = FileSender(ends.start_station(0), open(tmp_path / "b", "rb", 0), "b")
    ends.until(lambda: ends.sender.is_done)
    assert ends.files() == {"b": DATA[::-3]}
    assert [each["ok"] for each in ends.receiver.results] == [False, True]


def test_nor_does_one_that_is_gone(tmp_path):
    ends = Ends(tmp_path)
    ends.half_way()
    del ends.ends[0]
    ends.run(0.4, lambda: ends.receiver.drop_silent(0.2))
    assert ends.files() == {} and "has gone" in ends.receiver.results[0]["fault"]


def test_a_file_that_appears_meanwhile_is_kept(tmp_path):
    ends = Ends(tmp_path)
    ends.half_way()
    (ends.folder / "a").write_bytes(b"mine")
    with pytest.raises(TransferError, match="exists"):
        ends.until(lambda: False)
    assert ends.files() == {"a": b"mine"}


def test_nothing_lands_outside_the_folder(tmp_path):
    ends = Ends(tmp_path, name="../out")
    station = ends.ends[0]
    names = [str(tmp_path / "out"), "", "..", ".profile", "x\0y", "x\x1b[2J", "\ud800", "x" * 999]
    for name in names:
        station.send(encoded("begin", "t", name=name, session=0, offset=0))
    for junk in (b"\xff", b"[]", b"[" * 9999, b'{"kind": "begin"}', b'{"kind": []}'):
        station.send(junk)
    ends.run(0.6, ends.receiver.step)
    assert ["no plain name" in each["fault"] for each in ends.receiver.results] == [True] * 9
    assert sorted(os.listdir(tmp_path)) == ["a", "in"] and ends.files() == {}


def test_the_commands_tell_what_arrived(command):
    for name, content in (("a", DATA), ("empty", b""), ("b", DATA[:77])):
        Path(name).write_bytes(content)
    status, printed, _ = command("link hub a empty --simulate --snr 25 --json")
    assert status == 0 and sorted(each["bytes"] for each in json.loads(printed)["files"]) == [
        0, len(DATA)]
    Path("a").write_bytes(b"new")
    status, _, errors = command("link station a b --simulate")
    assert status == 1 and "exists" in errors and "1 of 2 file(s)" in errors
    assert Path("received/a").read_bytes() == DATA and Path("received/b").read_bytes() == DATA[:77]
    assert command("link station a --simulate --force")[0] == 0
    assert Path("received/a").read_bytes() == b"new" and len(os.listdir("received")) == 3
    status, _, errors = command("link station a --simulate --snr -30 --timeout 0.3")
    assert status == 1 and "No hub is heard" in errors


def test_a_pipe_crosses(tmp_path):
    result = subprocess.run(
        [sys.executable, "-m", "gnuradio.jscc", *"link station - --simulate -o -".split()],
        input=DATA, capture_output=True, timeout=100)
    assert result.returncode == 0 and result.stdout == DATA


@pytest.mark.parametrize("line, words", [
    ("station a", "needs --frequency"), ("station missing --simulate", "cannot read missing"),
    ("station a --simulate --address 255", "address is 255"), ("hub a --frequency 1e9", "--output"),
    ("station a --simulate --name ../b", "no plain name"), ("hub --simulate -o a", "exists")])
def test_mistakes_are_named(command, line, words):
    Path("a").touch()
    status, _, errors = command(f"link {line}")
    assert status == 2 and words in errors


@pytest.fixture
def other_end(monkeypatch):
    """A flowgraph on the air that stands in for the command's USRP too."""
    air, opened = jscc.air(1e6, power=jscc.hub.power, half_duplex=True), []

    def open_usrp(device, settings, sends, antennas, clock_source):
        opened.append((device, settings.gain, settings.antenna, clock_source))
        return (jscc.air_sink if sends else jscc.air_source)(air, HUB + 1)

    monkeypatch.setattr(network, "open_usrp", open_usrp)
    graph = network.Network(Settings(sample_rate=1e6), Settings(), 0.02, 0, air=air)
    graph.opened = opened
    return graph


def test_a_station_on_a_radio_gives_up_on_a_hub_that_takes_no_files(command, other_end):
    Path("a").touch()
    hub = other_end.add_hub().end()
    with running(other_end):
        status, _, errors = command(
            "link station a --address 9 --frequency 1e9 --timeout 1.5 "
            "--args x --gain 3 --rx-gain 4 --antenna A --clock-source gpsdo")
    assert status == 1 and "does not answer" in errors and hub.receive()[0][0] == 9
    assert other_end.opened == [("x", 4, "A", "gpsdo"), ("x", 3, "A", "gpsdo")]


@pytest.mark.parametrize("count", ["--count 1", ""])
def test_a_hub_on_a_radio_ends_at_its_count_or_at_a_signal(command, other_end, count):
    Path("a").write_bytes(DATA[:9999])
    sender = FileSender(other_end.add_station(3).end(), open("a", "rb", 0), "a")

    def send():
        wait_until(lambda: sender.step() or sender.is_done)
        if not count:
            os.kill(os.getpid(), signal.SIGINT)

    thread = threading.Thread(target=send)
    with running(other_end):
        thread.start()
        status, _, errors = command(f"link hub --frequency 1e9 {count}")
        thread.join()
    assert status == 0 and sender.is_done and "a from station 3 arrived whole" in errors

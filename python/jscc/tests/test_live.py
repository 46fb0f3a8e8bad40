# SPDX-License-Identifier: GPL-3.0-or-later
"""send, channel and receive on pipes, on ZeroMQ over loopback, and with the radio replaced."""

import json
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pmt
import pytest
import yaml
import zmq
from gnuradio import blocks, gr, jscc, uhd, zeromq
from gnuradio.jscc.transfer import usrp
from gnuradio.jscc.transfer.settings import Settings
from streams import tag, vector_source

SHORT, TWO_CHANNELS = "gmac-p0.1-var1-short", "uep-p0.1-bsc0.01-short"
COMMAND = [sys.executable, "-m", "gnuradio.jscc"]
RADIO = "--sample-rate 1e6 --frequency 2.45e9"


def free_address(host="127.0.0.1"):
    with socket.create_server(("127.0.0.1", 0)) as free:
        return f"tcp://{host}:{free.getsockname()[1]}"


def received():
    return [Path(name).read_bytes() for name in "xy"]


def samples_of(code):
    for user, name in enumerate("ab"):
        jscc.send_file(name, code, user, f"tx{user}")
    return [np.fromfile(f"tx{user}", np.complex64) for user in (0, 1)]


def test_pipes_carry_even_zeros():
    content, code = bytes(20000), ["--code", "rcm-uniform"]
    samples = subprocess.check_output([*COMMAND, "send", "-", "-o", "-", *code], input=content)
    assert subprocess.check_output([*COMMAND, "receive", "-", "-i", "-", *code],
                                   input=samples) == content


# Logs as a radio does, whenever an input is opened.
NOISY = """
import ctypes, sys
from gnuradio import gr, jscc
from gnuradio.jscc import cli
def log(event, arguments):
    if event == "open" and str(arguments[0]) in ("a", "tx"):
        gr.logger("usrp_source").error("overflow")
        ctypes.CDLL(None).puts(b"overflow")
"""


@pytest.mark.parametrize("call, expected", [
    ("cli.main = lambda main=cli.main: sys.addaudithook(log) or main(); cli.program()", None),
    ("jscc.receive_files; sys.addaudithook(log); jscc.receive_files(['-'], 'rcm-uniform', ['tx'])",
     "a")])
def test_only_the_result_reaches_standard_output(pair, call, expected):
    pair()
    jscc.send_file("a", "rcm-uniform", 0, "tx")

    def output_of(line):
        done = subprocess.run([sys.executable, "-c", NOISY + call, *line.split()], check=True,
                              capture_output=True)
        assert b"overflow" in done.stderr
        return done.stdout

    assert output_of("receive - --code rcm-uniform -i tx") == Path("a").read_bytes()
    if not expected:
        assert output_of("receive /dev/stdout --code rcm-uniform -i tx") == Path("a").read_bytes()
        assert output_of("send a --code rcm-uniform -o /dev/stdout") == Path("tx").read_bytes()
        assert json.loads(output_of("receive x --code rcm-uniform -i tx --json"))["ok"]
        assert json.loads(output_of("channel tx --snr 30 -o rx --json"))["snr_db"] == 30


def test_separate_processes_over_loopback(pair):
    contents = pair(20000)
    first, second, summed = free_address(), free_address("localhost"), free_address()
    processes = [subprocess.Popen([*COMMAND, *line.split()]) for line in (
        f"receive x y --code {SHORT} -i {summed}", f"send a --code {SHORT} -o {first}",
        f"channel {first} {second} --snr 7 -o {summed}",
        f"send b --code {SHORT} --user 1 -o {second}")]
    try:
        assert [process.wait(120) for process in processes] == [0] * 4
    finally:
        for process in processes:
            process.kill()
    assert received() == contents


@pytest.mark.parametrize("frames", [1, 4, 9, 10, 11, 12, 19])
def test_a_slow_receiver_on_ipc_gets_the_last_frame(pair, frames):
    pair(100)
    sender = threading.Thread(target=jscc.send_file, args=("a", SHORT, 0, "ipc://air"),
                              kwargs={"frames": frames}, daemon=True)
    sender.start()
    with zmq.Context() as context, context.socket(zmq.PULL) as slow:
        slow.hwm, slow.rcvtimeo = 1, 10000
        slow.connect("ipc://air")
        count = 0
        while slow.recv():
            count += 1
            time.sleep(0.03)
    sender.join(10)
    assert count == frames and not sender.is_alive()


def pushing(signals, pass_tags=False):
    """One flowgraph whose sinks share a source, so that each waits for the other."""
    graph, split = gr.top_block(), blocks.deinterleave(gr.sizeof_gr_complex)
    marks = [tag(offset, "rx_freq", {"a": [1.5, "b"]}) for offset in range(0, 90000, 7001)]
    graph.connect(vector_source(np.transpose(signals).ravel(), marks), split)
    graph.sinks = [zeromq.push_sink(gr.sizeof_gr_complex, 1, "tcp://127.0.0.1:*", 100, pass_tags, 4)
                   for _ in signals]
    for port, sink in enumerate(graph.sinks):
        graph.connect((split, port), sink)
    graph.start()
    return graph, [sink.last_endpoint() for sink in graph.sinks]


@pytest.mark.parametrize("pass_tags", [False, True])
def test_one_flowgraph_feeds_two_inputs(pair, pass_tags):
    contents = pair(40000)
    graph, addresses = pushing(samples_of(TWO_CHANNELS), pass_tags)
    assert jscc.receive_files("xy", TWO_CHANNELS, addresses, settings=Settings(1))["ok"]
    assert received() == contents
    graph.wait()


def test_one_flowgraph_feeds_both_users_of_a_channel(pair, command):
    contents = pair(80000)
    graph, addresses = pushing(samples_of(SHORT))
    assert command(f"channel {' '.join(addresses)} --snr 8 --timeout 1 -o rx")[0] == 0
    assert command(f"receive x y --code {SHORT} -i rx")[0] == 0 and received() == contents
    graph.wait()


class mock_usrp(gr.hier_block2):
    """Has the ranges of a B210."""

    def __init__(self, air, sends, events=(), locked=True):
        one, none = (gr.io_signature(count, count, gr.sizeof_gr_complex) for count in (1, 0))
        super().__init__("mock_usrp", *((one, none) if sends else (none, one)))
        self.locked, self.clock = locked, "internal"
        if not sends:
            return self.connect(air, self)
        self.reporter = reporter(events)
        self.message_port_register_hier_out("async_msgs")
        self.connect(self, air)
        self.connect(self, self.reporter)
        self.msg_connect(self.reporter, "out", self, "async_msgs")

    def set_samp_rate(self, rate):
        self.get_samp_rate = lambda: min(rate, 61.44e6)

    def set_center_freq(self, request, channel):
        frequency = request.target_freq
        assert request.rf_freq - frequency in (0, self.get_samp_rate())
        self.get_center_freq = lambda _: min(max(frequency, 42e6), 6.008e9)

    def set_gain(self, gain, channel):
        self.get_gain = lambda _: min(gain, 76)

    def set_clock_source(self, source, board):
        self.clock = source

    def set_time_source(self, source, board):
        pass

    def get_clock_source(self, board):
        return self.clock

    def get_num_mboards(self):
        return 1

    def get_mboard_sensor_names(self, board):
        return ["ref_locked"]

    def get_mboard_sensor(self, name, board):
        return uhd.sensor_value(name, self.locked, "locked", "unlocked")


class reporter(gr.sync_block):
    def __init__(self, events):
        super().__init__("reporter", [np.complex64], None)
        self.events = list(events)
        self.message_port_register_out(pmt.intern("out"))

    def work(self, inputs, outputs):
        while self.events:
            report = pmt.dict_add(pmt.make_dict(), pmt.intern("event_code"),
                                  pmt.list1(pmt.intern(self.events.pop())))
            self.message_port_pub(pmt.intern("out"), pmt.cons(pmt.intern("uhd_async_msg"), report))
        return len(inputs[0])


@pytest.fixture
def sink(monkeypatch):
    def replace(air=None, **options):
        air = air or blocks.vector_sink_c()
        monkeypatch.setattr(uhd, "usrp_sink", lambda *_: mock_usrp(air, True, **options))
        return air
    return replace


def test_two_radios_are_open_before_either_starts(pair, command, sink, monkeypatch):
    contents, airs = pair(9000), {}
    for user, name in enumerate("ab"):
        air = sink(events=["burst_ack"])
        assert command(f"send {name} --code {TWO_CHANNELS} --user {user} -o uhd: {RADIO}")[0] == 0
        airs[name] = air.data()

    def source(name, _):
        assert not any(thread.daemon for thread in set(threading.enumerate()) - before)
        return mock_usrp(blocks.vector_source_c(airs[name], True), False)

    before = set(threading.enumerate())
    monkeypatch.setattr(uhd, "usrp_source", source)
    status, _, text = command(f"receive x y --code {TWO_CHANNELS} -i uhd:a -i uhd:b {RADIO} "
                              "--gain 90")
    assert status == 0 and received() == contents and "runs at 76 dB" in text


def test_an_endless_channel_of_noise_holds_up_no_other(pair, monkeypatch):
    content, matrix = pair(30000)[0], jscc.irregular_ldpc(2000, 4000, {3: 1}).matrix()
    code = jscc.matrix_code([matrix] * 2, crc_bits=16)
    noise = np.random.default_rng(0).standard_normal(200000).view(complex)
    airs = {"a": vector_source(samples_of(code)[0]), "b": blocks.vector_source_c(noise, True)}
    monkeypatch.setattr(uhd, "usrp_source", lambda name, _: mock_usrp(airs[name], False))
    result = jscc.receive_files("xy", code, ["uhd:a", "uhd:b"], settings=Settings(1, 1e6, 2.45e9))
    assert Path("x").read_bytes() == content and result["files"][1]["last_frame_heard"] is None


@pytest.mark.parametrize("flags, options, status, message", [
    ("--sample-rate 1e6 --frequency 2.45e10", {}, 2, "nearest is 6.008e+09"),
    ("--sample-rate 1e8 --frequency 2.45e9", {}, 2, "nearest is 61440000"),
    (f"{RADIO} --start-time 1", {"locked": False}, 2, "does not lock"),
    (RADIO, {"events": ["underflow", "underflow_in_packet"]}, 1, "2 underflows"),
    (RADIO, {"events": ["time_error"]}, 1, "1 late packets"),
    (RADIO, {"events": ["seq_error"]}, 1, "1 lost packets")])
def test_a_radio_that_does_not_do_as_asked(pair, command, sink, monkeypatch, flags, options, status,
                                           message):
    pair()
    sink(**options)
    monkeypatch.setattr(usrp, "LOCK_SECONDS", 0.05)
    result = command(f"send a --code {SHORT} -o uhd: {flags}")
    assert result[0] == status and message in result[2]


def test_ctrl_c_while_sending_is_no_success(pair, command, sink):
    pair()
    sink(blocks.null_sink(gr.sizeof_gr_complex))
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    status, text, _ = command(f"send a --code {SHORT} -o uhd: {RADIO} --frames 1e7")
    assert (status, text) == (130, "")


@pytest.mark.parametrize("path", sorted(Path(__file__).parents[3].glob("examples/*.grc")),
                         ids=lambda path: path.stem)
def test_an_example_asks_what_a_b210_can_do_and_checks_its_radios(path):
    entries = yaml.safe_load(path.read_text())["blocks"]
    radios = [each for each in entries if each["id"].startswith("uhd_usrp")]
    checks = "".join(each["parameters"]["code"] for each in entries if each["id"] == "snippet")
    # One B210 must send on as many channels as it receives on.
    settings = [each["parameters"] for each in radios]
    uses = {(each.get("dev_addr", '""'), each.get("nchan", "1")) for each in settings}
    assert len(uses) == len({device for device, _ in uses})
    assert all(f"self.{each['name']}" in checks for each in radios)

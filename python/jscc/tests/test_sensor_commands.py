# SPDX-License-Identifier: GPL-3.0-or-later
"""sensors send and receive as processes, with each end restarted, late, refused and gone."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
import soundfile
import zmq
from gnuradio import jscc
from gnuradio.jscc.transfer import wav
from streams import wait_until
from test_sensor_link import field


@pytest.fixture
def start(tmp_path, monkeypatch):
    programs = []

    def start(line, stdin=subprocess.PIPE):
        programs.append(subprocess.Popen(
            [sys.executable, "-m", "gnuradio.jscc", "sensors", *line.split(), "--json"],
            stdin=stdin, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True))
        return programs[-1]

    monkeypatch.chdir(tmp_path)
    yield start
    for program in programs:
        program.kill()


def ending(program, status):
    printed, errors = program.communicate(timeout=60)
    assert program.returncode == status, errors
    return printed, errors


def text_of(samples):
    return "".join(",".join(map(str, row)) + "\n" for row in np.transpose(samples).tolist())


def feed(program, text):
    program.stdin.write(text)
    program.stdin.flush()


def rows_in(path):
    return np.genfromtxt(path, delimiter=",", skip_header=1, ndmin=2).T


def has_rows(path, count):
    return lambda: path.exists() and path.read_bytes().count(b"\n") > count


@pytest.mark.parametrize("output", ["out.csv", "out.wav"])
def test_senders_and_receiver(start, tmp_path, output):
    samples = np.array(field(3, 20), float)
    soundfile.write("first.wav", samples[:2].T.astype(np.int16), 8000)
    soundfile.write("last", samples[2].astype(np.int16), 8000, format="FLAC")
    if output == "out.csv":
        samples[2, 15000:] += 0.5  # Its lattice changes on the way.
        np.savetxt("last", samples[2], "%g")
    with open("last") as last:
        programs = [start(f"receive ipc://link --sensors 3 -o {output}"),
                    start("send first.wav ipc://link"),
                    start(f"send {'-' if output == 'out.csv' else 'last'} ipc://link --sensor 2",
                          last)]
    results = [json.loads(ending(program, 0)[0]) for program in programs]
    assert results[0]["samples"] == samples.size
    assert np.array_equal(jscc.read_sensors(output).values(), samples)


@pytest.mark.parametrize("source", ["log", "-"])
def test_every_kind_of_column_arrives_as_written(start, tmp_path, source):
    """A time of 19 digits, a sensor that is fitted late, and floats of both widths."""
    noise = np.random.default_rng(0).normal(size=6000).tolist()
    rows = [f"{1714564800123456789 + row * 1000003},{row % 9 if row > 4500 else 'NAN'},"
            f"{np.float32(value)!s},{value}\n" for row, value in enumerate(noise)]
    text = "time,late,single,double\n" + "".join(rows)
    (tmp_path / "log").write_text("Roof\n" + text)
    receiver = start("receive ipc://link --sensors 4 -o out.csv")
    with open("log") as log:
        errors = ending(start(f"send {source} ipc://link", log), 0)[1]
    assert "6000 rows" in errors and "4501 in late" in errors and "line 1: left out" in errors
    assert json.loads(ending(receiver, 0)[0])["samples"] == 24000
    assert (tmp_path / "out.csv").read_text() == text.replace("NAN", "")


def test_records_of_unequal_rates_arrive(start, tmp_path):
    slow, fast = field(2, 30)
    slow = slow[:len(fast) // 10]
    (tmp_path / "log").write_text("".join(
        f"S,{slow[row // 10]}\n" * (row % 10 == 0) + f"F,{value}\n"
        for row, value in enumerate(fast)))
    receiver = start("receive ipc://link --sensors 2 -o out.csv")
    ending(start("send log ipc://link --by 0"), 0)
    ending(receiver, 0)
    rows = rows_in("out.csv")
    assert np.array_equal(rows[0, :len(slow)], slow) and np.array_equal(rows[1], fast)


@pytest.mark.parametrize("subtype", ["FLOAT", "DOUBLE", "ULAW", "PCM_24"])
def test_a_sound_file_of_any_kind_arrives_exactly(start, subtype):
    values = np.random.default_rng(0).normal(0, 0.1, (7000, 2))
    values[:5000] = np.round(values[:5000] * 256) / 256  # Its low bits come to life on the way.
    soundfile.write("in.wav", values, 8000, subtype)
    receiver = start("receive ipc://link --sensors 2 -o out.wav")
    ending(start("send in.wav ipc://link"), 0)
    ending(receiver, 0)
    assert np.array_equal(soundfile.read("out.wav")[0], soundfile.read("in.wav")[0])


def test_long_logs_one_after_the_other_and_senders_that_are_refused(start, tmp_path):
    samples = field(2, 137)
    for sensor, own in enumerate(samples):
        np.savetxt(str(sensor), own, "%d")
    receiver = start("receive ipc://link --sensors 2 -o out.csv")
    ending(start("send 0 ipc://link"), 0)
    assert "--sensors is 2" in ending(start("send 1 ipc://link --sensor 2"), 1)[1]
    with zmq.Context() as context, context.socket(zmq.DEALER) as stranger:
        stranger.connect("ipc://link")
        stranger.send(b"hello")
        assert stranger.poll(30000) and stranger.recv().startswith(b"Xa message is not from")
    ending(start("send 1 ipc://link --sensor 1"), 0)
    assert "refused" in ending(receiver, 0)[1] and np.array_equal(rows_in("out.csv"), samples)


def test_the_receiver_restarts(start, tmp_path):
    samples = np.array(field(3, 20))
    first, sender = start("receive ipc://link --sensors 3 -o 1.csv"), start("send - ipc://link")
    feed(sender, text_of(samples[:, :10000]))
    wait_until(has_rows(tmp_path / "1.csv", 5000))
    first.terminate()
    ending(first, 130)
    second = start("receive ipc://link --sensors 3 -o 2.csv")
    feed(sender, text_of(samples[:, 10000:]))
    ending(sender, 0)
    printed, errors = ending(second, 1)
    row = json.loads(printed)["first_row"]
    assert f"first {row} rows" in errors
    joined = np.full(samples.shape, np.nan)
    for first_row, rows in ((0, rows_in("1.csv")), (row, rows_in("2.csv"))):
        part = joined[:, first_row:first_row + rows.shape[1]]
        np.copyto(part, rows, where=~np.isnan(rows))
    assert np.array_equal(joined, samples)


def test_a_sender_restarts_and_the_old_one_is_told(start, tmp_path):
    samples = field(1, 8)
    receiver, old = start("receive ipc://link --sensors 1 -o out.csv"), start("send - ipc://link")
    feed(old, text_of(samples))
    wait_until(has_rows(tmp_path / "out.csv", 4000))
    before, new = rows_in("out.csv").size, start("send - ipc://link")
    feed(new, text_of(samples))
    wait_until(has_rows(tmp_path / "out.csv", before + 5000))
    assert "another sender" in ending(old, 1)[1]
    ending(new, 0)
    assert "restarted" in ending(receiver, 1)[1]
    assert np.array_equal(rows_in("out.csv")[0, -len(samples[0]):], samples[0])


def break_once(listener, path, after):
    """Relays two connections to the receiver, and cuts the first after so many bytes."""
    def pump(source, sink, left):
        with source, sink:
            try:
                while left > 0 and (data := source.recv(4096)):
                    sink.sendall(data)
                    left -= len(data)
                source.shutdown(socket.SHUT_RDWR)
                sink.shutdown(socket.SHUT_RDWR)
            except OSError:
                pass

    for limit in (after, 1e12):
        near, far = listener.accept()[0], socket.socket(socket.AF_UNIX)
        far.connect(path)
        for ends in ((near, far, limit), (far.dup(), near.dup(), 1e12)):
            threading.Thread(target=pump, args=ends, daemon=True).start()


def test_the_connection_breaks(start, tmp_path):
    samples = field(2, 20)
    np.savetxt("log", np.transpose(samples), "%d")
    receiver = start("receive ipc://link --sensors 2 -o out.csv")
    wait_until((tmp_path / "link").exists)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        relay = threading.Thread(target=break_once, args=(listener, "link", 15000), daemon=True)
        relay.start()
        ending(start(f"send log tcp://127.0.0.1:{listener.getsockname()[1]}"), 0)
    ending(receiver, 0)
    assert not relay.is_alive() and np.array_equal(rows_in("out.csv"), samples)


@pytest.mark.parametrize("rows", [60, 5000])
def test_what_is_not_written_is_not_confirmed(start, rows):
    np.savetxt("log", np.transpose(field(2, 5))[:rows], "%d")
    receiver = start("receive ipc://link --sensors 2 -o /dev/full --force")
    assert "No space left" in ending(start("send log ipc://link"), 1)[1]
    assert "No space left" in ending(receiver, 2)[1]


def test_an_old_output_stays_until_there_is_a_row(start, tmp_path):
    (tmp_path / "out.csv").write_text("old")
    with socket.create_server(("127.0.0.1", 0)) as busy:
        address = f"tcp://127.0.0.1:{busy.getsockname()[1]}"
        assert "in use" in ending(start(f"receive {address} --sensors 1 -o out.csv --force"), 2)[1]
    ending(start("receive ipc://link --sensors 1 -o out.csv --force --timeout 0.1"), 1)
    assert (tmp_path / "out.csv").read_text() == "old"


@pytest.mark.parametrize("rows, number", [(50, signal.SIGINT), (4095, signal.SIGINT),
                                          (6000, signal.SIGTERM)])
def test_an_interrupt_delivers_what_was_read(start, rows, number):
    samples = np.array(field(2, 6))[:, :rows]
    receiver = start("receive ipc://link --sensors 2 -o out.csv")
    reading, writing = os.pipe()
    sender = start("send - ipc://link", reading)
    os.write(writing, (text_of(samples) + "12,3").encode())
    wait_until(lambda: not zmq.select([reading], [], [], 0)[0])
    time.sleep(0.05)
    sender.send_signal(number)
    assert f"after row {rows}; half a row" in ending(sender, 130)[1]
    ending(receiver, 0)
    assert np.array_equal(rows_in("out.csv"), samples)


def test_the_rows_before_a_bad_one_arrive_and_a_lone_sender_says_what_it_holds(start, tmp_path):
    samples = field(2, 5)
    (tmp_path / "log").write_text(text_of(samples) + "1,oops\n")
    assert "8192 samples" in ending(start("send log ipc://link --timeout 0.1"), 1)[1]
    receiver = start("receive ipc://link --sensors 2 -o out.csv --timeout 4")
    assert "oops" in ending(start("send log ipc://link"), 2)[1]
    ending(receiver, 1)
    assert np.array_equal(rows_in("out.csv"), samples)


@pytest.mark.parametrize("subtype, bits", [("PCM_U8", 8), ("PCM_24", 24), ("PCM_32", 32)])
def test_a_sound_file_keeps_its_width(start, subtype, bits):
    samples = np.array([-2 ** (bits - 1), 5, 2 ** (bits - 1) - 1])
    soundfile.write("in.wav", (samples << 32 - bits).astype(np.int32), 8000, subtype)
    receiver = start("receive ipc://link --sensors 1 -o out.wav")
    ending(start("send in.wav ipc://link"), 0)
    ending(receiver, 0)
    assert soundfile.info("out.wav").subtype == subtype
    assert np.array_equal(jscc.read_sensors("out.wav").samples[0], samples)


@pytest.mark.parametrize("skipped", [2 ** 32 - 80, 2 ** 32 - 76, 2 ** 32, 5 * 2 ** 30])
def test_a_wav_file_passes_four_gibibytes(tmp_path, skipped):
    """What is skipped is a hole in the file, and takes no room."""
    writer = wav.Writer(open(tmp_path / "long.wav", "wb"), 8000, 2, wav.PCM, 16)
    writer.size = writer.stream.seek(wav.HEADER_BYTES + skipped) - wav.HEADER_BYTES
    writer.write(np.int16([3, 4]).tobytes())
    writer.close()
    with soundfile.SoundFile(tmp_path / "long.wav") as sound:
        assert sound.frames == skipped // 4 + 1
        sound.seek(skipped // 4)
        assert sound.read(dtype="int16").tolist() == [[3, 4]]
    with open(tmp_path / "long.wav", "rb") as stream:
        assert wav.read_header(stream)[1] == ((wav.HEADER_BYTES, skipped + 4),)

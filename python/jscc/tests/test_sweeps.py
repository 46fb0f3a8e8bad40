# SPDX-License-Identifier: GPL-3.0-or-later
"""simulate: the same counts however it runs, and a file that is never lost."""

import contextlib
import csv
import io
import json
import re
import signal
import subprocess
import sys
import time
from concurrent.futures import Future

import numpy as np
import pytest
from gnuradio import jscc
from scipy.stats import binomtest
from streams import wait_until

SHORT = "gmac-p0.1-var1-short"
COUNTS = ("frames", "frame_errors", "bits", "bit_errors", "undetected", "iterations")
LONG_RUN = {"snr": [2.5, 3.0], "errors": 25, "max_frames": 3000}
LONG_COMMAND = [sys.executable, "-m", "gnuradio.jscc", "simulate", SHORT, "--snr", "2.5:3:0.5",
                "--errors", "25", "--max-frames", "3e3"]


def counts_of(sweep):
    return [sweep[key].tolist() for key in COUNTS]


@pytest.fixture(scope="module")
def reference():
    return jscc.simulate(SHORT, **LONG_RUN, workers=1)


def frames_in(folder):
    return sum(jscc.load_sweep(path)["frames"].sum() for path in folder.glob("*.csv"))


def test_counts_and_limits_are_right(reference, short):
    assert counts_of(jscc.simulate(short, **LONG_RUN, workers=5)) == counts_of(reference)
    row = reference.rows[1]
    direct = jscc.count_errors(short, row["frames"], 3.0)
    assert [row[key] for key in COUNTS] == [getattr(direct, key) for key in COUNTS]
    assert 25 <= row["frame_errors"] < 35
    interval = binomtest(row["frame_errors"], row["frames"]).proportion_ci()
    assert (row["fer_low"], row["fer_high"]) == pytest.approx(tuple(interval))
    assert row["ber"] / 3 < row["ber_low"] < row["ber"] < row["ber_high"] < 3 * row["ber"]
    assert short.rate_limit(channel=row["limit_at"]) == pytest.approx(short.rate)
    assert short.separation_limit(channel=row["separation_at"]) == pytest.approx(short.rate)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_the_same_command_resumes(reference, tmp_path, how):
    with subprocess.Popen(LONG_COMMAND, cwd=tmp_path) as process:
        wait_until(lambda: frames_in(tmp_path) > 100)
        process.send_signal(how)
    assert process.returncode == (130 if how == signal.SIGINT else -9)
    assert 100 < frames_in(tmp_path) < reference["frames"].sum()
    subprocess.run(LONG_COMMAND, cwd=tmp_path, check=True)
    (path,) = tmp_path.glob("*.csv")
    sweep = jscc.load_sweep(path)
    assert counts_of(sweep) == counts_of(reference)
    assert sweep.header["command"].startswith(f"gr_jscc simulate {SHORT} --snr 2.5:3:0.5")
    assert (sweep.header["seed"], sweep.header["gr_jscc"]) == (0, jscc.__version__)
    assert jscc.code_from_json(json.dumps(sweep.header["code"])).name == SHORT


@pytest.mark.parametrize("name", ["result.csv", "result.json"])
def test_only_the_same_sweep_touches_a_file(tmp_path, name):
    path = tmp_path / name
    first = jscc.simulate(SHORT, [3, 4], max_frames=8, output=path)
    assert counts_of(jscc.load_sweep(path)) == counts_of(first)
    before = path.read_bytes()
    for change, message in (({"seed": 1}, "seed is 0 there and 1 here"), ({"snr": 3}, "axes"),
                            ({"assume_p": 0.2}, "assume_p"), ({"code": "gmac-p0.1-var1"}, "code")):
        with pytest.raises(ValueError, match=f"different sweep.*{message}"):
            jscc.simulate(**{"code": SHORT, "snr": [3, 4], "output": path} | change)
    assert path.read_bytes() == before
    assert jscc.simulate(SHORT, [3, 4], max_frames=20, output=path)["frames"].tolist() == [20, 20]

    text = path.read_text()
    path.write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert jscc.load_sweep(path)["frames"].tolist() == [20, 20]
    for content in ("my notes", "", text[:-150]):
        path.write_text(content)
        with pytest.raises(ValueError, match="left as it is"):
            jscc.simulate(SHORT, [3, 4], output=path)
        assert path.read_text() == content


def test_correlation_sweeps_and_mismatch(short):
    options = {"p": [0.02, 0.1, 0.2], "snr": 3.3, "max_frames": 20}
    matched = jscc.simulate(short, **options)
    assert matched["fer"].tolist() == [0, 0, 1] and matched.header["axis"] == "p"
    assert short.rate_limit(matched["limit_at"][0], 3.3) == pytest.approx(short.rate)
    assert jscc.simulate(short, **options, assume_p=0.5)["fer"][1] == 1


def test_ebn0_and_held_channels():
    code = jscc.load_code("uep-p0.1-bsc0.01-short")
    sweep = jscc.simulate(code, ebn0=3, max_frames=1)
    assert sweep["snr_db"] == pytest.approx(3 + 10 * np.log10(2 * code.rate))
    held = jscc.simulate(code, q=0.02, hold=[1], max_frames=30)
    direct = jscc.count_errors(code, 30, [jscc.channel_model.bsc(0.02), code.channel(1)])
    assert held["iterations"] == direct.iterations


@contextlib.contextmanager
def dask(module, *arguments, folder):
    with subprocess.Popen([sys.executable, "-m", f"distributed.cli.dask_{module}", *arguments,
                           "--host", "127.0.0.1", "--no-dashboard",
                           "--dashboard-address", "127.0.0.1:0"], cwd=folder) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_cluster_that_loses_a_worker_gives_the_same_counts(reference, tmp_path):
    from distributed import Client
    found = tmp_path / "scheduler.json"
    worker = ("--scheduler-file", found, "--nthreads", "1", "--no-nanny",
              "--local-directory", tmp_path)
    with (dask("scheduler", "--port", "0", "--scheduler-file", found, folder=tmp_path),
          dask("worker", *worker, folder=tmp_path) as doomed,
          dask("worker", *worker, folder=tmp_path)):
        wait_until(found.exists)
        time.sleep(0.2)
        address = json.loads(found.read_text())["address"]
        with Client(address) as client:
            client.wait_for_workers(2, timeout=60)
            with subprocess.Popen([*LONG_COMMAND, "--scheduler", address], cwd=tmp_path) as sweep:
                wait_until(lambda: frames_in(tmp_path) > 100 and all(client.processing().values()))
                doomed.kill()
                assert sweep.poll() is None
                assert sweep.wait(200) == 0
            assert len(client.nthreads()) == 1
    (path,) = tmp_path.glob("*.csv")
    assert counts_of(jscc.load_sweep(path)) == counts_of(reference)


def test_a_sweep_that_was_cut_short_resumes_to_the_same_counts(short, tmp_path):
    settings = {"snr": 1.0, "errors": 14, "max_iterations": 2}
    straight = jscc.simulate(short, max_frames=100, **settings)
    for most in (7, 100):
        resumed = jscc.simulate(short, max_frames=most, output=tmp_path / "a.csv", **settings)
    assert resumed["frames"] == straight["frames"] == 16


def test_a_users_comment_is_skipped_and_a_missing_field_is_named(short, tmp_path):
    text = jscc.simulate(short, 4.0, max_frames=1).to_csv()
    (tmp_path / "a.csv").write_text("# run in the lab\n# note: Tuesday\n" + text)
    assert jscc.load_sweep(tmp_path / "a.csv")["frames"] == 1
    (tmp_path / "a.csv").write_text(text.replace("# axis", "# gone"))
    with pytest.raises(ValueError, match="'axis' is missing"):
        jscc.load_sweep(tmp_path / "a.csv")


def test_curves_are_named_by_what_differs(short):
    sweeps = [jscc.simulate(short, [4, 5], max_frames=1, max_iterations=3, **settings)
              for settings in ({}, {"gains": [1, 0.5]}, {"p": 0.2},
                               {"channel": jscc.channel_model.rayleigh(0)})]
    labels = [text.get_text() for text in jscc.plot(sweeps).axes[0].get_legend().get_texts()]
    assert labels[:4] == [short.name + note
                          for note in ("", ", gains 1 0.5", ", p = 0.2", ", rayleigh")]


@pytest.mark.parametrize("field, value", [
    ("frames", "1e999"), ("seed", "[" * 100000), ("rate", "-1")], ids=lambda text: text[:6])
def test_an_absurd_value_in_a_sweep_is_refused(short, tmp_path, field, value):
    jscc.simulate(short, 4.0, max_frames=1).save(path := tmp_path / "a.json")
    path.write_text(re.sub(f'"{field}": [^,]*', f'"{field}": {value}', path.read_text(), count=1))
    with pytest.raises(ValueError, match="as a sweep"):
        jscc.load_sweep(path)


def saved_again(text, separator=",", decimal=".", title=str, order=1, quoting=csv.QUOTE_MINIMAL):
    """As a spreadsheet does: it cuts every line into cells, and pads the rows."""
    rows = [[cell.replace(".", decimal) if re.fullmatch(r"[-\d. e]+", cell) else cell
             for cell in row] for row in csv.reader(text.splitlines())]
    first = next(index for index, row in enumerate(rows) if row[0] == "snr_db")
    rows[first:] = [list(map(title, rows[first])), *rows[first + 1:][::order], []]
    width, out = max(map(len, rows)), io.StringIO()
    csv.writer(out, delimiter=separator, quoting=quoting).writerows(
        row + [""] * (width - len(row)) for row in rows)
    return out.getvalue()


@pytest.mark.parametrize("style", [
    {}, {"separator": ";"}, {"separator": ";", "decimal": ","}, {"separator": "\t"},
    {"title": str.upper}, {"order": -1}, {"quoting": csv.QUOTE_ALL}])
def test_a_sweep_that_a_spreadsheet_saved_opens_and_resumes(short, tmp_path, style):
    settings, path = {"snr": [-1.5, 2.25, 4], "p": [0.05, 0.1], "max_iterations": 9}, tmp_path / "s"
    sweep = jscc.simulate(short, max_frames=1, **settings)
    path.write_text(saved_again(sweep.to_csv(), **style), "utf-8-sig")
    assert jscc.load_sweep(path).to_csv() == sweep.to_csv()
    assert counts_of(jscc.simulate(short, max_frames=2, output=path, **settings)) == counts_of(
        jscc.simulate(short, max_frames=2, **settings))


@pytest.mark.parametrize("old, new, message", [
    ("\n4.0,", "\n,", "line 13: snr_db is empty"), ("\n4.0,", "\nfour,", "snr_db is 'four'"),
    ("\n4.0,", "\n5.0,", "snr_db = 4, but no row"), (",frames,", ",words,", "no column frames")])
def test_a_damaged_cell_is_named(short, tmp_path, old, new, message):
    (tmp_path / "s").write_text(jscc.simulate(short, 4.0, max_frames=1).to_csv().replace(old, new))
    with pytest.raises(ValueError, match=message):
        jscc.load_sweep(tmp_path / "s")


@pytest.mark.parametrize("name", ["a,=1+1,b", "a;@x;+1", r"$\frac$ or $5", "_mine", 'a",-1,"\n=1'])
def test_any_name_is_harmless_in_the_file_and_shown_in_plots(tmp_path, name):
    code = jscc.uep_ldpc(200, 400, {3: 1}, {4: 1}, name=name)
    jscc.simulate(code, [2, 3], max_frames=2, output=tmp_path / "s", command=name)
    comments = [line for line in (tmp_path / "s").read_text().splitlines() if line[0] == "#"]
    assert not re.search(r"[,;\t][-=+@]", "\n".join(comments))
    assert jscc.load_sweep(tmp_path / "s").header["code"]["name"] == name
    for figure in (jscc.plot(tmp_path / "s", tmp_path / "a.svg"),
                   jscc.plot(tmp_path / "s", tmp_path / "a.svg", labels=[name], title=name),
                   jscc.plot_region(code, tmp_path / "a.svg")):
        shown = [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
        assert name.replace("$", r"\$") in shown


def test_a_task_that_dask_gives_up_is_submitted_again(short, monkeypatch):
    import distributed
    losses = iter([True, True, False, True])

    class client:
        def __init__(self, *_, **__):
            self.nthreads, self.close = lambda: {"worker": 1}, lambda: None

        def submit(self, task, pure):
            future = Future()
            if next(losses, False):
                future.set_exception(distributed.KilledWorker("task", "worker", 3))
            else:
                future.set_result(task())
            return future

    monkeypatch.setattr(distributed, "Client", client)
    settings = {"snr": 2.5, "max_frames": 12}
    assert counts_of(jscc.simulate(short, scheduler="mock", **settings)) == counts_of(
        jscc.simulate(short, **settings))

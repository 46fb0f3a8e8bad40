# SPDX-License-Identifier: GPL-3.0-or-later
import os
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import jscc
from gnuradio.jscc.cli import main
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None,
                          max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def short():
    return jscc.load_code("gmac-p0.1-var1-short")


@pytest.fixture(scope="session")
def long():
    return jscc.load_code("gmac-p0.1-var1")


@pytest.fixture
def pair(tmp_path, monkeypatch):
    """Writes two correlated files, a and b, in the current folder."""
    monkeypatch.chdir(tmp_path)

    def write(size=4000, p=0.08, second_size=None):
        bits = jscc.source_model.flip(p).generate(8 * size)
        contents = [np.packbits(each).tobytes() for each in bits]
        contents[1] = contents[1][:second_size]
        for name, content in zip("ab", contents):
            (tmp_path / name).write_bytes(content)
        return contents
    return write


@pytest.fixture
def gr_jscc(tmp_path):
    """Runs the command in an empty folder."""
    def run(*arguments):
        return subprocess.run([sys.executable, "-m", "gnuradio.jscc", *map(str, arguments)],
                              cwd=tmp_path, capture_output=True, text=True, timeout=300)
    return run


@pytest.fixture(scope="session")
def build_folder():
    return Path(os.environ.get("JSCC_BUILD", Path(__file__).parents[3] / "build"))


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs a command line in this process; returns its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        try:
            status = main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()
    return run


def pytest_addoption(parser):
    parser.addoption("--part", default="1/1", help="as in 2/3: every third test, from the second")


def pytest_collection_modifyitems(config, items):
    part, parts = map(int, config.getoption("--part").split("/"))
    items[:] = items[part - 1::parts]

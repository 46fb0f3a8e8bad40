# SPDX-License-Identifier: GPL-3.0-or-later
"""The library's folders include each other in one direction only."""

import re
from pathlib import Path

import pytest

LIBRARY = Path(__file__).parents[3] / "lib"
LAYERS = ["core", "graph", "sources", "channels", "theory", "codes", "decoding", "transport",
          "sensors", "radio", "link", "blocks"]
RUNTIME = r"#include <(pmt/|gnuradio/(\w*block\w*|io_signature|tags|logger|fec/\w+)\.h)"


def sources_of(layer):
    return {path: path.read_text() for path in (LIBRARY / layer).rglob("*") if path.is_file()}


def test_each_folder_has_its_place():
    folders = {path.name for path in LIBRARY.iterdir() if path.is_dir()}
    assert folders == {*LAYERS, "bench", "fuzz", "tests"}


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_includes_none_above_it(layer):
    below = set(LAYERS[:LAYERS.index(layer) + 1])
    for path, text in sources_of(layer).items():
        assert set(re.findall(r'#include "([^"/]+)', text)) <= below, path
        assert layer == "blocks" or not re.search(RUNTIME, text), path


@pytest.mark.parametrize("layer", ["transport", "sensors"])
def test_a_protocol_has_no_thread_and_no_clock(layer):
    for path, text in sources_of(layer).items():
        assert not re.search("#include <(chrono|thread|mutex|ctime)>", text), path

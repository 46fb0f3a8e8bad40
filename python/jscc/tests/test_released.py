# SPDX-License-Identifier: GPL-3.0-or-later
"""What was written against a release, or stored by one, still works. Only add to released/."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import jscc
from public_interface import public_interface

RELEASED = Path(__file__).parent / "released"


def stored(pattern):
    paths = sorted(RELEASED.glob(f"*/{pattern}"))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: str(path.relative_to(RELEASED)))


@stored("interface.txt")
def test_no_name_is_gone_and_no_argument_has_moved(path, build_folder):
    today = public_interface(build_folder)
    for key, *words in map(str.split, path.read_text().splitlines()):
        if key.startswith("jscc."):
            assert list(today[key])[:len(words)] == words, key
        else:
            assert set(words) <= set(today[key]), key


@stored("defaults.jsonl")
def test_no_default_has_changed(path, build_folder):
    today = public_interface(build_folder)
    for key, defaults in map(json.loads, path.read_text().splitlines()):
        assert {name: today[key][name] for name in defaults} == defaults, key


@stored("codes.jsonl")
def test_code_files_give_the_same_encoders_and_decode(path):
    for text in path.read_text().splitlines():
        code = jscc.code_from_json(text)
        assert code.digest == json.loads(text)["digest"]
        channel = code.channel().at_snr(60)
        assert jscc.count_errors(code, 1, channel).frame_errors == 0, text


@stored("codes.jsonl")
def test_a_code_file_that_lacks_any_parameter_is_refused_by_its_name(path):
    for file in map(json.loads, path.read_text().splitlines()):
        for key in file["parameters"]:
            rest = {name: value for name, value in file["parameters"].items() if name != key}
            with pytest.raises(ValueError, match=f"parameters.{key}"):
                jscc.code_from_json(json.dumps(file | {"parameters": rest}))


@stored("sweep.*")
def test_sweeps_open_whole_and_plot(path):
    sweep = jscc.load_sweep(path)
    assert list(sweep["snr_db"]) == [2, 4] and list(sweep["frames"]) == [8, 8]
    assert list(sweep["fer"]) == [1, 0] and sweep.header["code"]["name"] == "gmac-p0.1-var1-short"
    assert jscc.plot(sweep).axes


@stored("*.sigmf-data")
def test_recordings_decode(path, command):
    """Each user sent the 400 bytes of message(user), through `gr_jscc channel`."""
    name = json.loads(path.with_suffix(".sigmf-meta").read_text())["global"]["jscc:code"]
    users = range(jscc.load_code(name).users)
    status, _, errors = command(f"receive {' '.join(map(str, users))} --code {name} --input {path}")
    assert status == 0, errors
    assert all(Path(str(user)).read_bytes() == message(user) for user in users)


def message(user):
    places = np.arange(400)
    return (places ** 2 % 251 ^ user * (places % 7 == 0)).astype(np.uint8).tobytes()

# SPDX-License-Identifier: GPL-3.0-or-later
"""An installed copy, used from an unrelated folder with only the printed settings."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent
EXAMPLES = HERE.parents[2] / "examples"


class Installation:
    def __init__(self, build_folder, folder):
        self.prefix, self.home = folder / "a prefix", folder / "home"
        self.home.mkdir()
        manifest = build_folder / "install_manifest.txt"
        users_own = manifest.read_bytes() if manifest.exists() else None
        printed = subprocess.check_output(
            ["cmake", "--install", build_folder, "--prefix", self.prefix], text=True)
        self.manifest = folder / "manifest.txt"
        self.manifest.write_bytes(manifest.read_bytes())
        manifest.write_bytes(users_own) if users_own else manifest.unlink()
        self.settings = "\n".join(re.findall("export .*", printed))
        self.examples = self.prefix / "share/gnuradio/examples/jscc"

    def shell(self, *command):
        environment = {"PATH": os.defpath}
        if "CONDA_PREFIX" in os.environ:  # Its compilers need what activating it has set.
            environment = {name: value for name, value in os.environ.items()
                           if name != "PYTHONPATH" and not name.startswith(("GRC_", "GR_CONF_"))}
        result = subprocess.run(
            ["sh", "-c", self.settings + '\nexec "$@"', "sh", *map(str, command)],
            env=environment | {"HOME": str(self.home), "QT_QPA_PLATFORM": "offscreen"},
            cwd=self.home, capture_output=True, text=True, timeout=300)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout


@pytest.fixture(scope="module")
def installed(build_folder, tmp_path_factory):
    return Installation(build_folder, tmp_path_factory.mktemp("installed"))


def test_the_command_runs(installed):
    assert "Mbit/s" in installed.shell("gr_jscc", "demo", "--seconds", 0.1)


# Companion leaves a script beside a flowgraph that it has run, which may open a radio.
@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("*.py")
                                        if not path.with_suffix(".grc").exists()))
def test_example_script(installed, name):
    printed = installed.shell(sys.executable, installed.examples / name)
    assert re.search(r"\b0 of [1-9]\d* frames wrong", printed)


@pytest.mark.parametrize("name", sorted(path.stem for path in EXAMPLES.glob("*.grc")))
def test_example_flowgraph(installed, name):
    installed.shell("grcc", "-o", ".", installed.examples / f"{name}.grc")
    if name.startswith("usrp") and not name.endswith("simulated"):
        # Never run: looking for a radio broadcasts on the network.
        script = (installed.home / f"{name}.py").read_text()
        assert "uhd.usrp_" in script and compile(script, name, "exec")
        assert (EXAMPLES / f"{name}_simulated.grc").exists()
        return
    if "tunnel" in name:  # It would add devices to this computer's network.
        assert "network.tuntap_pdu" in (installed.home / f"{name}.py").read_text()
        return
    installed.shell(sys.executable, HERE / "run_live_example.py", name)


@pytest.mark.parametrize("program", sorted(HERE.glob("released/*/program.cpp")),
                         ids=lambda path: path.parent.name)
def test_a_released_program_builds_against_the_installed_headers(installed, program):
    installed.shell("cmake", "-S", HERE / "consumer", "-B", "consumer", "-G", "Ninja",
                    f"-DCMAKE_PREFIX_PATH={installed.prefix}", f"-DPROGRAM={program}")
    installed.shell("cmake", "--build", "consumer")
    installed.shell("consumer/consumer")


def test_uninstall_leaves_nothing_of_ours(build_folder, tmp_path):
    copy = Installation(build_folder, tmp_path)
    copy.shell("gr_jscc", "--version")
    copy.shell("cmake", "-D", f"MANIFEST={copy.manifest}", "-P",
               HERE.parents[2] / "cmake/uninstall.cmake")
    assert [path for path in copy.prefix.rglob("*") if path.is_file() or "jscc" in path.name] == []

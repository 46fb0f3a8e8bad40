# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the path settings that a fresh shell still needs after an install."""

import os
import shlex
import subprocess
import sys
from pathlib import Path


def main(prefix: str, python: str, programs: str, blocks: str) -> None:
    from gnuradio import gr

    plain_path = subprocess.check_output(
        [sys.executable, "-E", "-c", "import sys; print(*sys.path, sep=':', end='')"],
        text=True)
    companion_path = gr.prefs().get_string("grc", "global_blocks_path", "")
    print(f"Companion's block files are in {Path(prefix, blocks)}")
    missing = [
        (name, Path(prefix, folder).absolute())
        for name, folder, searched in [
            ("PYTHONPATH", python, plain_path),
            ("GRC_BLOCKS_PATH", blocks, companion_path),
            ("PATH", programs, "/usr/bin:/usr/local/bin"),
        ]
        if os.path.join(prefix, folder) not in searched.split(":")
    ]
    if missing:
        print("Add these lines to your shell's profile:")
    for name, path in missing:
        print(f'  export {name}={shlex.quote(str(path))}"${{{name}:+:${name}}}"')


if __name__ == "__main__":
    main(*sys.argv[1:])

# SPDX-License-Identifier: GPL-3.0-or-later
"""Guards that keep an output from doing harm."""

import os
import shutil
from collections.abc import Sequence
from typing import Any


def is_standard_output(name: str) -> bool:
    try:
        return name == "-" or os.path.samestat(os.stat(name), os.fstat(1))
    except OSError:
        return False


def require_apart(inputs: Sequence[str], outputs: Sequence[str]) -> None:
    if list(inputs).count("-") > 1:
        raise ValueError("- is given twice, but there is one standard input")
    taken = {os.path.realpath(name) for name in inputs if name != "-"}
    for name in outputs:
        place = "-" if name == "-" else os.path.realpath(name)
        if place in taken and place != os.devnull:
            raise ValueError(f"{name} is given twice, so writing it would destroy data")
        taken.add(place)


def copy_mode(old: Any, new: Any) -> None:
    """A private file stays private when it is replaced."""
    if os.path.exists(old):
        shutil.copymode(old, new)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps standard output for the result: GNU Radio and UHD write their logs there."""

import contextlib
import ctypes
import os
import sys
from collections.abc import Iterator

# These follow descriptor 1, wherever that leads.
DEVICE_NAMES = ("/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")


def descriptor() -> int | None:
    try:
        return sys.stdout.fileno()
    except (AttributeError, OSError, ValueError):
        return None


def is_standard_output(name: str) -> bool:
    if name == "-" or name in DEVICE_NAMES:
        return True
    try:
        return os.path.samestat(os.stat(name), os.fstat(descriptor() or 1))
    except OSError:
        return False


def reserve() -> bool:
    """Moves sys.stdout to a descriptor of its own, and leads descriptor 1 to standard error.

    Returns False if it has moved already.
    """
    if descriptor() != 1:
        return False
    sys.stdout.flush()
    sys.stdout = open(os.dup(1), "w", encoding=sys.stdout.encoding, errors=sys.stdout.errors)
    os.dup2(2, 1)
    return True


@contextlib.contextmanager
def reserved(needed: bool) -> Iterator[None]:
    """The same for a while."""
    original = sys.stdout
    moved = needed and reserve()
    try:
        yield
    finally:
        if moved:
            ctypes.CDLL(None).fflush(None)  # What C has buffered is not the result either.
            own, sys.stdout = sys.stdout, original
            os.dup2(own.fileno(), 1)
            own.close()

# SPDX-License-Identifier: GPL-3.0-or-later
"""The SigMF metadata beside a file of samples."""

import json
import math
import os
from pathlib import Path
from typing import Any

from ..jscc_python import __version__

# The type of I and of Q.
DATATYPES = {"cf32_le": "<f4", "cf32_be": ">f4", "cf64_le": "<f8", "ci16_le": "<i2",
             "ci16_be": ">i2", "ci8": "i1"}
FIELDS: dict[str, Any] = {
    "core:datatype": str, "core:sample_rate": (int, float), "core:num_channels": int,
    "core:dataset": str, "jscc:samples_per_symbol": int, "jscc:coherent": bool, "jscc:code": str,
    "jscc:digest": str, "jscc:user": int}


def path_beside(samples: Path) -> Path:
    """NAME.sigmf-meta; or NAME.SUFFIX.sigmf-meta, if the first belongs to another file."""
    usual, own = samples.with_suffix(".sigmf-meta"), Path(f"{samples}.sigmf-meta")
    if own.exists() or not usual.is_file():
        return own if own.exists() else usual
    try:
        owner = samples.parent / parse(usual.read_bytes()).get(
            "dataset", samples.with_suffix(".sigmf-data").name)
    except ValueError:
        owner = samples.with_suffix(".sigmf-data")
    return own if owner.name != samples.name and os.path.exists(owner) else usual


def parse(content: bytes) -> dict[str, Any]:
    """The global fields that we use, by their names without the namespace."""
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not valid JSON: {error}") from None
    given = document.get("global") if isinstance(document, dict) else None
    if not isinstance(given, dict):
        raise ValueError("it has no object named global")
    for key, kind in FIELDS.items():
        if key in given and not isinstance(given[key], kind):
            raise ValueError(f"{key} is {given[key]!r:.40}, which has the wrong type")
    fields = {key.partition(":")[2]: given[key] for key in FIELDS if key in given}
    if fields.get("datatype") not in DATATYPES:
        raise ValueError(f"core:datatype is {fields.get('datatype')!r:.40}, but must be one of "
                         f"{', '.join(DATATYPES)}")
    if fields.get("num_channels", 1) != 1:
        raise ValueError(f"it has {fields['num_channels']} channels: give each a file of its own")
    if not 2 <= fields.get("samples_per_symbol", 2) <= 32:
        raise ValueError("jscc:samples_per_symbol must be from 2 to 32")
    if not 0 <= fields.get("sample_rate", 1) < math.inf:
        raise ValueError("core:sample_rate must be finite and not negative")
    return fields


def read(samples: Path) -> dict[str, Any]:
    """Nothing if there is no metadata."""
    path = path_beside(samples)
    if not path.is_file():
        return {}
    try:
        return parse(path.read_bytes())
    except ValueError as error:
        raise ValueError(f"cannot read {path}: {error}") from None


def write(samples: Path, fields: dict[str, Any], frequency: float | None) -> None:
    fields = fields | {"datatype": "cf32_le",
                       "dataset": None if samples.suffix == ".sigmf-data" else samples.name}
    known = {key: fields[key.partition(":")[2]] for key in FIELDS
             if fields.get(key.partition(":")[2]) is not None}
    path_beside(samples).write_text(json.dumps({
        "global": known | {"core:version": "1.0.0", "core:recorder": f"gr-jscc {__version__}",
                           "core:extensions": [{"name": "jscc", "version": "1.0.0",
                                                "optional": True}]},
        "captures": [{"core:sample_start": 0}
                     | ({"core:frequency": frequency} if frequency else {})],
        "annotations": []}, indent=2) + "\n")

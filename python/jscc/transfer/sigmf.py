# SPDX-License-Identifier: GPL-3.0-or-later
"""The SigMF metadata beside a file of samples."""

import json
import os
from pathlib import Path
from typing import Any

from ..jscc_python import __version__
from .sample_types import DATATYPES

FIELDS: dict[str, Any] = {
    "core:datatype": str, "core:sample_rate": (int, float), "core:num_channels": int,
    "core:dataset": str, "core:offset": int, "core:trailing_bytes": int, "core:metadata_only": bool,
    "jscc:samples_per_symbol": int, "jscc:coherent": bool, "jscc:waveform": str,
    "jscc:code": str, "jscc:digest": str, "jscc:user": int, "jscc:whitening": str}
CAPTURE_FIELDS: dict[str, Any] = {
    "core:sample_start": int, "core:header_bytes": int, "core:frequency": (int, float)}
# SigMF's schema allows no higher rate or frequency.
MOST_HERTZ = 1e12
RANGES = {"sample_rate": (0, MOST_HERTZ), "frequency": (-MOST_HERTZ, MOST_HERTZ),
          "num_channels": (1, 4096), "samples_per_symbol": (1, 32), "offset": (0, 2 ** 63),
          "trailing_bytes": (0, 2 ** 63), "sample_start": (0, 2 ** 63),
          "header_bytes": (0, 2 ** 63)}
# What still holds for samples that have passed a channel.
DESCRIPTIVE = ("core:sample_rate", *(key for key in FIELDS if key.startswith("jscc:")))


def short(key: str) -> str:
    return key.partition(":")[2]


def checked_fields(given: Any, kinds: dict[str, Any], name: str) -> dict[str, Any]:
    """Those that we use, by their names without the namespace."""
    if not isinstance(given, dict):
        raise ValueError(f"{name} is missing, or is no object")
    fields = {}
    for key in kinds.keys() & given.keys():
        value = fields[short(key)] = given[key]
        if not isinstance(value, kinds[key]):
            raise ValueError(f"{key} is {value!r:.40}, which has the wrong type")
        low, high = RANGES.get(short(key), (value, value))
        if not low <= value <= high:
            raise ValueError(f"{key} is {value!r:.40}, but must be from {low:g} to {high:g}")
    return fields


def load_json(content: bytes) -> dict[str, Any]:
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not valid JSON: {error}") from None
    return document if isinstance(document, dict) else {}


def parse(content: bytes) -> dict[str, Any]:
    """The global fields, the captures, and the first capture's frequency."""
    document = load_json(content)
    fields = checked_fields(document.get("global"), FIELDS, "global")
    if fields.get("datatype") not in DATATYPES:
        raise ValueError(f"core:datatype is {fields.get('datatype')!r:.40}, but must be one of "
                         f"{', '.join(DATATYPES)}")
    if fields.get("metadata_only"):
        raise ValueError("core:metadata_only says that it has no samples")
    captures = document.get("captures", [])
    if not isinstance(captures, list):
        raise ValueError("captures is no list")
    captures = [checked_fields(each, CAPTURE_FIELDS, "a capture") for each in captures]
    starts = [capture.get("sample_start", 0) for capture in captures]
    if starts != sorted(starts):
        raise ValueError("the captures are not in the order of their core:sample_start")
    return fields | {"captures": captures,
                     "frequency": captures[0].get("frequency") if captures else None}


def dataset_of(metadata: Path) -> Path:
    """The file of samples that it describes, also if it is damaged or does not exist."""
    try:
        name = load_json(metadata.read_bytes())["global"]["core:dataset"]
        return metadata.with_name(Path(name).name)
    except (OSError, ValueError, KeyError, TypeError):
        return metadata.with_suffix(".sigmf-data")


def names_beside(samples: Path) -> list[Path]:
    return [samples.with_suffix(".sigmf-meta"), Path(f"{samples}.sigmf-meta")]


def own_metadata(samples: Path) -> Path | None:
    return next((path for path in reversed(names_beside(samples))
                 if path.is_file() and dataset_of(path) == samples), None)


def path_to_read(samples: Path) -> Path | None:
    """Its own metadata; or that of its name whose samples are gone, as after renaming."""
    orphans = (path for path in reversed(names_beside(samples))
               if path.is_file() and not dataset_of(path).exists())
    return own_metadata(samples) or next(orphans, None)


def path_to_write(samples: Path) -> Path:
    """NAME.sigmf-meta; or NAME.SUFFIX.sigmf-meta, if the first is another recording's."""
    free = (path for path in names_beside(samples) if not os.path.lexists(path))
    if path := own_metadata(samples) or next(free, None):
        return path
    raise ValueError(f"{' and '.join(map(str, names_beside(samples)))} describe other "
                     f"recordings: choose another name than {samples}")


def read(path: Path) -> dict[str, Any]:
    try:
        return parse(path.read_bytes())
    except ValueError as error:
        raise ValueError(f"cannot read {path}: {error}") from None


def text_of(fields: dict[str, Any], datatype: str, dataset: str | None = None,
            header_bytes: int = 0) -> bytes:
    known = {key: fields[short(key)] for key in DESCRIPTIVE if fields.get(short(key)) is not None}
    if known.get("core:sample_rate") == 0:  # How some recorders say that they do not know it.
        del known["core:sample_rate"]
    if dataset:
        known["core:dataset"] = dataset
    capture = {"core:sample_start": 0} | ({"core:header_bytes": header_bytes} if header_bytes
                                          else {})
    if fields.get("frequency") is not None:
        capture["core:frequency"] = fields["frequency"]
    extension = {"name": "jscc", "version": "1.0.0", "optional": True}
    document = {"global": {"core:datatype": datatype, "core:version": "1.0.0",
                           "core:recorder": f"gr-jscc {__version__}",
                           "core:extensions": [extension], **known},
                "captures": [capture], "annotations": []}
    return json.dumps(document, indent=2, allow_nan=False).encode() + b"\n"

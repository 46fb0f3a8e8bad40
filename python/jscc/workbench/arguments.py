# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns what users pass to the workbench into codes, models and arrays."""

import json
import math
import os
import sys
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from tqdm import tqdm

from ..jscc_python import channel_model, load_code, source_model
from ..jscc_python import code as Code

# From the first user to the last: what designs for a radio allow for.
IMBALANCE_DB = 3
Floats = NDArray[np.float64]
PathLike = str | os.PathLike[str]
MAX_POINTS = 10000
MOST_IN_A_LAW = 8


def as_code(code: Any) -> Code:
    return code if isinstance(code, Code) else load_code(code)


def file_of_code(code: Any) -> list[str]:
    """The file that as_code would read, if any."""
    return [os.fspath(code)] if not isinstance(code, Code) and os.path.isfile(code) else []


def parameters_of(code: Code) -> Any:
    return json.loads(code.to_json())["parameters"]


def as_list(given: Any) -> list[Any]:
    """One path, code or sweep, or several."""
    single = isinstance(given, (str, bytes)) or not isinstance(given, Iterable)
    return [given] if single else list(given)


def as_values(name: str, values: ArrayLike) -> list[float]:
    array = np.asarray(values, float).ravel()
    if not 0 < len(array) <= MAX_POINTS:
        raise ValueError(f"{name} has {len(array)} values, but must have from 1 to {MAX_POINTS}")
    return [float(value) for value in array]


def as_source(p: float | None, law: Sequence[float] | None, users: int | None) -> source_model:
    """The flip source of p, or a joint law; None if neither is given."""
    if p is not None and law is not None:
        raise ValueError("give p or law, not both")
    if p is not None:
        if users == 1:
            raise ValueError("p is how often users differ, but there is only one; give law")
        return source_model.flip(p, 2 if users is None else users)
    if law is None:
        return None
    source = source_model.joint(list(law))
    if users is not None and users != source.users:
        raise ValueError(f"law has {len(law)} entries, but {users} user(s) need {2 ** users}")
    return source


def checked_source(source: Any) -> source_model:
    if source is not None and not isinstance(source, source_model):
        raise ValueError(f"source is {source!r:.40}, but must be a source_model; or give p or law")
    return source


def source_for(code: Code, p: float | None, law: Sequence[float] | None) -> source_model:
    """As as_source, but p keeps the kind of a hidden or Markov design source."""
    if p is not None and law is None and code.users > 1:
        return code.source.with_p(p)
    return as_source(p, law, code.users)


def as_channels(snr: ArrayLike | None, q: ArrayLike | None) -> list[channel_model]:
    """A model for each value; none if neither is given."""
    if snr is not None and q is not None:
        raise ValueError("give snr or q, not both")
    if q is not None:
        return [channel_model.bsc(value) for value in as_values("q", q)]
    return [] if snr is None else [channel_model.awgn(value) for value in as_values("snr", snr)]


def design_channels(code: Code) -> list[channel_model]:
    return [code.channel(index) for index in range(code.channels)]


def at_snr(code: Code, channels: list[channel_model],
           kind: channel_model | None = None) -> list[channel_model]:
    """An SNR keeps the design channel's fading or impulses, or takes those of kind."""
    if not channels and kind is not None:
        if code.channel().flips:
            raise ValueError("the code is designed for a BSC, so another kind needs an SNR")
        channels = [channel_model.awgn(each.parameter) for each in design_channels(code)]
    if kind is not None and channels[0].flips:
        raise ValueError("give q or a kind of channel, not both")
    return [(kind or code.channel()).at_snr(each.parameter) if each.is_awgn else each
            for each in channels]


def is_noiseless(channel: channel_model) -> bool:
    return bool(channel.noise_variance() == 0)


def ebn0_offset_db(rate: float) -> float:
    """Eb/N0 less the SNR."""
    return -10 * math.log10(2 * rate)


def describe_channels(channels: Sequence[channel_model]) -> str:
    texts = [f"BSC({channel.parameter:g})" if channel.flips
             else f"SNR {channel.parameter:g} dB" + f", {channel.kind}" * (not channel.is_awgn)
             + " known" * channel.state_known for channel in channels]
    return ", ".join(texts[:1] if len(set(texts)) == 1 else texts)


def plain(value: Any) -> Any:
    """What JSON can hold: lists for arrays, and null for NaN and infinity."""
    if isinstance(value, dict):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, (list, tuple, np.ndarray)):
        return [plain(entry) for entry in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def progress_bar(shown: bool, **options: Any) -> Any:
    """A bar on standard error, if that is a terminal."""
    return tqdm(disable=not (shown and sys.stderr.isatty()), leave=False, **options)


def user_gains(users: int, imbalance_db: float) -> Floats:
    """Falling evenly in dB from the first user to the last, with a mean power of 1."""
    sizes = 10 ** (np.linspace(0, -imbalance_db, users) / 20)
    return np.asarray(sizes / np.sqrt(np.mean(sizes ** 2)))

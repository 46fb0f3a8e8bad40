# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses the cheapest way to send real files: a joint code, a plain one, or compressing first."""

import contextlib
import math
from dataclasses import dataclass
from typing import Any

from ..design.choices import DesignError
from ..jscc_python import code as Code
from ..jscc_python import gaussian_capacity
from ..workbench.arguments import as_list, progress_bar
from ..workbench.utilities import require_ranges
from .channel_fit import compressed_size, fit_channel_code, holds
from .joint_fit import fit_joint_code
from .link_trial import revised
from .source_files import likeliest_source, open_data


@dataclass(frozen=True)
class Fit:
    """All uses are real symbols, without the radio layer's.

    ideal_uses is what an ideal code would need for as many incompressible bits, and plain_uses
    what our channel code needs for them. compressed_uses is what it needs after lzma. Those two
    are None if the SNR is too low for it. proved_frames were decoded margin_db under the SNR.
    """
    code: Code
    frames: int
    channel_uses: int
    ideal_uses: float
    margin_db: float
    proved_frames: int = 0
    plain_uses: int | None = None
    compressed_uses: int | None = None


def fit(files: Any, snr: float, *, samples: str | None = None, separate_channels: bool = False,
        seed: int = 0, name: str = "", progress: bool = False, compress: bool = False) -> Fit:
    """The code that sends these files, one a user, in the fewest symbols at the link's snr (dB).

    samples: "uint8" or "int16" (little-endian), if the files are integer samples.
    separate_channels: each user has a channel of its own.
    compress: the senders may compress first, if that is cheaper. code.compression then says so.
    Raises DesignError if no code decodes them.
    """
    paths = as_list(files)
    if not -10 <= snr <= 60 or not 1 <= len(paths) <= 8:
        raise ValueError(f"there are {len(paths)} files at {snr} dB, but the fit takes from 1 to 8 "
                         "files and from -10 to 60 dB")
    require_ranges(("seed", seed, 0, 2 ** 64 - 1))
    separate = separate_channels and len(paths) > 1
    with contextlib.ExitStack() as stack:
        data = [stack.enter_context(open_data(path)) for path in paths]
        source = likeliest_source(data, samples)
        bar = stack.enter_context(progress_bar(progress, total=100, desc="fit",
                                               bar_format="{l_bar}{bar}| {elapsed}"))
        sizes = [file.size for file in data]
        plain, compressed = (fit_channel_code(each, snr, not separate, seed)
                             for each in (sizes, list(map(compressed_size, data))))
        candidates = [each for each in (plain, compressed if compress else None)
                      if each and holds(each, seed)]
        to_beat = min((each.channel_uses for each in candidates), default=math.inf)

        def show(share: float) -> None:
            bar.update(int(100 * share) - bar.n)

        joint = fit_joint_code(data, source, snr, separate, to_beat, seed, show)
    candidates += [joint] if joint else []
    if not candidates:
        raise DesignError(f"no code decodes these files at {snr:g} dB")
    best = min(candidates, key=lambda each: each.air_samples)
    fields = {"name": name} | ({"compression": "lzma"} if best is compressed else {})
    return Fit(revised(best.code, **fields), best.frames, best.channel_uses,
               8 * sum(sizes) / gaussian_capacity(snr), snr - best.code.channel().parameter,
               best.proved_frames, plain.channel_uses if plain else None,
               compressed.channel_uses if compressed else None)

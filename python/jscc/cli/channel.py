# SPDX-License-Identifier: GPL-3.0-or-later
"""Add the users' samples, with noise and the impairments of a testbed.

The SNR refers to the inputs' measured power: over the whole of a file, and over the start
of a stream. Run it once for each channel of a code.

examples:
  gr_jscc channel tx0.cf32 tx1.cf32 --snr 6 --output rx.cf32
  gr_jscc channel tx0.cf32 tx1.cf32 --snr 20 --ideal --output rx.cf32
"""

import argparse
import itertools
import math
from collections.abc import Iterator

import numpy as np

from ..transfer.bridges import Samples, through
from ..transfer.endpoints import (Settings, file_of, kind_of, metadata_of, read_samples,
                                  write_samples)
from ..transfer.link import agreed
from ..transfer.paths import require_apart
from .streams import add_samples_per_symbol, add_timeout, report

STREAM_SAMPLES = 1 << 20
# The filters and the clock offset hold the last samples back.
TAIL_SYMBOLS = 1024
IMPAIRMENTS = {
    "frequency": (float, 0, "common offset in cycles per symbol (default: 1e-3)"),
    "frequency_spread": (float, 0, "from the first user to the last (default: 1e-4)"),
    "clock_ppm": (float, 0, "default: 20"),
    "imbalance_db": (float, 0, "from the first user to the last (default: 3)"),
    "timing_spread": (float, 0, "in symbols, from the first user to the last (default: 0.1)"),
    "delay": (int, 0, "samples before the signal (default: 1234)"),
    "dc": (complex, 0, "relative to the signal (default: 0.3+0.2j)"),
    "level": (float, 1, "multiplies everything (default: 0.2)"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", metavar="SAMPLES",
                        help="per user: a file of samples, -, tcp://HOST:PORT or ipc://PATH")
    parser.add_argument("--snr", type=float, required=True, metavar="DB")
    parser.add_argument("-o", "--output", required=True, metavar="SAMPLES")
    parser.add_argument("--seed", type=int, default=0, help="fixes noise and phases")
    add_samples_per_symbol(parser)
    add_timeout(parser)
    group = parser.add_argument_group("impairments")
    group.add_argument("--ideal", action="store_true", help="only those that are given")
    group.add_argument("--phases", type=float, nargs="+", metavar="DEGREES",
                       help="per user (default: random)")
    for name, (kind, _, text) in IMPAIRMENTS.items():
        group.add_argument(f"--{name.replace('_', '-')}", type=kind, metavar="X", help=text)


def measured(address: str, settings: Settings) -> tuple[float, Iterator[Samples]]:
    """The input's power, and all its samples."""
    is_file = kind_of(address) == "file" and file_of(address).is_file()
    chunks, start, energy, count = read_samples(address, settings), [], 0.0, 0
    for chunk in chunks:
        energy += float(np.sum(np.abs(chunk.astype(complex)) ** 2))
        count += len(chunk)
        if not is_file:
            start.append(chunk)
            if count >= STREAM_SAMPLES:
                break
    if not math.isfinite(energy):
        raise ValueError(f"{address} holds values that are not finite: is it complex float32?")
    return (energy / max(count, 1),
            read_samples(address, settings) if is_file else itertools.chain(start, chunks))


def run(options: argparse.Namespace) -> int:
    from ..impairments import radio_channel
    inputs, settings = options.inputs, Settings(options.timeout)
    require_apart([str(file_of(name)) for name in inputs], [str(file_of(options.output))])
    users = [fields["user"] for fields in map(metadata_of, inputs) if "user" in fields]
    if len(set(users)) < len(users):
        raise ValueError(f"the inputs hold the users {users}: give each sender its own --user")
    stated = agreed("samples_per_symbol", options.samples_per_symbol, inputs, None)
    rate = 2 if stated is None else stated
    metadata = metadata_of(inputs[0]) | {name: agreed(name, None, inputs, None)
                                         for name in ("digest", "coherent")}
    impairments = {name: none if getattr(options, name) is None else getattr(options, name)
                   for name, (_, none, _) in IMPAIRMENTS.items()
                   if options.ideal or getattr(options, name) is not None}
    phases = options.phases or ([0] * len(inputs) if options.ideal else None)
    powers, streams = zip(*(measured(address, settings) for address in inputs))
    if sum(powers) == 0:
        raise ValueError("the inputs hold no signal, so an SNR has no meaning")
    block = radio_channel(len(inputs), options.snr, sum(powers), rate, seed=options.seed,
                          phases=phases and list(np.radians(phases)), **impairments)
    write_samples(options.output, through(block, list(streams), TAIL_SYMBOLS * rate), settings,
                  metadata | {"samples_per_symbol": stated, "user": users[0] if len(users) == len(
                      inputs) == 1 else None})
    report(options, {"snr_db": options.snr, "powers": powers},
           [f"Added {len(inputs)} user(s) at an SNR of {options.snr:g} dB and {rate} samples a "
            "symbol"], [options.output])
    return 0

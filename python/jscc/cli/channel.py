# SPDX-License-Identifier: GPL-3.0-or-later
"""Add the users' samples, with noise and the impairments of a testbed.

The SNR refers to the inputs' measured power: over the whole of a file, and over the start
of a stream. Run it once for each channel of a code. With OFDM it is the SNR of a sample,
and the impairments are always those of a profile.

examples:
  gr_jscc channel tx0.cf32 tx1.cf32 --snr 6 --output rx.cf32
  gr_jscc channel tx0.cf32 tx1.cf32 --snr 20 --ideal --output rx.cf32
  gr_jscc channel tx0.cf32 tx1.cf32 --snr 7 --profile free --seed 3 --output rx.cf32
"""

import argparse
import contextlib
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..transfer.bridges import Samples, through
from ..transfer.endpoints import Input, agreed, file_of, files_written, open_inputs, write_samples
from ..transfer.paths import require_apart
from ..transfer.readers import Readers
from ..transfer.settings import Settings
from .streams import add_timeout, add_waveform, check_waveform, report

STREAM_SAMPLES = 1 << 20
# Noise after the signal, as before it.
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

SETTINGS = {
    "sample_rate": "in Hz (default: 5e6)", "carrier_frequency": "in Hz (default: 2.4e9)",
    "skew": "between the users, in seconds", "echo_decay": "in seconds; 0 for no echoes",
    "oscillator_ppm": "of each radio", "linewidth": "of each radio, in Hz",
    "jitter_degrees": "RMS", "jitter_bandwidth": "in Hz", "image_db": "each radio's I/Q image",
    "leak_db": "each sender's carrier", "dc_db": "the receiver's DC"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", metavar="SAMPLES",
                        help="per user: a file of samples, -, tcp://HOST:PORT or ipc://PATH")
    parser.add_argument("--snr", type=float, required=True, metavar="DB")
    parser.add_argument("-o", "--output", required=True, metavar="SAMPLES")
    parser.add_argument("--seed", type=int, default=0, help="fixes noise and phases")
    add_waveform(parser)
    add_timeout(parser)
    group = parser.add_argument_group("impairments")
    group.add_argument("--ideal", action="store_true", help="only those that are given")
    group.add_argument("--phases", type=float, nargs="+", metavar="DEGREES",
                       help="per user (default: random)")
    for name, (kind, _, text) in IMPAIRMENTS.items():
        group.add_argument(f"--{name.replace('_', '-')}", type=kind, metavar="X", help=text)

    group = parser.add_argument_group(
        "a testbed", "It replaces the impairments but for --imbalance-db, --delay and --level.")
    group.add_argument("--profile", choices=("cabled", "room", "free"),
                       help="--seed picks one draw of it (default for OFDM: cabled)")
    for name, text in SETTINGS.items():
        group.add_argument(f"--{name.replace('_', '-')}", type=float, metavar="X", help=text)


def impairments_of(options: argparse.Namespace, is_ofdm: bool) -> dict[str, Any]:
    given = {name: getattr(options, name) for name in (*IMPAIRMENTS, *SETTINGS, "profile")
             if getattr(options, name) is not None}
    if options.phases:
        given["phases"] = list(np.radians(options.phases))
    if options.ideal and options.profile:
        raise ValueError("give --ideal or --profile, not both")
    if is_ofdm or options.profile:
        return ({"profile": "ideal", "delay": 0, "level": 1} if options.ideal else {}) | given
    return ({name: none for name, (_, none, _) in IMPAIRMENTS.items()} if options.ideal
            else {}) | given


def power_of(chunks: Iterable[Samples], name: str) -> float:
    energy, count = 0.0, 0
    for chunk in chunks:
        with np.errstate(invalid="ignore"):
            energy += float(np.sum(np.abs(chunk.astype(complex)) ** 2))
        count += len(chunk)
    if not math.isfinite(energy):
        raise ValueError(f"{name} holds values that are not finite: is it complex float32?")
    return energy / max(count, 1)


def measure(inputs: list[Input], readers: Readers) -> tuple[list[float], list[Iterator[Samples]]]:
    """Each input's power, and all its samples. Live inputs are read side by side."""
    starts: list[list[Samples]] = [[] for _ in inputs]
    missing = {index: STREAM_SAMPLES for index, each in enumerate(inputs) if each.live}
    while missing:
        index, chunk = readers.take(list(missing))
        if chunk is not None:
            starts[index].append(chunk)
            missing[index] -= len(chunk)
        if chunk is None or missing[index] <= 0:
            del missing[index]
    return ([power_of(start if each.live else each.read(), each.name)
             for start, each in zip(starts, inputs)],
            [itertools.chain(start, readers.stream(index)) for index, start in enumerate(starts)])


def metadata_of_sum(inputs: list[Input], options: argparse.Namespace) -> dict[str, Any]:
    users = [each.metadata["user"] for each in inputs if "user" in each.metadata]
    if len(set(users)) < len(users):
        raise ValueError(f"the inputs hold the users {users}: give each sender its own --user")
    first = {key: value for each in reversed(inputs) for key, value in each.metadata.items()
             if value is not None}
    common = {name: agreed(name, None, inputs) for name in ("digest", "coherent", "whitening")}
    return first | common | {
        "samples_per_symbol": agreed("samples_per_symbol", options.samples_per_symbol, inputs),
        "waveform": agreed("waveform", options.waveform, inputs),
        "user": users[0] if len(users) == len(inputs) == 1 else None}


def run(options: argparse.Namespace) -> int:
    from ..flowgraphs.radio_channel import radio_channel
    settings, written = Settings(options.timeout), files_written(options.output)
    require_apart([str(file_of(name)) for name in options.inputs], written)
    inputs = open_inputs(options.inputs, settings)
    require_apart([name for each in inputs for name in each.files], written)
    check_waveform(options)
    metadata = metadata_of_sum(inputs, options)
    rate = 2 if metadata["samples_per_symbol"] is None else metadata["samples_per_symbol"]
    rate = 1 if metadata["waveform"] == "ofdm" else rate
    impairments = impairments_of(options, rate == 1)
    if options.ideal and rate > 1:
        impairments.setdefault("phases", [0] * len(inputs))
    with contextlib.closing(Readers([each.read() for each in inputs])) as readers:
        powers, streams = measure(inputs, readers)
        if sum(powers) == 0:
            raise ValueError("the inputs hold no signal, so an SNR has no meaning")
        block = radio_channel(len(inputs), options.snr, sum(powers), rate, seed=options.seed,
                              **impairments)
        write_samples(options.output, through(block, streams, TAIL_SYMBOLS * rate), settings,
                      metadata)
    report(options, {"snr_db": options.snr, "powers": powers},
           [f"Added {len(inputs)} user(s) at an SNR of {options.snr:g} dB and {rate} samples a "
            "symbol"], [options.output])
    return 0

# SPDX-License-Identifier: GPL-3.0-or-later
"""what correlated stations gain from a hub that decodes jointly, on the simulated air"""

import argparse
import math
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks

from .. import jscc_python as native
from ..link.network import Network
from ..transfer.settings import Settings
from ..workbench.utilities import require_ranges
from .common import print_json, print_table

# The air lets radios run up to 16,384 samples apart, so a shorter latency makes bursts late.
SAMPLE_RATE, LATENCY = 5e5, 0.06
SETTLING_SECONDS = 4
MOST_BYTES, LEAST_BYTES = 1 << 20, 2040
CARRIERS, TRANSFORM, SYMBOL = 108, 128, 144
MODES = {"In turns": (False, False), "With the correlation": (True, False), "At once": (True, True)}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE",
                        help="a station sends each, again and again (default: views of one "
                             "hidden source, each with 5%% of its bits flipped)")
    parser.add_argument("--stations", type=int, metavar="N", help="up to 8 (default: 4)")
    parser.add_argument("--snr", type=float, default=3, metavar="DB",
                        help="each station's own, at one antenna (default: %(default)s)")
    parser.add_argument("--antennas", type=int, default=1, metavar="N", help="the hub's, up to 4")
    parser.add_argument("--seconds", type=float, default=4,
                        help="that are counted in each of the three runs (default: %(default)s)")
    parser.add_argument("--json", action="store_true", default=argparse.SUPPRESS,
                        help="print the result as JSON")


def streams_of(options: argparse.Namespace) -> list[Any]:
    stations = (len(options.files) or 4) if options.stations is None else options.stations
    require_ranges(("the number of stations", stations, 1, 8),
                   ("--antennas", options.antennas, 1, 4), ("--seconds", options.seconds, 0.1, 600))
    if not options.files:
        source = native.source_model.hidden(0.05, max(stations, 2))
        return [np.packbits(bits) for bits in source.generate(8 * MOST_BYTES, 0)][:stations]
    if stations != len(options.files):
        raise ValueError(f"--stations is {stations}, but there are {len(options.files)} file(s)")
    streams = []
    for name in options.files:
        with Path(name).open("rb") as file:
            streams.append(np.frombuffer(file.read(MOST_BYTES), np.uint8))
        if len(streams[-1]) < LEAST_BYTES:
            raise ValueError(f"{name} has {len(streams[-1])} bytes, but needs {LEAST_BYTES}")
    length = min(map(len, streams))
    print(f"Each station repeats the first {length:,} bytes of its file.", file=sys.stderr)
    return [stream[:length] for stream in streams]


def limit_of(streams: list[Any], options: argparse.Namespace, joint: bool, at_once: bool) -> float:
    """Bits a sample, for Gaussian symbols, antennas that part the stations, and no overhead."""
    bits = [np.unpackbits(stream) for stream in streams]
    redundancy = len(bits) / max(native.source_model.measure(bits).entropy(), 1e-3) if joint else 1
    senders = len(streams) if at_once else 1
    paths = min(senders, options.antennas)
    snr = 10 ** (options.snr / 10) * TRANSFORM / CARRIERS * senders * options.antennas / paths
    return float(redundancy * paths * math.log2(1 + snr) * CARRIERS / SYMBOL)


def measure(streams: list[Any], options: argparse.Namespace, joint: bool,
            at_once: bool) -> dict[str, Any]:
    air = native.air(SAMPLE_RATE, 915e6, options.snr, native.hub.power, half_duplex=True)
    graph = Network(Settings(sample_rate=SAMPLE_RATE), Settings(), LATENCY, 0, air=air)
    hub = graph.add_hub(options.antennas, streams=range(len(streams)), joint=joint,
                        superpose=at_once)
    sinks = [blocks.vector_sink_b() for _ in streams]
    for address, stream in enumerate(streams):
        station = graph.add_station(address)
        graph.connect(blocks.vector_source_b(stream.tolist(), True), (station, 1))
        graph.connect((hub, 1 + address), sinks[address])

    def counts_at(seconds: float) -> Any:
        while hub.nitems_read(0) < seconds * SAMPLE_RATE:
            time.sleep(0.01)
        return np.array([hub.nitems_read(0), 8 * sum(sink.nitems_read(0) for sink in sinks)])

    graph.start()
    try:
        first = counts_at(SETTLING_SECONDS)
        samples, bits = counts_at(SETTLING_SECONDS + options.seconds) - first
        advice = {status["advice"] for status in hub.end().status().values()} - {""}
    finally:
        graph.stop()
        graph.wait()
    arrived = [np.array(sink.data(), np.uint8) for sink in sinks]
    return {"goodput": bits / samples, "limit": limit_of(streams, options, joint, at_once),
            "bytes": sum(map(len, arrived)), "advice": sorted(advice),
            "ok": all(len(own) > 0 and np.array_equal(own, np.resize(sent, len(own)))
                      for own, sent in zip(arrived, streams))}


def run(options: argparse.Namespace) -> int:
    streams, runs = streams_of(options), {}
    print(f"{len(streams)} station(s) at {options.snr:g} dB each, and a hub with "
          f"{options.antennas} antenna(s), at {SAMPLE_RATE / 1e6:g} Msample/s", file=sys.stderr)
    for name, mode in MODES.items():
        print(f"{name} ...", file=sys.stderr, flush=True)
        runs[name] = measure(streams, options, *mode)
        for sentence in runs[name]["advice"]:
            print(f"  {sentence}", file=sys.stderr)
    is_ok = all(each["ok"] for each in runs.values())
    if options.json:
        print_json({"ok": is_ok, "runs": runs})
        return 0 if is_ok else 1
    plain = max(runs["In turns"]["goodput"], 1e-9)
    print_table([["", "Mbit/s", "Bits a sample", "Limit", "Gain"], *(
        [name, f"{each['goodput'] * SAMPLE_RATE / 1e6:.2f}", f"{each['goodput']:.2f}",
         f"{each['limit']:.2f}", f"{each['goodput'] / plain:.2f}"] for name, each in runs.items())])
    print(f"All {sum(each['bytes'] for each in runs.values()):,} bytes arrived as they were sent."
          if is_ok else "FAILED: a station delivered nothing, or a wrong byte.")
    return 0 if is_ok else 1

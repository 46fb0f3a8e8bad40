# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's figures in docs/link.md, on the simulated air in the profile free.

    ./run python benchmarks/link.py [FIGURE ...] [--draws 10]
"""

import argparse
import functools
import math
import multiprocessing
import resource
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import jscc
from gnuradio.jscc.link.trial import HUB, CheckedStreams, Trial

MESSAGE = np.random.default_rng(0).bytes(4000)
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("figures", nargs="*", metavar="FIGURE")
parser.add_argument("--draws", type=int, default=10)
parser.add_argument("--first-draw", type=int, default=100)
parser.add_argument("--settle", type=float, default=3, help="seconds that are not counted")
parser.add_argument("--rate", type=float, default=5e6, help="samples a second, unless a row says")
parser.add_argument("--only", default="", help="the rows whose labels have this text")
options = parser.parse_args()


class Downlink:
    """Keeps the hub's queue for station 0 full, and counts the bytes that arrive."""

    def __init__(self, trial: Trial) -> None:
        self.trial, self.checked = trial, {0: 0}

    def __call__(self) -> None:
        while self.trial.hub.send(0, MESSAGE):
            pass
        self.checked[0] += sum(map(len, self.trial.ends[0].receive()))


class ComesAndGoes:
    """A hidden source that half of each 262 kB of the streams lacks."""

    def generate(self, bits: int, seed: int) -> Any:
        return np.hstack([each.generate(bits // 2, seed) for each in (
            jscc.source_model.hidden(0.05, 4), jscc.source_model.iid(0.5, 4))])


SOURCES = {"flip": jscc.source_model.flip(0.05), "hidden": jscc.source_model.hidden(0.05, 4),
           "weakly hidden": jscc.source_model.hidden(0.12, 4), "coming and going": ComesAndGoes()}


def goodput(seed: int, stations: int = 1, idle: int = 0, seconds: float = 1, doppler: float = 0,
            is_down: bool = False, snr_at: Callable[[float], float] | None = None,
            source: str | None = None, apart_db: float = 0, sample_rate: float = options.rate,
            **settings: Any) -> list[float]:
    """Bits a sample, the least station's share of the mean, and the ends' cores."""
    trial = Trial(range(stations + idle), sample_rate=sample_rate, seed=seed, **settings)
    trial.air.set_fading(doppler, 4)
    for address in range(1, stations if apart_db else 0):
        trial.air.set_snr_db(settings["snr_db"] - apart_db * address / (stations - 1), HUB, address)
    load = Downlink(trial) if is_down else CheckedStreams(
        trial, range(stations), 3 << 20, source and SOURCES[source])

    def step() -> None:
        load()
        if snr_at:
            trial.air.set_snr_db(snr_at(trial.seconds))

    trial.run(options.settle, step)
    before = dict(load.checked)
    trial.cpu_seconds.clear()
    trial.run(seconds, step)
    arrived = np.array([count - before.get(key, 0) for key, count in load.checked.items()] or [0])
    return [8 * arrived.sum() / seconds / sample_rate, arrived.min() / max(arrived.mean(), 1),
            trial.cpu_seconds[HUB] / seconds, trial.cpu_seconds[0] / seconds]


def against_baseline(seed: int, **settings: Any) -> list[float]:
    """Goodput over that in turns with no side information, and both."""
    own, plain = (goodput(seed, sample_rate=1e6, hub={"superpose": is_on, "joint": is_on},
                          seconds=max(3, 50 * settings["latency"]), **settings)[0]
                  for is_on in (True, False))
    return [own / plain, own, plain]


def soak(seed: int) -> list[float]:
    """Gigabits checked, outages and restarts, kB repeated, and MB of memory early and late."""
    trial, random = Trial(range(2), 25, 2e6, seed=seed), np.random.default_rng(seed)
    streams = CheckedStreams(trial, range(2))
    memory: list[float] = []
    while 8 * streams.total() < 1e9 / options.draws:
        trial.run(random.uniform(1, 3), streams)
        event = len(memory) % 3
        if event == 0:
            trial.air.set_snr_db(-30, HUB)
            trial.run(random.uniform(0.05, 0.7), streams)
            trial.air.set_snr_db(random.uniform(20, 28), HUB)
        elif event == 1:
            trial.start_station(int(random.integers(2)))
        else:
            trial.start_hub()
        memory.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
    return [8e-9 * streams.total(), len(memory), streams.repeated / 1000,
            memory[len(memory) // 3], memory[-1]]


def cosine(seconds: float) -> float:
    return 12.5 - 12.5 * math.cos(2 * math.pi * seconds / 3)


def delays(seed: int, busy: int) -> list[float]:
    """Seconds to join, and the median and longest of a short message, up and down."""
    trial = Trial(seed=seed)
    station, load = trial.ends[0], CheckedStreams(trial, range(busy))
    trial.run(5, lambda: trial.hub.status().get(0, {}).get("state") == "joined")
    figures = [trial.seconds]
    trial.run(1, load)
    for send, receive in ((station.send, trial.hub.receive),
                          (functools.partial(trial.hub.send, 0), station.receive)):
        times = []
        for pause in np.random.default_rng(seed).uniform(0, 0.05, 11):
            trial.run(pause, load)
            start = trial.seconds
            send(bytes(20))
            trial.run(5, lambda: bool(receive()) or load())
            times.append(trial.seconds - start)
        figures += [float(np.median(times)), max(times)]
    return figures


def row(label: str, measure: Callable[..., list[float]] = goodput, **settings: Any) -> None:
    seeds = range(options.first_draw, options.first_draw + options.draws)
    with multiprocessing.Pool() as pool:
        draws = np.array(pool.map(functools.partial(measure, **settings), seeds, 1))
    print(f"{label:<52}", *(f"{value:7.3f}" for value in draws.mean(axis=0)),
          f"  (first: {draws[:, 0].min():.3f} to {draws[:, 0].max():.3f})", flush=True)


FIGURES: dict[str, dict[str, dict[str, Any]]] = {
    "table": {f"{snr} dB": {"snr_db": snr} for snr in (-2, 0, 5, 10, 15, 20, 25)},
    "down": {f"{snr} dB, from the hub": {"snr_db": snr, "is_down": True}
             for snr in (0, 5, 10, 15, 20, 25)},
    "fading": {"0 to 25 dB in a cosine of 3 s": {"snr_at": cosine, "seconds": 3},
               **{f"15 dB, Rician at {hz} Hz": {"doppler": hz} for hz in (5, 20)}},
    "five": {"15 dB, five stations": {"stations": 5}},
    "idle": {"15 dB, beside 32 idle stations": {"idle": 32}},
    "crystals": {f"15 dB, 1 MS/s, {ppm} ppm, latency {latency} s": {
        "sample_rate": 1e6, "frequency": 900e6, "oscillator_ppm": ppm, "latency": latency,
        "seconds": 3} for ppm, latency in ((2, 0.02), (20, 0.2))},
    "rates": {f"15 dB, {rate / 1e6:g} MS/s": {"sample_rate": rate, "seconds": seconds}
              for rate, seconds in ((0.25e6, 4), (20e6, 0.5))},
    "delay": {f"1 MS/s, {busy} full stream": {"measure": delays, "busy": busy} for busy in (0, 1)},
    "soak": {"two stations, each draw's part of a gigabit": {"measure": soak}},
    "related": {f"{stations} stations, {source}, {snr} dB": {
        "stations": stations, "source": source, "snr_db": snr}
        for stations, source in ((2, "flip"), (4, "hidden")) for snr in (5, 10, 15, 20)},
    "at-once": {f"{stations} on {antennas} antenna(s), {source}, {snr} dB": {
        "stations": stations, "antennas": antennas, "source": source, "snr_db": snr}
        for stations, antennas, snr, source in (
            (2, 1, 0, None), (4, 1, 0, None), (4, 1, 0, "hidden"), (1, 2, 4, None), (4, 2, 4, None),
            (1, 2, 20, None), (2, 2, 20, None))},
    "baselines": {f"{source}, {snr} dB, {apart} apart, {antennas} ant., {latency} s": {
        "measure": against_baseline, "stations": 4, "source": source, "snr_db": snr,
        "apart_db": apart, "antennas": antennas, "latency": latency}
        for source in (None, "weakly hidden", "coming and going")
        for snr, apart, antennas, latency in ((4, 0, 1, 0.02), (10, 8, 1, 0.02), (25, 25, 1, 0.02),
                                              (20, 12, 2, 0.02), (12, 0, 1, 0.2))},
}

if __name__ == "__main__":
    for name in options.figures or FIGURES:
        print(name, "-", next(iter(FIGURES[name].values())).get("measure", goodput).__doc__)
        for label, settings in FIGURES[name].items():
            if options.only in label:
                row(label, **settings)

# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's figures in docs/link.md, on the simulated air in the profile free.

    ./run python benchmarks/link.py [FIGURE ...] [--draws 10]
"""

import argparse
import functools
import math
import multiprocessing
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio.jscc.link.trial import HUB, Trial

DATA = np.random.default_rng(0).bytes(1 << 16)
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("figures", nargs="*", metavar="FIGURE")
parser.add_argument("--draws", type=int, default=10)
parser.add_argument("--first-draw", type=int, default=100)
parser.add_argument("--settle", type=float, default=3, help="seconds that are not counted")
options = parser.parse_args()


class Load:
    """Keeps some queues full, and counts the bytes that arrive."""

    def __init__(self, trial: Trial, busy: int, is_down: bool = False) -> None:
        self.trial, self.is_down, self.arrived = trial, is_down, np.zeros(busy)

    def __call__(self) -> None:
        hub = self.trial.hub
        for address in range(len(self.arrived)):
            station = self.trial.ends[address]
            while hub.send(address, DATA[1:]) if self.is_down else station.write(DATA):
                pass
            self.arrived[address] += len(hub.read(address)) + sum(map(len, station.receive()))


def goodput(seed: int, stations: int = 1, idle: int = 0, seconds: float = 1, doppler: float = 0,
            is_down: bool = False, snr_at: Callable[[float], float] | None = None,
            sample_rate: float = 5e6, **settings: Any) -> list[float]:
    """Bits a sample, the least station's share of the mean, and the ends' cores."""
    trial = Trial(range(stations + idle), sample_rate=sample_rate, seed=seed, **settings)
    trial.air.set_fading(doppler, 4)
    load = Load(trial, stations, is_down)

    def step() -> None:
        load()
        if snr_at:
            trial.air.set_snr_db(snr_at(trial.seconds))

    trial.run(options.settle, step)
    load.arrived[:] = 0
    trial.cpu_seconds.clear()
    trial.run(seconds, step)
    return [8 * load.arrived.sum() / seconds / sample_rate,
            load.arrived.min() / max(load.arrived.mean(), 1),
            trial.cpu_seconds[HUB] / seconds, trial.cpu_seconds[0] / seconds]


def cosine(seconds: float) -> float:
    return 12.5 - 12.5 * math.cos(2 * math.pi * seconds / 3)


def delays(seed: int, busy: int) -> list[float]:
    """Seconds to join, and the median and longest of a short message, up and down."""
    trial = Trial(seed=seed)
    station, load = trial.ends[0], Load(trial, busy)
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
    print(f"{label:<40}", *(f"{value:7.3f}" for value in draws.mean(axis=0)),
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
    "rates": {f"15 dB, {rate / 1e6:g} MS/s": {"sample_rate": rate, "seconds": 2e6 / rate}
              for rate in (0.25e6, 20e6)},
    "delay": {f"1 MS/s, {busy} full stream": {"measure": delays, "busy": busy} for busy in (0, 1)},
}

if __name__ == "__main__":
    for name in options.figures or FIGURES:
        print(name, "-", (delays if name == "delay" else goodput).__doc__)
        for label, settings in FIGURES[name].items():
            row(label, **settings)

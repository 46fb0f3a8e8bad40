# SPDX-License-Identifier: GPL-3.0-or-later
"""The sensor link's figures in docs/sensors.md, for a log of your own.

    ./run python benchmarks/sensors.py LOG [LOG ...] --rate HZ [--columns 0 1 6]
"""

import argparse
import functools
import heapq
import itertools
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import jscc
from gnuradio.jscc.link.trial import Trial
from gnuradio.jscc.sensors.comparison import FRAME, costs_of, exchange
from scipy.signal import resample

STEP = 32  # samples
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("logs", nargs="+")
parser.add_argument("--columns", nargs="+", type=int)
parser.add_argument("--rate", type=float, default=1000, help="samples a second")
parser.add_argument("--figures", nargs="+", default=["trips", "clocks", "loss", "speed", "air"])
parser.add_argument("--draws", type=int, default=5, help="of the clocks")
options = parser.parse_args()
LOG = list(jscc.read_sensors(options.logs, columns=options.columns).samples)


def in_real_time(samples: list[Any], trip: float, cost: float,
                 starts: Any = itertools.repeat(0)) -> list[float]:
    """The gain, packets and replies a frame, and the mean and longest delay of a frame."""
    encoders = [jscc.sensor_encoder(sensor, session=sensor) for sensor in range(len(samples))]
    decoder, serials = jscc.sensor_decoder(len(samples), cost), itertools.count()
    events: list[tuple[float, int, Callable[..., Any], Any]] = []
    completed: list[list[float]] = [[] for _ in samples]
    delays: list[float] = []

    def at(seconds: float, action: Callable[..., Any], *arguments: Any) -> None:
        heapq.heappush(events, (seconds, next(serials), action, arguments))

    def send(now: float, packets: list[bytes]) -> None:
        for packet in packets:
            at(now + trip / 2, arrive, packet)

    def push(now: float, sensor: int, first: int) -> None:
        packets = encoders[sensor].push(samples[sensor][first:first + STEP])
        if first + STEP >= len(samples[sensor]):
            packets += encoders[sensor].finish()
        else:
            at(now + STEP / options.rate, push, sensor, first + STEP)
        completed[sensor] += [now] * len(packets)
        send(now, packets)

    def arrive(now: float, packet: bytes) -> None:
        before = [decoder.status(sensor).frames for sensor in range(len(samples))]
        for sensor, reply in decoder.receive(packet):
            at(now + trip / 2, lambda now, own, reply: send(now, own.receive(reply)),
               encoders[sensor], reply)
        for sensor, first in enumerate(before):
            delays.extend(now - each for each in
                          completed[sensor][first:decoder.status(sensor).frames])

    for sensor, start in zip(range(len(samples)), starts):
        at(start / options.rate, push, sensor, 0)
    while events:
        now, _, action, arguments = heapq.heappop(events)
        action(now, *arguments)
    assert all(np.array_equal(decoder.pull(sensor), own) for sensor, own in enumerate(samples))
    each = [decoder.status(sensor) for sensor in range(len(samples))]
    alone, link = np.sum([costs_of(status, cost) for status in each], axis=0)
    packets = sum(status.packets + status.replies for status in each)
    return [100 * (1 - link / alone), FRAME * packets / sum(map(len, samples)),
            float(np.mean(delays)), max(delays)]


def with_free_clocks(seed: int, spread: int, ppm: float) -> list[float]:
    """Each sensor starts within spread samples, with a clock that is up to ppm off."""
    random, samples = np.random.default_rng(seed), []
    starts = random.integers(0, spread + 1, len(LOG))
    for own, start in zip(LOG, starts):
        mirrored, finer = np.r_[own, own[::-1]].astype(float), 64
        times = np.arange(start, len(own) - 1, 1 + 1e-6 * random.uniform(-ppm, ppm))
        fine = resample(mirrored, finer * len(mirrored))
        samples.append(np.round(np.interp(finer * times, np.arange(len(fine)), fine)))
    return in_real_time(samples, 0.1, 16, starts)


def show(label: str, values: Any) -> None:
    print(f"{label:<44}", *(f"{value:8.2f}" for value in values), flush=True)


def trips() -> None:
    print(in_real_time.__doc__)
    for cost, trip in itertools.product((0, 16, 128), (0.1, 1)):
        show(f"a cost of {cost}, a round trip of {trip} s", in_real_time(LOG, trip, cost))


def clocks() -> None:
    for spread, ppm in ((10000, 0), (0, 100), (10000, 100)):
        draws = np.array([with_free_clocks(seed, spread, ppm) for seed in range(options.draws)])
        show(f"starts within {spread}, clocks within {ppm} ppm", draws.mean(axis=0))
        show("    the gain of each draw", draws[:, 0])


def loss() -> None:
    random, decoder, sent = np.random.default_rng(0), jscc.sensor_decoder(len(LOG)), 0
    for sensor, own in enumerate(LOG):
        encoder = jscc.sensor_encoder(sensor, feedback=False)
        for packet in encoder.push(own) + encoder.finish():
            sent += len(packet)
            if random.random() >= 0.05:
                decoder.receive(packet)
    decoder.flush()
    total, arrived = sum(map(len, LOG)), sum(len(decoder.pull(each)) for each in range(len(LOG)))
    show("no feedback, 5% lost: % arrived, and bits", [100 * arrived / total, 8 * sent / total])


class Recorder:
    """Stands for an encoder or the receiver, and can play the calls that it got again."""

    def __init__(self, make: Callable[[], Any]) -> None:
        self.make, self.side = make, make()
        self.calls: list[tuple[str, tuple[Any, ...]]] = []

    def __getattr__(self, name: str) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            self.calls.append((name, arguments))
            return getattr(self.side, name)(*arguments)
        return call

    def seconds(self) -> float:
        fresh, start = self.make(), time.process_time()
        for name, arguments in self.calls:
            getattr(fresh, name)(*arguments)
        return time.process_time() - start


def speed() -> None:
    encoders = [Recorder(functools.partial(jscc.sensor_encoder, sensor, session=0))
                for sensor in range(len(LOG))]
    receiver = Recorder(lambda: jscc.sensor_decoder(len(LOG)))
    exchange(LOG, encoders, receiver, [True] * len(LOG))
    rates = [len(own) / min(each.seconds() for _ in range(9)) for own, each in zip(LOG, encoders)]
    whole = sum(map(len, LOG)) / min(receiver.seconds() for _ in range(3))
    show("million samples a second: encoders, receiver",
         np.array([min(rates), max(rates), whole]) / 1e6)


def air_of(is_joint: bool, seed: int) -> float:
    """The samples of all bursts, with a station for each sensor."""
    trial, sensors = Trial(range(len(LOG)), 10, 2.5e5, 0.05, seed), range(len(LOG))
    encoders = [jscc.sensor_encoder(sensor * is_joint, session=0) for sensor in sensors]
    shared = jscc.sensor_decoder(len(LOG), 128)
    decoders = [shared if is_joint else jscc.sensor_decoder(1, 128) for _ in sensors]
    trial.run(4)
    began, pushed, trial.sent_samples = trial.seconds, 0, 0
    while trial.seconds < began + len(LOG[0]) / options.rate + 4:
        trial.advance()
        due = min(int((trial.seconds - began) * options.rate), len(LOG[0]))
        for sensor, (encoder, own) in enumerate(zip(encoders, LOG)):
            packets = encoder.push(own[pushed:due]) if pushed < due else encoder.finish()
            for reply in trial.ends[sensor].receive():
                packets += encoder.receive(reply)
            for packet in packets:
                trial.ends[sensor].send(packet)
        pushed = due
        for address, packet in trial.hub.receive():
            for sensor, reply in decoders[address].receive(packet):
                trial.hub.send(sensor if is_joint else address, reply)
    assert all(np.array_equal(decoders[sensor].pull(sensor * is_joint), LOG[sensor])
               for sensor in sensors)
    return float(trial.sent_samples)


def air() -> None:
    for seed in range(options.draws):
        show("over the link at 10 dB: Msamples alone, joint",
             [air_of(is_joint, seed) / 1e6 for is_joint in (False, True)])


if __name__ == "__main__":
    for name in options.figures:
        {"trips": trips, "clocks": clocks, "loss": loss, "speed": speed, "air": air}[name]()

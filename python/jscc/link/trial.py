# SPDX-License-Identifier: GPL-3.0-or-later
"""A hub and its stations on the simulated air, with no flowgraph, so that a run repeats."""

import itertools
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import jscc_python as native
from .files import stream_parts

HUB = 1000  # The hub's radio. A station's is its address, unless it is given another.
UNHEARD_DB = -100


class Trial:
    """hub has its options, and further keywords are the air's."""

    def __init__(self, addresses: Any = (0,), snr_db: float = 15, sample_rate: float = 1e6,
                 latency: float = 0.02, seed: int = 0, antennas: int = 1,
                 hub: dict[str, Any] | None = None, **air: Any) -> None:
        self.sample_rate, self.latency, self.antennas = sample_rate, latency, antennas
        self.air = native.air(sample_rate, snr_db=snr_db, power=native.hub.power, seed=seed,
                              half_duplex=True, **air)
        self.step = int(min(latency / 2, 0.01) * sample_rate)
        self.seconds, self.sent_samples = 0.0, 0
        self.seeds = iter(range(seed << 20, seed + 1 << 20))
        self.ends: dict[int, Any] = {}
        self.began: dict[int, float] = {}
        self.cpu_seconds: dict[int, float] = defaultdict(float)
        self.start_hub(**hub or {})
        for address in addresses:
            self.start_station(address)
        for one, other in itertools.combinations(addresses, 2):
            self.air.set_snr_db(UNHEARD_DB, one, other)  # They need not hear each other.

    @property
    def hub(self) -> Any:
        return self.ends[HUB]

    def start_hub(self, radio: int = HUB, **options: Any) -> Any:
        return self.attach(radio, native.hub(self.sample_rate, self.latency, self.antennas,
                                             seed=next(self.seeds), **options))

    def start_station(self, address: int, radio: int | None = None, **options: Any) -> Any:
        end = native.station(address, self.sample_rate, **{"latency": self.latency} | options,
                             seed=next(self.seeds))
        return self.attach(address if radio is None else radio, end)

    def attach(self, radio: int, end: Any) -> Any:
        """It replaces the end that the radio had."""
        missed = self.seconds - self.air.time(radio)
        self.air.listen(radio, max(int(missed * self.sample_rate), 0))
        self.ends[radio], self.began[radio] = end, self.air.time(radio)
        return end

    def listen(self, radio: int) -> Any:
        is_hub = isinstance(self.ends[radio], native.hub)
        return self.air.listen(radio, self.step, self.antennas if is_hub else 1)

    def advance(self) -> None:
        for radio, end in self.ends.items():
            heard = self.listen(radio)
            before = time.thread_time()
            bursts = end.hear(heard)
            self.cpu_seconds[radio] += time.thread_time() - before
            for first, samples in bursts:
                self.sent_samples += len(samples)
                if not self.air.send(radio, samples, self.began[radio] + first / self.sample_rate):
                    end.note_late_burst()
        self.seconds += self.step / self.sample_rate

    def run(self, seconds: float, each_step: Callable[[], Any] = lambda: None) -> bool:
        """Ends early, and returns True, once each_step returns True."""
        end = self.seconds + seconds - 1e-9
        while self.seconds < end:
            self.advance()
            if each_step() is True:
                return True
        return False


class CheckedStreams:
    """Keeps the stations' streams full, and checks each byte by its run and its offset.

    With a source_model, the station with address n sends its user n.
    """

    PERIOD = 262147  # A prime, so that no frame's bytes fit another's place.

    def __init__(self, trial: Trial, addresses: Any = (0,), ahead: int = 1 << 20,
                 source: Any = None) -> None:
        self.trial, self.addresses, self.ahead = trial, addresses, ahead
        self.pattern = np.random.default_rng(0).bytes(self.PERIOD) * 2
        self.related = [np.packbits(bits).tobytes() * 2 for bits in (
            source.generate(8 * self.PERIOD, 0) if source else ())]
        self.written: dict[int, int] = defaultdict(int)
        self.checked: dict[int, int] = defaultdict(int)  # Both are by a station's session.
        self.repeated = 0  # Bytes that a new hub got after an old one had.
        self.last_hub: dict[int, float] = {}  # By when it began, so that it can be freed.

    def bytes_at(self, address: int, session: int, offset: int, count: int) -> bytes:
        pattern, shift = (self.related[address], 0) if self.related else (self.pattern, session)
        starts = range(offset, offset + count, self.PERIOD)
        return b"".join(pattern[(shift + start) % self.PERIOD:][
            :min(self.PERIOD, offset + count - start)] for start in starts)

    def write(self, address: int) -> None:
        station = self.trial.ends[address]
        session, room = station.status()["session"], self.ahead - station.backlog
        if room > 0:
            self.written[session] += station.write(
                self.bytes_at(address, session, self.written[session], room))

    def check(self, address: int) -> None:
        hub, began = self.trial.hub, self.trial.began[HUB]
        for session, offset, data in stream_parts(hub, address):
            if data != self.bytes_at(address, session, offset, len(data)):
                raise AssertionError(f"station {address} has a wrong byte behind {offset}")
            gap = offset - self.checked[session]
            if gap > 0 or gap < 0 and self.last_hub.get(session) == began:
                raise AssertionError(f"station {address} jumps by {gap} bytes to {offset}")
            self.repeated -= gap
            self.checked[session], self.last_hub[session] = offset + len(data), began

    def __call__(self) -> None:
        for address in self.addresses:
            if address in self.trial.ends:
                self.write(address)
            if HUB in self.trial.ends:
                self.check(address)

    def total(self) -> int:
        return sum(self.checked.values())

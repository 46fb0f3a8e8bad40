# SPDX-License-Identifier: GPL-3.0-or-later
"""The sensor link's speed on a log, in CPU time on one core.

usage: sensor_speed.py LOG [COLUMN ...]

The link runs once. Each side then plays its part of that exchange again, with no other side.
"""

import sys
import time
from typing import Any, Callable

import numpy as np
from gnuradio import jscc
from gnuradio.jscc.sensors.comparison import exchange

ROUNDS = 9  # The fastest counts.


class recorder:
    """Stands for an encoder or the receiver, and notes the calls that it gets."""

    def __init__(self, side: Any) -> None:
        self.side = side
        self.calls: list[tuple[str, tuple[Any, ...]]] = []

    def __getattr__(self, name: str) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            self.calls.append((name, arguments))
            return getattr(self.side, name)(*arguments)
        return call

    def seconds_on(self, fresh: Any) -> float:
        start = time.process_time()
        for name, arguments in self.calls:
            getattr(fresh, name)(*arguments)
        return time.process_time() - start


def main() -> None:
    columns = [int(column) for column in sys.argv[2:]] or None
    samples = list(jscc.read_sensors(sys.argv[1], columns=columns).samples)
    sensors = range(len(samples))
    for feedback in (True, False):
        encoders = [recorder(jscc.sensor_encoder(sensor, 0, feedback, 0)) for sensor in sensors]
        receiver = recorder(jscc.sensor_decoder(len(samples)))
        exchange(samples, encoders, receiver, [True] * len(samples))
        rates = []
        for sensor in sensors:
            assert np.array_equal(receiver.side.pull(sensor), samples[sensor])
            fresh = [jscc.sensor_encoder(sensor, 0, feedback, 0) for _ in range(ROUNDS)]
            rates.append(len(samples[sensor]) / min(map(encoders[sensor].seconds_on, fresh)))
        receiver_seconds = receiver.seconds_on(jscc.sensor_decoder(len(samples)))
        print(f"{'With' if feedback else 'With no'} feedback: an encoder takes "
              f"{min(rates) / 1e6:.1f} to {max(rates) / 1e6:.1f} million samples a second, and the "
              f"receiver {sum(map(len, samples)) / receiver_seconds:,.0f}")


if __name__ == "__main__":
    main()

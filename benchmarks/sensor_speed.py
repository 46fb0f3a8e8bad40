# SPDX-License-Identifier: GPL-3.0-or-later
"""The sensor link's speed on a log, in CPU time on one core.

usage: sensor_speed.py LOG [COLUMN ...]

The link runs once. Each side then plays its part of that exchange again, with no other side.
"""

import sys
import time
from collections import deque
from typing import Any, Callable

import numpy as np
from gnuradio import jscc

FRAME = 1024
ROUNDS = 9  # The fastest counts.

Call = tuple[Callable[..., Any], tuple[Any, ...]]


def exchange(samples: list[Any], feedback: bool) -> tuple[list[list[Call]], list[Call]]:
    """The calls that each encoder gets, and those that the receiver gets."""
    encoders = [jscc.sensor_encoder(sensor, feedback=feedback) for sensor in range(len(samples))]
    decoder = jscc.sensor_decoder(len(samples))
    encoder_calls: list[list[Call]] = [[] for _ in encoders]
    decoder_calls: list[Call] = []
    packets: deque[bytes] = deque()

    def tell(sensor: int, method: Callable[..., Any], *arguments: Any) -> None:
        encoder_calls[sensor].append((method, arguments))
        packets.extend(method(encoders[sensor], *arguments))

    for start in range(0, len(samples[0]) + FRAME, FRAME):
        for sensor, own in enumerate(samples):
            if start < len(own):
                tell(sensor, jscc.sensor_encoder.push, np.array(own[start:start + FRAME]))
            else:
                tell(sensor, jscc.sensor_encoder.finish)
        while packets:
            decoder_calls.append((jscc.sensor_decoder.receive, (packets[0],)))
            for sensor, reply in decoder.receive(packets.popleft()):
                tell(sensor, jscc.sensor_encoder.receive, reply)
    assert all(np.array_equal(decoder.pull(sensor), own) for sensor, own in enumerate(samples))
    return encoder_calls, decoder_calls


def replay(side: Any, calls: list[Call]) -> float:
    start = time.process_time()
    for method, arguments in calls:
        method(side, *arguments)
    return time.process_time() - start


def main() -> None:
    columns = [int(column) for column in sys.argv[2:]] or None
    samples = list(jscc.read_sensors(sys.argv[1], columns=columns).samples)
    for feedback in (True, False):
        encoder_calls, decoder_calls = exchange(samples, feedback)
        rates = [len(samples[sensor]) / min(
            replay(jscc.sensor_encoder(sensor, feedback=feedback), calls) for _ in range(ROUNDS))
            for sensor, calls in enumerate(encoder_calls)]
        receiver_seconds = replay(jscc.sensor_decoder(len(samples)), decoder_calls)
        print(f"{'With' if feedback else 'With no'} feedback: an encoder takes "
              f"{min(rates) / 1e6:.1f} to {max(rates) / 1e6:.1f} million samples a second, and the "
              f"receiver {sum(map(len, samples)) / receiver_seconds:,.0f}")


if __name__ == "__main__":
    main()

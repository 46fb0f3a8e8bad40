# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets up a USRP, and checks that it did as it was asked. None of this has run on hardware."""

import itertools
import sys
import time
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from .bridges import Feeder, Samples, run_to_end
from .settings import Settings

LOCK_SECONDS = 2.0
# The oscillator and its leak go outside the band, as far as any USRP can shift it back.
MOST_LO_OFFSET = 5e6
# Silence pushes the last frame out of the radio's buffers, and gives its reports time to come.
TAIL_SECONDS, LEAST_TAIL = 0.25, 1 << 18
# UHD's events, by what they mean for the signal.
FAULTS = {"underflow": "underflows", "underflow_in_packet": "underflows",
          "time_error": "late_packets", "seq_error": "lost_packets",
          "seq_error_in_burst": "lost_packets"}


def wait_for_lock(radio: Any, board: int) -> None:
    if "ref_locked" not in radio.get_mboard_sensor_names(board):
        return
    deadline = time.monotonic() + LOCK_SECONDS
    while not radio.get_mboard_sensor("ref_locked", board).to_bool():
        if time.monotonic() > deadline:
            raise ValueError(f"board {board} of the radio does not lock to its external reference: "
                             "is the 10 MHz connected?")
        time.sleep(0.02)


def check_usrp(radio: Any, sample_rate: float, frequency: float) -> None:
    """Raises ValueError unless a USRP block has this rate and frequency, and is locked.

    UHD takes the nearest value that it can, and runs on with no reference.
    """
    if abs(radio.get_samp_rate() / sample_rate - 1) > 2e-5:
        raise ValueError(f"the radio cannot run at {sample_rate:g} samples a second; the nearest "
                         f"is {radio.get_samp_rate():.9g}")
    # This is the oscillator's frequency with the digital shift, as in the tune result.
    reached = radio.get_center_freq(0)
    if abs(reached - frequency) > 1e-4 * sample_rate:
        raise ValueError(f"the radio cannot tune to {frequency:.9g} Hz; the nearest is "
                         f"{reached:.9g}")
    for board in range(radio.get_num_mboards()):
        if radio.get_clock_source(board) != "internal":
            wait_for_lock(radio, board)


def set_gain(radio: Any, gain: float, channel: int) -> None:
    radio.set_gain(gain, channel)
    if abs((reached := radio.get_gain(channel)) - gain) > 1:
        print(f"The radio has no gain of {gain:g} dB, and runs at {reached:g} dB.",
              file=sys.stderr)


def start_on_second(radio: Any, time_spec: Any, start: float) -> None:
    """Names a PPS edge by the host's clock. Hosts must agree on which second it is."""
    radio.set_time_unknown_pps(time_spec(0.0))
    since_edge = radio.get_time_now().get_real_secs()
    wait = start - round(time.time() - since_edge)
    if wait < since_edge + 0.5:
        raise ValueError(f"--start-time {start:.0f} is past, or too near: allow 10 seconds")
    radio.set_start_time(time_spec(float(wait)))


def open_usrp(address: str, settings: Settings, sends: bool, antennas: int = 1,
              clock_source: str | None = None) -> Any:
    if not settings.sample_rate or not settings.frequency:
        raise ValueError("a radio needs --sample-rate and --frequency")
    from gnuradio import uhd
    try:
        channels = list(range(antennas))
        arguments = address.removeprefix("uhd:"), uhd.stream_args("fc32", channels=channels)
        radio = uhd.usrp_sink(*arguments, "") if sends else uhd.usrp_source(*arguments)
        if clock_source:
            radio.set_clock_source(clock_source, 0)
        if settings.start_time is not None:
            radio.set_clock_source("external", 0)
            radio.set_time_source("external", 0)
        radio.set_samp_rate(settings.sample_rate)
        offset = settings.sample_rate if settings.sample_rate <= MOST_LO_OFFSET else 0
        for channel in channels:
            radio.set_center_freq(uhd.tune_request(settings.frequency, offset), channel)
            if settings.gain is not None:
                set_gain(radio, settings.gain, channel)
            if settings.antenna:
                radio.set_antenna(settings.antenna, channel)
        check_usrp(radio, settings.sample_rate, settings.frequency)
        if settings.start_time is not None:
            start_on_second(radio, uhd.time_spec, settings.start_time)
    except RuntimeError as error:
        raise OSError(f"{address}: {error}") from None
    return radio


def events_in(report: Any) -> list[str]:
    events = pmt.dict_ref(pmt.cdr(report), pmt.intern("event_code"), pmt.PMT_NIL)
    return [pmt.symbol_to_string(pmt.nth(index, events)) for index in range(pmt.length(events))]


def transmit(address: str, chunks: Iterable[Samples], settings: Settings) -> dict[str, int]:
    """Returns how often each fault occurred."""
    radio = open_usrp(address, settings, True)
    tail = np.zeros(max(int(TAIL_SECONDS * radio.get_samp_rate()), LEAST_TAIL), np.complex64)
    graph, feeder = gr.top_block(), Feeder(itertools.chain(chunks, [tail]), 1)
    reports = blocks.message_debug()
    graph.connect(feeder, radio)
    graph.msg_connect(radio, "async_msgs", reports, "store")
    run_to_end(graph)
    if feeder.error:
        raise feeder.error
    if not feeder.ended:
        raise OSError(f"{address} stopped before all was sent")
    return dict(Counter(FAULTS[event] for index in range(reports.num_messages())
                        for event in events_in(reports.get_message(index)) if event in FAULTS))

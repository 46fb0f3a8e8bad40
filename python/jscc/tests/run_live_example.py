# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a generated example in the current folder, and moves a noise slider."""

import importlib
import sys

from PyQt5 import Qt
from streams import wait_until

sys.path.insert(0, ".")
application = Qt.QApplication([])
graph = getattr(importlib.import_module(sys.argv[1]), sys.argv[1])()


def fer_of_next(frames):
    if not hasattr(graph, "counter"):  # A receiver that cannot know what was sent.
        first, failed = graph.decoder.frames(), graph.decoder.failed_frames()
        wait_until(lambda: application.processEvents() or graph.decoder.frames() >= first + frames)
        return min((graph.decoder.failed_frames() - failed) / frames, 1)
    graph.counter.reset()
    wait_until(lambda: application.processEvents() or graph.counter.frames() >= frames)
    return graph.counter.fer()


def symbols_per_frame():
    """Of a rateless link, once the frames in flight have passed."""
    fer_of_next(2)
    symbols, frames = graph.encoder.symbols(), graph.encoder.frames()
    assert fer_of_next(5) == 0
    return (graph.encoder.symbols() - symbols) / (graph.encoder.frames() - frames)


graph.start()
try:
    if sys.argv[1] == "link_live":
        wait_until(lambda: application.processEvents() or any(
            reports[-1]["joint_gain"] > 1.5 for reports in graph.monitor.history.values()))
        sys.exit()
    if "sensors" in sys.argv[1]:  # Alone, each takes 9.4 bits.
        wait_until(lambda: application.processEvents()
                   or 0 < graph.receiver.bits_per_sample() < 7.5)
        sys.exit()
    if hasattr(graph, "hub"):
        for snr_db, bits in ((25, 8), (-2, 2)):
            graph.set_snr_db(snr_db)
            wait_until(lambda: application.processEvents() or any(
                reports[-1]["bits_per_symbol"] == bits and reports[-1]["goodput"] > 0
                for reports in graph.monitor.history.values()))
        sys.exit()
    if "messages" in sys.argv[1] or "packets" in sys.argv[1]:
        wait_until(lambda: application.processEvents() or graph.receiver.messages() >= 6)
        assert graph.receiver.lost_messages() == 0 or "packets" in sys.argv[1]  # Those collide.
        sys.exit()
    if "usrp" in sys.argv[1]:
        fer_of_next(120)  # Corrections wait behind the sink's buffer.
    assert fer_of_next(20) <= 0.1
    if "rateless" in sys.argv[1]:
        before = symbols_per_frame()
        graph.set_snr_db(graph.snr_db - 9)
        assert symbols_per_frame() > 1.3 * before
        sys.exit()
    if hasattr(graph, "stay"):
        graph.set_stay(0.9)
        assert graph.source.source().transitions[1][1] == 0.9
    lowest = -2 if "usrp" in sys.argv[1] else 1  # There it is each sender's.
    for slider, too_noisy in (("snr_db", lowest), ("snr_db0", -6), ("q0", 0.04)):
        if hasattr(graph, slider):
            getattr(graph, f"set_{slider}")(too_noisy)
    fer_of_next(12)
    assert fer_of_next(3) == 1
finally:
    graph.stop()
    graph.wait()

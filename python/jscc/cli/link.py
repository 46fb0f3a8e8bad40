# SPDX-License-Identifier: GPL-3.0-or-later
"""Carry files and pipes from stations to a hub, with no code to choose.

Each end runs on a USRP. With --simulate, both run here on the simulated air.
The exit code is 0 only if every file has arrived whole.

examples:
  gr_jscc link hub --frequency 915e6 --gain 30 --output received
  gr_jscc link station log.csv --address 1 --frequency 915e6 --gain 30
  tar c logs | gr_jscc link station - --name logs.tar --address 2 --frequency 915e6
  gr_jscc link station log.csv --simulate --snr 10
"""

import argparse
import contextlib
import os
import sys
import tempfile
import time
from collections import deque
from pathlib import Path
from typing import Any, BinaryIO

from .. import jscc_python as native
from ..link.display import Display
from ..link.files import FileReceiver, FileSender, TransferError, require_plain_name
from ..transfer.settings import Settings
from ..workbench.utilities import require_ranges
from .streams import report

STEP_SECONDS = 0.01
LINGER_SECONDS = 3  # For which a hub that is done waits until its last answers are confirmed.
Queue = deque[tuple[str, str]]  # Paths, each with the name that it gets.


def add_radio(parser: argparse.ArgumentParser) -> None:
    both = parser.add_argument_group("the link; both ends need the same frequency, rate and network")
    both.add_argument("--frequency", type=float, metavar="HZ")
    both.add_argument("--sample-rate", type=float, default=1e6, metavar="HZ", help="default: 1e6")
    both.add_argument("--network", type=int, default=0, help="from 0 to 255 (default: 0)")
    both.add_argument("--latency", type=float, default=0.02, metavar="SECONDS",
                      help="raise it if bursts come late (default: %(default)s)")
    radio = parser.add_argument_group("the USRP")
    radio.add_argument("--args", default="", metavar="TEXT", help="UHD's, such as serial=1234")
    radio.add_argument("--gain", type=float, metavar="DB", help="for sending and receiving")
    radio.add_argument("--rx-gain", type=float, metavar="DB", help="for receiving, if it differs")
    radio.add_argument("--antenna", help="for sending and receiving, such as TX/RX")
    radio.add_argument("--rx-antenna", metavar="ANTENNA", help="for receiving, if it differs")
    radio.add_argument("--clock-source", choices=("internal", "external", "gpsdo"))
    air = parser.add_argument_group("with no radio")
    air.add_argument("--simulate", action="store_true", help="run the other end too")
    air.add_argument("--snr", type=float, default=15, metavar="DB", help="default: %(default)s")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    ends = parser.add_subparsers(dest="end", required=True)
    hub = ends.add_parser("hub", help="receive files from stations, until Ctrl-C")
    hub.add_argument("files", nargs="*", metavar="FILE",
                     help="with --simulate: a station sends each (default: 1 MB of random bytes)")
    hub.add_argument("--count", type=int, metavar="N", help="end after so many files")
    station = ends.add_parser("station", help="send files to the hub")
    station.add_argument("files", nargs="+", metavar="FILE", help="or - for standard input")
    station.add_argument("--address", type=int, default=0, help="from 0 to 254 (default: 0)")
    station.add_argument("--name", help="that one file gets (default: its own, or stdin)")
    for end, when in ((hub, ""), (station, "with --simulate: ")):
        end.add_argument("-o", "--output", default="received", metavar="FOLDER",
                         help=f"{when}the hub's folder, or - for one file on standard output "
                              "(default: %(default)s)")
        end.add_argument("--force", action="store_true", help=f"{when}replace files that exist")
        end.add_argument("--timeout", type=float, default=60, metavar="SECONDS",
                         help="give a file up after a silence this long (default: %(default)s)")
        end.add_argument("--json", action="store_true", default=argparse.SUPPRESS,
                         help="print the result as JSON")
        add_radio(end)


def network_of(options: argparse.Namespace) -> Any:
    from ..link.network import Network

    def settings(gain: float | None, antenna: str | None) -> Settings:
        return Settings(options.timeout, options.sample_rate, options.frequency, gain, antenna,
                        clock_source=options.clock_source)

    if not options.simulate and not options.frequency:
        raise ValueError("a radio needs --frequency; --simulate needs no radio")
    air = native.air(options.sample_rate, options.frequency or 915e6, options.snr,
                     native.hub.power, half_duplex=True) if options.simulate else None
    rx_gain = options.gain if options.rx_gain is None else options.rx_gain
    return Network(settings(options.gain, options.antenna),
                   settings(rx_gain, options.rx_antenna or options.antenna),
                   options.latency, options.network, options.args, air)


def queue_of(paths: list[str], name: str | None = None) -> Queue:
    """Refuses now what would fail later."""
    if name is not None and len(paths) > 1:
        raise ValueError("--name is for one file")
    queue: Queue = deque()
    for path in paths:
        if path != "-" and (os.path.isdir(path) or not os.access(path, os.R_OK)):
            raise ValueError(f"cannot read {path} as a file")
        own = name if name is not None else "stdin" if path == "-" else Path(path).name
        require_plain_name(own)
        queue.append((path, own))
    return queue


class Outbox:
    """A station's files, one after another."""

    def __init__(self, address: int, station: Any, queue: Queue, timeout: float) -> None:
        self.address, self.station, self.queue, self.timeout = address, station, queue, timeout
        self.sender: FileSender | None = None
        self.results: list[dict[str, Any]] = []
        self.alive = time.monotonic()

    def step(self) -> None:
        if not self.queue:
            return
        path, name = self.queue[0]
        try:
            if not self.sender:
                source: BinaryIO = open(0 if path == "-" else path, "rb", 0, closefd=path != "-")
                self.sender = FileSender(self.station, source, name)
            self.sender.step()
        except (TransferError, OSError) as error:
            return self.conclude(str(error))
        if self.sender.is_done:
            return self.conclude(None)
        status = self.station.status()
        if status["state"] == "joined" and (self.station.backlog or not self.sender.awaits):
            self.alive = time.monotonic()
        if status["state"] == "refused" or time.monotonic() > self.alive + self.timeout:
            self.abandon(status["advice"] or "the hub does not answer")

    def conclude(self, fault: str | None) -> None:
        self.results.append({"address": self.address, "name": self.queue.popleft()[1],
                             "ok": not fault, "fault": fault,
                             "bytes": self.sender.size if self.sender and not fault else 0})
        if self.sender:
            self.sender.source.close()
        self.sender, self.alive = None, time.monotonic()

    def abandon(self, fault: str) -> None:
        while self.queue:
            self.conclude(fault)

    def progress(self) -> str:
        if not self.sender:
            return ""
        done, length = self.sender.confirmed(), self.sender.length
        return f"{self.sender.name}: {done:,} bytes" + (f", {done / length:.0%}" if length else "")


def sentence_of(result: dict[str, Any]) -> str:
    outcome = f"arrived whole ({result['bytes']:,} bytes)" if result["ok"] else (
        f"did not arrive: {result['fault']}")
    return f"{result['name']} from station {result['address']} {outcome}"


def serve(inbox: FileReceiver | None, outboxes: list[Outbox], options: argparse.Namespace) -> None:
    """Until the stations have no files left; or with none, until the hub has its count."""
    display, told = Display(), 0
    count = 1 if options.output == "-" else getattr(options, "count", None) or sys.maxsize
    try:
        while any(each.queue for each in outboxes) or (
                inbox and not outboxes and sum(each["ok"] for each in inbox.results) < count
                and not (options.output == "-" and inbox.is_output_taken and not inbox.arrivals)):
            for outbox in outboxes:
                outbox.step()
            if inbox:
                inbox.step()
                inbox.drop_silent(options.timeout)
            if inbox and not outboxes:
                for told, result in enumerate(inbox.results[told:], told + 1):
                    display.say(sentence_of(result))
            progress = {each.address: each.progress() for each in outboxes} or {
                address: f"{each.name}: {each.size:,} bytes"
                for address, each in (inbox.arrivals if inbox else {}).items()}
            display.show(inbox.hub.status() if inbox else
                         {each.address: each.station.status() for each in outboxes}, progress)
            time.sleep(STEP_SECONDS)
    finally:
        display.erase()


def linger(hub: Any) -> None:
    deadline = time.monotonic() + LINGER_SECONDS
    while any(map(hub.backlog, hub.status())) and time.monotonic() < deadline:
        time.sleep(STEP_SECONDS)


def queues_of(options: argparse.Namespace, cleanup: contextlib.ExitStack) -> dict[int, Queue]:
    if options.end == "station":
        return {options.address: queue_of(options.files, options.name)}
    if options.files and not options.simulate:
        raise ValueError("a hub takes files only with --simulate; its folder is --output")
    require_ranges(("--count", 1 if options.count is None else options.count, 1, 2 ** 31))
    if options.simulate and not options.files:
        sample = Path(cleanup.enter_context(tempfile.TemporaryDirectory())) / "random.bin"
        sample.write_bytes(os.urandom(1_000_000))
        return {0: queue_of([str(sample)])}
    return {address: queue_of([path]) for address, path in enumerate(options.files)}


def run(options: argparse.Namespace) -> int:
    with contextlib.ExitStack() as cleanup:
        queues, graph, inbox = queues_of(options, cleanup), network_of(options), None
        outboxes = [Outbox(address, graph.add_station(address), queue, options.timeout)
                    for address, queue in queues.items()]
        if options.simulate or options.end == "hub":
            folder = None if options.output == "-" else Path(options.output)
            inbox = FileReceiver(graph.add_hub(), folder, options.force)
            if folder:
                folder.mkdir(parents=True, exist_ok=True)
        began = time.monotonic()
        graph.start()
        cleanup.callback(graph.wait)
        cleanup.callback(graph.stop)
        try:
            serve(inbox, outboxes, options)
        except KeyboardInterrupt:
            if outboxes:  # It is a hub's ordinary end.
                raise
        finally:
            if inbox:
                inbox.close()
        seconds = time.monotonic() - began
        if inbox and not outboxes:
            linger(inbox.hub)
    results = [result for each in outboxes or [inbox] if each for result in each.results]
    arrived = [each for each in results if each["ok"]]
    lines = [*map(sentence_of, results if outboxes else []),
             f"{len(arrived)} of {len(results)} file(s) arrived, "
             f"{sum(each['bytes'] for each in arrived):,} bytes in {seconds:.1f} s"]
    is_ok = len(arrived) == len(results)
    report(options, {"ok": is_ok, "seconds": seconds, "files": results}, lines, [options.output])
    return 0 if is_ok else 1

# SPDX-License-Identifier: GPL-3.0-or-later
"""Carry files, pipes and samples from stations to a hub, with no code to choose.

Each end runs on a USRP. With --simulate, both run here on the simulated air.
The exit code is 0 only if every file has arrived whole.

examples:
  gr_jscc link demo
  gr_jscc link hub --frequency 915e6 --gain 30 --output received
  gr_jscc link station log.csv --address 1 --frequency 915e6 --gain 30
  tar c logs | gr_jscc link station - --name logs.tar --address 2 --frequency 915e6
  gr_jscc link station log.csv --simulate --snr 10
  gr_jscc link receive-sensors --sensors 2 --output both.csv --frequency 915e6
  gr_jscc link send-sensors left.csv --sensor 0 --frequency 915e6
"""

import argparse
import contextlib
import os
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

from .. import jscc_python as native
from ..link.display import Display
from ..link.files import FileReceiver
from ..link.outbox import Outbox, Queue, queue_of
from ..link.sockets import LinkSocket
from ..transfer.settings import Settings
from ..workbench.utilities import require_ranges
from . import link_demo, sensors
from .common import add_output
from .streams import report

STEP_SECONDS = 0.01
PACKET_COST = 128  # In bytes, roughly what a burst takes beside its data.
LINGER_SECONDS = 3  # For which a hub that is done waits until its last answers are confirmed.


def add_radio(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--timeout", type=float, default=60, metavar="SECONDS",
                        help="give up after a silence this long (default: %(default)s)")
    parser.add_argument("--json", action="store_true", default=argparse.SUPPRESS,
                        help="print the result as JSON")
    both = parser.add_argument_group("the link; both ends need one frequency, rate and network")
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


def add_sensor_arguments(ends: Any) -> None:
    receive = ends.add_parser("receive-sensors", help="a hub that decodes sensors jointly")
    receive.add_argument("logs", nargs="*", metavar="LOG",
                         help="with --simulate: a station sends each")
    receive.add_argument("--sensors", type=int, metavar="N",
                         help="how many (with --simulate, those of the logs)")
    receive.add_argument("--antennas", type=int, default=1, metavar="N", help="default: 1")
    sensors.add_packet_cost(receive, PACKET_COST)
    add_output(receive, "a CSV or WAV file, or - for CSV on standard output")
    send = ends.add_parser("send-sensors", help="a station with the sensors of one log")
    send.add_argument("log", metavar="LOG", help="or - for text on standard input")
    send.add_argument("--sensor", type=int, default=0, metavar="N",
                      help="the number of the log's first sensor, and the station's address")
    for end in (receive, send):
        sensors.add_reading(end)
        add_radio(end)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    ends = parser.add_subparsers(dest="end", required=True)
    link_demo.add_arguments(ends.add_parser("demo", help=link_demo.__doc__))
    hub = ends.add_parser("hub", help="receive files from stations, until Ctrl-C")
    hub.add_argument("files", nargs="*", metavar="FILE",
                     help="with --simulate: a station sends each (default: 1 MB of random bytes)")
    hub.add_argument("--count", type=int, metavar="N", help="end after so many files")
    hub.add_argument("--antennas", type=int, default=1, metavar="N",
                     help="receive on so many channels; a B210 has 2 (default: 1)")
    station = ends.add_parser("station", help="send files to the hub")
    station.add_argument("files", nargs="+", metavar="FILE", help="or - for standard input")
    station.add_argument("--address", type=int, default=0, help="from 0 to 254 (default: 0)")
    station.add_argument("--name", help="that one file gets (default: its own, or stdin)")
    add_sensor_arguments(ends)
    for end, when in ((hub, ""), (station, "with --simulate: ")):
        end.add_argument("-o", "--output", default="received", metavar="FOLDER",
                         help=f"{when}the hub's folder, or - for one file on standard output "
                              "(default: %(default)s)")
        end.add_argument("--force", action="store_true", help=f"{when}replace files that exist")
        add_radio(end)


def network_of(options: argparse.Namespace) -> Any:
    from ..link.network import Network

    def settings(gain: float | None, antenna: str | None) -> Settings:
        return Settings(options.timeout, options.sample_rate, options.frequency, gain, antenna)

    if not options.simulate and not options.frequency:
        raise ValueError("a radio needs --frequency; --simulate needs no radio")
    air = native.air(options.sample_rate, options.frequency or 915e6, options.snr,
                     native.hub.power, half_duplex=True) if options.simulate else None
    rx_gain = options.gain if options.rx_gain is None else options.rx_gain
    return Network(settings(options.gain, options.antenna),
                   settings(rx_gain, options.rx_antenna or options.antenna),
                   options.latency, options.network, options.args, options.clock_source, air)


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
            if inbox:
                display.show(inbox.hub.status(), progress, inbox.hub.advice())
            else:
                display.show({each.address: each.station.status() for each in outboxes}, progress)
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


def simulated_senders(graph: Any, options: argparse.Namespace) -> list[threading.Thread]:
    from ..sensors.logs import LogReader
    from ..sensors.sender import Sender

    def send(sender: Sender, socket: LinkSocket) -> None:
        try:
            sender.run_on(socket)
        except (OSError, ValueError) as error:
            sensors.warn(str(error))

    threads, first = [], 0
    for path in options.logs:
        reader = LogReader(path, **sensors.reading(options))
        sender = Sender(reader, first, options.max_error, options.timeout)
        socket = LinkSocket(graph.add_station(first).end())
        threads.append(threading.Thread(target=send, args=(sender, socket), daemon=True))
        first += len(reader.names)
    options.sensors = options.sensors or first
    return threads


def run_sensors(options: argparse.Namespace) -> int:
    is_hub = options.end == "receive-sensors"
    if options.simulate != (is_hub and bool(options.logs)):
        raise ValueError("--simulate goes with receive-sensors and the logs that its stations send")
    if is_hub and not options.logs and options.sensors is None:
        raise ValueError("the hub needs --sensors")
    graph = network_of(options)
    threads = simulated_senders(graph, options) if options.simulate else []
    end = (graph.add_hub(options.antennas) if is_hub else graph.add_station(options.sensor)).end()
    graph.start()
    try:
        for thread in threads:
            thread.start()
        status = (sensors.receive if is_hub else sensors.send)(options, LinkSocket(end))
        if is_hub:
            linger(end)
        return status
    finally:
        graph.stop()
        graph.wait()


def run(options: argparse.Namespace) -> int:
    if options.end == "demo":
        return link_demo.run(options)
    if options.end.endswith("sensors"):
        return run_sensors(options)
    with contextlib.ExitStack() as cleanup:
        queues, graph, inbox = queues_of(options, cleanup), network_of(options), None
        outboxes = [Outbox(address, graph.add_station(address).end(), queue, options.timeout)
                    for address, queue in queues.items()]
        if options.simulate or options.end == "hub":
            folder = None if options.output == "-" else Path(options.output)
            hub = graph.add_hub(getattr(options, "antennas", 1)).end()
            inbox = FileReceiver(hub, folder, options.force)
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
    results = inbox.results if inbox and not outboxes else [
        result for each in outboxes for result in each.results]
    arrived = [each for each in results if each["ok"]]
    lines = [*map(sentence_of, results if outboxes else []),
             f"{len(arrived)} of {len(results)} file(s) arrived, "
             f"{sum(each['bytes'] for each in arrived):,} bytes in {seconds:.1f} s"]
    is_ok = len(arrived) == len(results)
    report(options, {"ok": is_ok, "seconds": seconds, "files": results}, lines, [options.output])
    return 0 if is_ok else 1

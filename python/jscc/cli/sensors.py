# SPDX-License-Identifier: GPL-3.0-or-later
"""Compress the logs of correlated sensors, which cannot hear each other.

A log is a CSV, TSV, WAV or FLAC file, with a sensor in each column or channel.

examples:
  gr_jscc sensors compare leads.wav --columns 0 1 6-11 --output bits.png
  gr_jscc sensors receive tcp://127.0.0.1:5000 --sensors 2 --output both.csv
  gr_jscc sensors send left.csv tcp://127.0.0.1:5000 --sensor 0
  gr_jscc sensors send right.csv tcp://127.0.0.1:5000 --sensor 1
"""

import argparse
import contextlib
import io
import re
import sys
from typing import Any

from ..sensors.comparison import compare_parts, parts_of_files
from ..sensors.live_input import LiveInput
from ..sensors.logs import LogReader, LogSet, looks_like_a_log
from ..sensors.writers import RowWriter
from ..transfer import standard_output
from ..workbench.utilities import require_ranges
from .common import add_output, check_output, keywords, print_json, print_table, show

HEADINGS = {"raw": "Raw", "xz": "xz", "alone": "Alone", "bits_per_sample": "Link"}
ADDRESS = "tcp://HOST:PORT or ipc://PATH"


def point_to_sensors(files: list[Any]) -> None:
    if any(map(looks_like_a_log, files)):
        print("This treats the files as bits. For the samples of sensors, try gr_jscc sensors "
              "compare.", file=sys.stderr)


def add_reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--columns", nargs="+", metavar="COLUMN",
                        help="names, numbers from 0, or ranges (default: all with numbers)")
    parser.add_argument("--step", type=float, help="round the values to multiples of this")
    parser.add_argument("--max-error", type=int, default=0, metavar="STEPS",
                        help="how far off a sample may arrive (default: 0, lossless)")
    parser.add_argument("--separator", metavar="CHARACTER", help="if it is not found")
    parser.add_argument("--decimal", choices=".,", help="the decimal mark, if it is ambiguous")
    parser.add_argument("--by", metavar="COLUMN",
                        help="the column that says which sensor or type of record a row is of")
    parser.add_argument("--gaps", nargs="+", default=(), metavar="WORD",
                        help="further words or numbers that stand for no value")


def add_packet_cost(parser: argparse.ArgumentParser, usual: int) -> None:
    parser.add_argument("--packet-cost", type=float, default=usual, metavar="BYTES",
                        help="what a packet costs beside its bytes (default: %(default)s)")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)
    compare = actions.add_parser("compare", help="bits a sample, beside raw, xz and each alone")
    compare.add_argument("logs", nargs="+", metavar="LOG")
    add_reading(compare)
    add_output(compare, "a plot", required=False)

    send = actions.add_parser("send", help="run the sensors of one log")
    send.add_argument("log", metavar="LOG", help="or - for text on standard input")
    send.add_argument("address", metavar="ADDRESS", help=f"the receiver's {ADDRESS}")
    send.add_argument("--sensor", type=int, default=0, metavar="N",
                      help="the number of the log's first sensor (default: 0)")
    add_reading(send)

    receive = actions.add_parser("receive", help="run the receiver")
    receive.add_argument("address", metavar="ADDRESS", help=f"the {ADDRESS} to bind")
    receive.add_argument("--sensors", type=int, required=True, metavar="N", help="how many")
    add_output(receive, "a CSV or WAV file, or - for CSV on standard output")
    for each in (send, receive):
        each.add_argument("--timeout", type=float, default=60, metavar="SECONDS",
                          help="give up after a silence this long (default: %(default)s)")
    for each in (compare, receive):
        add_packet_cost(each, 16)
    for each in (compare, send, receive):
        each.add_argument("--json", action="store_true", default=argparse.SUPPRESS,
                          help="print the result as JSON")


def reading(options: argparse.Namespace) -> dict[str, Any]:
    # A gap must stay apart from the values.
    require_ranges(("--max-error", options.max_error, 0, 2 ** 22))
    columns: list[int | str] = []
    for text in options.columns or ():
        ends = re.fullmatch(r"(\d{1,4})-(\d{1,4})", text)
        columns += range(int(ends[1]), int(ends[2]) + 1) if ends else [text]
    if options.columns and not columns:
        raise ValueError("--columns names none: a range must rise")
    return {"columns": columns or None, **keywords(options, "step separator decimal by gaps")}


def compare(options: argparse.Namespace) -> int:
    check_output(options)
    require_ranges(("--packet-cost", options.packet_cost, 0, 1e6))
    with LogSet(options.logs, **reading(options)) as logs:
        try:
            result = compare_parts(parts_of_files(logs), options.max_error, options.packet_cost)
        finally:
            warn(*logs.sentences())
    if counters := ", ".join(row["name"] for row in result["counters"]):
        warn(f"counted {counters} apart from the sensors")
    if options.output:
        from ..sensors.plots import plot_sensors
        plot_sensors(result, options.output)
    if options.json:
        print_json(result)
        return 0 if result["exact"] else 1
    apart = [{**row, "name": f"{row['name']} (apart)"} for row in result["counters"]]
    print_table([["Bits a sample", *HEADINGS.values()],
                 *([row.get("name", "All"), *(f"{row[key]:.2f}" for key in HEADINGS)]
                   for row in [*result["each"], result, *apart])])
    print()
    promise = f"within {options.max_error} step(s)" if options.max_error else "exact"
    show("Check", f"all {result['samples']} samples arrived {promise}" if result["exact"]
         else "FAILED: a sample is missing or wrong")
    show("Counted", f"both directions, and {options.packet_cost:g} bytes more for each of "
                    f"{result['packets_per_frame']:.2f} packets and "
                    f"{result['replies_per_frame']:.2f} replies a frame")
    gain = result["gain"]
    show("Joint coding", f"saves {gain:.1%} over each sensor alone" if gain >= 0.02 else
         f"gains nothing to speak of here: the link takes {-gain:+.1%} over each sensor alone")
    return 0 if result["exact"] else 1


def warn(*texts: str) -> None:
    for text in texts:
        print(f"gr_jscc sensors: {text}", file=sys.stderr)


def report(result: dict[str, Any], options: argparse.Namespace) -> None:
    if options.json:
        print_json(result)
    else:
        show("Carried", f"{result['samples']} samples of {result['sensors']} sensor(s), at "
                        f"{result['bits_per_sample']:.2f} bits each")


def send(options: argparse.Namespace, connection: Any = None) -> int:
    from ..sensors.sender import Sender

    live = LiveInput() if options.log == "-" else None
    reader = LogReader(options.log, **reading(options), stream=live and io.BufferedReader(live))
    sender = Sender(reader, options.sensor, options.max_error, options.timeout)
    # A pipe may run for days, so what is known is said now.
    said = reader.sentences()[1:] if live else []
    warn(*said)
    try:
        report(sender.run_on(connection) if connection else sender.run(options.address), options)
    except (TimeoutError, ConnectionError) as error:
        warn(str(error))
        return 1
    finally:
        warn(*(text for text in reader.sentences() if text not in said))
        if sender.unconfirmed():
            warn(f"{sender.unconfirmed()} samples that were read have not been confirmed")
    if live and live.interrupt.has_come:
        warn(f"interrupted after row {reader.rows}" + "; half a row was left out" * bool(live.held))
        raise KeyboardInterrupt
    return 0


def receive(options: argparse.Namespace, connection: Any = None) -> int:
    from ..sensors.receiver import Receiver

    require_ranges(("--sensors", options.sensors, 1, 64), ("--timeout", options.timeout, 0, 1e6),
                   ("--packet-cost", options.packet_cost, 0, 1e6))
    is_piped = str(options.output) == "-" or str(options.output).startswith("/dev/fd/")
    if not is_piped:
        check_output(options)
    target = (standard_output.descriptor() or 1) if is_piped else options.output
    writer = RowWriter(target, options.sensors, options.output.suffix.lower() == ".wav")
    receiver = Receiver(options.sensors, writer, options.packet_cost)
    result = (receiver.run_on(connection, options.timeout) if connection
              else receiver.run(options.address, options.timeout))
    with contextlib.redirect_stdout(sys.stderr if is_piped else sys.stdout):
        report(result, options)
    faults = {f"sensor(s) {result['unfinished']} did not finish": result["unfinished"],
              f"sensor(s) {result['restarted']} restarted, so rows may be out of step":
              result["restarted"],
              f"the first {result['first_row']} rows went to an earlier receiver":
              result["first_row"],
              f"{writer.holes} cells were written with no value": writer.holes}
    for text in filter(faults.get, faults):
        warn(text)
    return 1 if any(faults.values()) else 0


def run(options: argparse.Namespace) -> int:
    if options.action == "compare":
        return compare(options)
    return (send if options.action == "send" else receive)(options)

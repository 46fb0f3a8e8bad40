# SPDX-License-Identifier: GPL-3.0-or-later
"""Turn one user's file into samples, with preambles and pilots.

Exits with 1 if a radio reports underflows, or late or lost packets.

examples:
  gr_jscc send left.dat --code gmac-p0.1-var1 --user 0 --output tx0.cf32
  gr_jscc send - --code rcm-uniform --output tcp://127.0.0.1:5555
  gr_jscc send page.bin --code code.json --output uhd: --sample-rate 1e6 --frequency 2.45e9
"""

import argparse

from ..transfer.endpoints import files_written
from ..transfer.paths import require_apart
from ..transfer.sending import send_file
from ..workbench.arguments import file_of_code
from .common import code_of, count
from .streams import SAMPLES_HELP, add_link, check_waveform, report, settings_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="or - for standard input")
    parser.add_argument("--user", type=int, default=0, help="default: %(default)s")
    parser.add_argument("-o", "--output", required=True, metavar="SAMPLES", help=SAMPLES_HELP)
    parser.add_argument("--frames", type=count, metavar="N",
                        help="send exactly this many, so that all users stop together")
    parser.add_argument("--amplitude", type=float, default=0.9,
                        help="no sample is larger (default: %(default)s)")
    add_link(parser)


def run(options: argparse.Namespace) -> int:
    check_waveform(options)
    rate = options.samples_per_symbol
    require_apart(file_of_code(options.code), files_written(options.output))
    result = send_file(options.file, code_of(options), options.user, options.output,
                       samples_per_symbol=2 if rate is None else rate, frames=options.frames,
                       coherent=bool(options.coherent), amplitude=options.amplitude,
                       settings=settings_of(options), waveform=options.waveform or "single-carrier")
    lines = [f"Sent {result['frames']} frame(s) as {result['samples']} samples: "
             f"{result['channel_uses']} real channel uses"]
    lines += [f"The radio reported {count} {fault.replace('_', ' ')}, which spoil frames"
              for fault, count in result["faults"].items()]
    report(options, result, lines, [options.output])
    return 0 if result["ok"] else 1

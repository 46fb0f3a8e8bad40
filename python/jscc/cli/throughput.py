# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure the throughput of an RCM code that is sent in increments until it decodes.

example:
  gr_jscc throughput rcm-rateless --snr 10:25:1 --output throughput.pdf
"""

import argparse
from pathlib import Path

from gnuradio import jscc

from .common import add_code, code_of, keywords, print_json, print_table, values


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_code(parser)
    parser.add_argument("--snr", type=values, required=True, metavar="DB",
                        help="a list or FIRST:LAST:STEP")
    parser.add_argument("--increment", type=int, default=128, metavar="N",
                        help="real symbols between tries (default: %(default)s)")
    parser.add_argument("--frames", type=int, default=20, metavar="N",
                        help="at each SNR (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0, help="fixes bits and noise")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE",
                        help="a plot that ends in .png, .svg or .pdf")


def run(options: argparse.Namespace) -> int:
    result = jscc.throughput(code_of(options), progress=True,
                             **keywords(options, "snr increment frames seed"))
    if options.json:
        print_json(result)
    else:
        rows = zip(*(result[key] for key in ("snr_db", "throughput", "limit", "gap_db")))
        print_table([["SNR (dB)", "Bits per symbol", "Limit", "Gap (dB)"],
                     *([f"{value:.2f}" for value in row] for row in rows)])
    if options.output:
        jscc.plot_throughput(result, options.output)
    return 0

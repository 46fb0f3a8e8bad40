# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure the throughput of a code that is sent in increments until it decodes.

CODE is rateless-ldpc, or an RCM code. With rateless-ldpc the SNR is each user's own at one
antenna, and the receiver is told nothing of the source.

examples:
  gr_jscc throughput rateless-ldpc --snr=-6:25:1 --output throughput.pdf
  gr_jscc throughput rateless-ldpc --users 2 --snr 0:6:2 --p 0.01,0.1,0.3 --output two.pdf
  gr_jscc throughput rcm-rateless --snr 10:25:1
"""

import argparse
from pathlib import Path

from gnuradio import jscc

from .common import add_code, code_of, keywords, print_json, print_table, values

COLUMNS = {"snr_db": ("SNR (dB)", ".2f"), "p": ("p", "g"), "throughput": ("Bits per symbol", ".2f"),
           "limit": ("Limit", ".2f"), "gap_db": ("Gap (dB)", ".2f"),
           "efficiency": ("Efficiency", ".3f"), "qpsk_limit": ("QPSK's limit", ".2f"),
           "rounds": ("Rounds", ".2f"), "lost": ("Lost", "d"), "undetected": ("Wrong", "d")}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_code(parser)
    parser.add_argument("--snr", type=values, required=True, metavar="DB",
                        help="a list or FIRST:LAST:STEP")
    parser.add_argument("--increment", type=int, default=128, metavar="N",
                        help="for RCM, real symbols between tries (default: %(default)s)")
    parser.add_argument("--frames", type=int, default=20, metavar="N",
                        help="at each SNR (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0, help="fixes bits and noise")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE",
                        help="a plot that ends in .png, .svg or .pdf")
    group = parser.add_argument_group("rateless-ldpc")
    group.add_argument("--p", type=values, help="the probability that the users' bits differ")
    group.add_argument("--antennas", type=int, default=1, metavar="N", help="at the receiver")
    group.add_argument("--bits", type=int, metavar="K", help="a frame's, with its CRC (8192)")
    group.add_argument("--users", type=int, metavar="N", help="up to 8 (default: 1, or 2 with --p)")
    group.add_argument("--shared-channel", action="store_true", help="their signals add")


def run(options: argparse.Namespace) -> int:
    if options.code == "rateless-ldpc":
        users = options.users if options.users is not None else 2 if options.p else 1
        code = jscc.rateless_ldpc(8192 if options.bits is None else options.bits, users,
                                  options.shared_channel)
    elif options.bits is not None or options.users is not None or options.shared_channel:
        raise ValueError("--bits, --users and --shared-channel go with the CODE rateless-ldpc")
    else:
        code = code_of(options)
    result = jscc.throughput(code, progress=True,
                             **keywords(options, "snr increment frames seed p antennas"))
    if options.json:
        print_json(result)
    else:
        columns = [[title, *(format(value, style) for value in result[key])]
                   for key, (title, style) in COLUMNS.items()
                   if key in result and (key != "p" or code.users > 1)]
        print_table(zip(*columns))
    if options.output:
        jscc.plot_throughput(result, options.output)
    return 0

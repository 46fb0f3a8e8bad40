# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulate the papers' results again, and judge each printed claim.

gmac is Shahid and Yahampath's paper, uep is Shahid's thesis, ra is Tervo, Matsumoto and Lu's
paper, and rcm is Granada's thesis. Beside each figure is a CSV file of its counts, and
claims-NAME.md has the verdicts. The same command resumes.

example:
  gr_jscc reproduce all --quick --output figures
"""

import argparse
from pathlib import Path

from gnuradio import jscc

from .common import print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paper", metavar="NAME",
                        help="gmac, uep, ra, rcm, all, or a figure such as rcm-cis")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER")
    parser.add_argument("--quick", action="store_true",
                        help="with shorter codes, fewer points and wider limits")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def run(options: argparse.Namespace) -> int:
    paths = list(map(str, jscc.reproduce(options.paper, options.output, options.quick, True,
                                         options.scheduler)))
    if options.json:
        print_json({"figures": paths})
    else:
        print("\n".join(paths))
    return 0

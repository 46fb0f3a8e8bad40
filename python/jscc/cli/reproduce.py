# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw the main results of the papers: our curve, the published points and the limit.

gmac is Shahid and Yahampath's paper, uep is Shahid's thesis, ra is Tervo, Matsumoto and Lu's
paper, and rcm is Granada's thesis. Where a paper errs, the figure's note says so.

example:
  gr_jscc reproduce all --quick --output figures
"""

import argparse
from pathlib import Path

from gnuradio import jscc

from .common import print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paper", choices=("gmac", "uep", "ra", "rcm", "all"))
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER")
    parser.add_argument("--quick", action="store_true",
                        help="with shorter codes and a tenth of the frames")


def run(options: argparse.Namespace) -> int:
    paths = list(map(str, jscc.reproduce(options.paper, options.output, options.quick, True)))
    if options.json:
        print_json({"figures": paths})
    else:
        print("\n".join(paths))
    return 0

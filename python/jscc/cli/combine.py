# SPDX-License-Identifier: GPL-3.0-or-later
"""Make a code file from your own matrices, one per user.

examples:
  gr_jscc combine first.alist second.alist --p 0.05 --output pair.json
  gr_jscc combine one.qc one.qc --shared-channel --snr 4 --crc-bits 16 --output mac.json
"""

import argparse

from gnuradio import jscc

from ..workbench.arguments import as_channels, as_source
from .common import add_channels, add_layout, add_output, add_source, check_output, print_json, show
from .info import print_info


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("matrices", nargs="+", metavar="MATRIX", help="an alist or .qc file")
    parser.add_argument("--shared-channel", action="store_true",
                        help="two users' symbols add on one channel")
    add_layout(parser)
    add_source(parser, " (default: 0.1)")
    add_channels(parser)
    parser.add_argument("--crc-bits", type=int, choices=(0, 16, 32), default=0,
                        help="taken from the information bits (default: %(default)s)")
    parser.add_argument("--no-shuffle", action="store_true",
                        help="keep every user's bits in the order of its matrix")
    parser.add_argument("--seed", type=int, default=0, help="fixes the shuffle")
    add_output(parser, "the code file")


def run(options: argparse.Namespace) -> int:
    check_output(options)
    matrices = [jscc.read_matrix(path, options.layout) for path in options.matrices]
    code = jscc.matrix_code(
        matrices, as_source(options.p, options.law, len(matrices)),
        options.shared_channel, as_channels(options.snr, options.q), options.crc_bits,
        not options.no_shuffle, options.seed, options.output.stem)
    code.save(options.output)
    if options.json:
        print_json(jscc.info(code))
    else:
        print_info(jscc.info(code))
        show("Saved in", str(options.output))
    return 0

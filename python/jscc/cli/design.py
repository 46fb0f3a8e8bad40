# SPDX-License-Identifier: GPL-3.0-or-later
"""Design a code for a source and a channel, and check it by simulation.

Density evolution and linear programming give the degrees. The rate is then the highest at
which simulation shows the asked frame error rate with 95% confidence. Exits with 1 if no
code does. For rcm, rcm-cis and bwt the rate is given, and a search over weights and parities
lowers the SNR.

examples:
  gr_jscc design gmac-ldpc --p 0.1 --snr 3 --symbols 32768 --output code.json
  gr_jscc design gmac-ldpc --p 0.1 --snr 5 --rotating --output code.json
  gr_jscc design shaped-ldpc --snr 15 --output code.json
  gr_jscc design uep-ldpc --p 0.1 --q 0.01 0.03 --split 0.2 --output code.json
  gr_jscc design ra --p 0.05 --users 4 --snr -2 --output code.json
  gr_jscc design rcm --p0 0.8 --rate 3.7 --channel rayleigh --output code.json
  gr_jscc design rcm --like data.bin --states 4 --rate 6 --output code.json
  gr_jscc design rcm-cis --p 0.001 --users 3 --rate 9 --output code.json
  gr_jscc design bwt --stay 0.9 0.7 --rate 3.7 --segments 2 --output code.json
"""

import argparse
import json
import math

from gnuradio import jscc

from ..design.choices import FAMILIES, METHODS
from .common import (add_channel_kind, add_channels, add_memory, add_output, add_source,
                     check_output, count, keywords, memory_of, print_json, show)
from .info import print_info


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("family", choices=FAMILIES,
                        help="ldpc and shaped-ldpc have one user; tandem is separate coding")
    add_source(parser, "")
    add_channels(parser)
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--symbols", type=count, metavar="N",
                      help="in the longest user's frame (default: 32768; RCM and shaped: 16384)")
    size.add_argument("--source-bits", type=count, metavar="N", help="fix the payload instead")
    target = parser.add_mutually_exclusive_group()
    target.add_argument("--fer", type=float, default=0.05,
                        help="the frame error rate to show (default: %(default)s)")
    target.add_argument("--ber", type=float,
                        help="instead, the bit error rate of each user and type of bit")
    parser.add_argument("--rate", type=float,
                        help="take this rate, and spend what is left on faster convergence")
    add_output(parser, "the code file")
    parser.add_argument("--name", help="default: that of the file")

    family = parser.add_argument_group("for one family")
    family.add_argument("--method", choices=METHODS, default="density",
                        help="gmac-ldpc, uep-ldpc: Shahid's EXIT method with one of its fits")
    family.add_argument("--rotating", action="store_true",
                        help="gmac-ldpc: the users are not in phase, and up to 3 dB apart")
    family.add_argument("--split", type=float, default=0.5, metavar="A",
                        help="uep-ldpc, tandem: the share of its bits that user 0 sends")
    family.add_argument("--separate-decoding", action="store_true",
                        help="uep-ldpc: design for that baseline")
    family.add_argument("--users", type=int, help="ra, rcm-cis (default: 2)")
    family.add_argument("--cluster", type=int, metavar="N",
                        help="rcm-cis: the users who share a hidden source (default: all)")
    family.add_argument("--segments", type=int, metavar="N",
                        help="bwt: a code for each, in place of a prior for each position")
    family.add_argument("--blocks", type=int, default=1, metavar="N",
                        help="bwt: transform the payload in this many parts")
    family.add_argument("--p0", type=float, default=0.5, help="rcm: P(0) (default: %(default)s)")
    add_channel_kind(family, "awgn; for RCM")
    add_memory(parser)

    detail = parser.add_argument_group("details")
    detail.add_argument("--min-degree", type=int, metavar="D",
                        help="default: 3, or 2 where that gains 1.5%%; 2 raises the error floor")
    detail.add_argument("--max-degree", type=int, metavar="D",
                        help="lower decodes faster (default: 40, or 20 for short frames)")
    detail.add_argument("--crc-bits", type=int, choices=(0, 16, 32), help="default: by length")
    detail.add_argument("--seed", type=int, default=0, help="fixes the graph and the simulation")
    detail.add_argument("--workers", type=int, metavar="N", help="threads (default: one per core)")


def run(options: argparse.Namespace) -> int:
    check_output(options)
    result = jscc.design(
        options.family, progress=True, name=options.name or options.output.stem,
        source=memory_of(options),
        **keywords(options, """p law snr q symbols source_bits fer rate method split users seed
                   separate_decoding min_degree max_degree crc_bits workers p0 channel cluster
                   segments blocks rotating ber"""))
    result.code.save(options.output)
    about = jscc.info(result.code)
    if options.json:
        print_json(about | {"promised_rate": result.promised_rate, "check": result.check,
                            "trials": result.trials, "code": json.loads(result.code.to_json())})
        return 0
    print_info(about)
    if options.rate is None and math.isfinite(result.promised_rate):
        show("Analysis promised", f"{result.promised_rate:.4f}")
    check = result.check
    show("Check", f"{check['frame_errors']} of {check['frames']} frames wrong, "
                  f"{check['mean_iterations']:.0f} iterations on average")
    if options.ber is not None:
        show("Bit error rate", f"{check['ber']:.1e}, and {check['worst_ber']:.1e} for the worst "
                               "user and type of bit")
    show("Saved in", str(options.output))
    return 0

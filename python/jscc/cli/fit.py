# SPDX-License-Identifier: GPL-3.0-or-later
"""Make a code for your own files, one per user, and prove it by decoding them.

It measures the files, and chooses source model, family and rate. The rate is that of the
hardest frame. Exits with 1 if no code decodes them.

examples:
  gr_jscc fit page.bin --snr 16 --output code.json
  gr_jscc fit left.dat right.dat --samples uint8 --snr 6 --output code.json
"""

import argparse

from gnuradio import jscc

from ..fitting.source_files import SAMPLE_TYPES
from .common import add_output, check_output, keywords, print_json, show
from .info import print_info
from .sensors import point_to_sensors


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="one per user")
    parser.add_argument("--snr", type=float, required=True, metavar="DB",
                        help="what the link offers; a margin is left for the radio layer")
    parser.add_argument("--samples", choices=SAMPLE_TYPES,
                        help="the files are integer samples that differ by small numbers")
    parser.add_argument("--separate-channels", action="store_true",
                        help="each user has a channel of its own")
    parser.add_argument("--seed", type=int, default=0, help="fixes the graph and the noise")
    add_output(parser, "the code file")


def run(options: argparse.Namespace) -> int:
    check_output(options)
    point_to_sensors(options.files)
    result = jscc.fit(options.files, options.snr, name=options.output.stem, progress=True,
                      **keywords(options, "samples separate_channels seed"))
    result.code.save(options.output)
    about, gain = jscc.info(result.code), result.ideal_uses / result.channel_uses
    if options.json:
        print_json(about | {"frames": result.frames, "channel_uses": result.channel_uses,
                            "ideal_uses": result.ideal_uses, "gain": gain})
        return 0
    print_info(about)
    show("Proof", f"all {result.frames} frame(s) decoded {result.margin_db:g} dB under the link's "
                  f"SNR, in {result.channel_uses} channel uses")
    show("Gain", f"{gain:.2f} times the rate of an ideal code that ignores the redundancy, which "
                 f"needs {result.ideal_uses:.0f}")
    show("Saved in", str(options.output))
    return 0

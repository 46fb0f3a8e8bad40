# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw a code's EXIT chart, with the trajectory of the real decoder on one frame.

What is not given stays at the code's design point.

example:
  gr_jscc exit gmac-p0.1-var1 --snr 3.2 --output exit.pdf
"""

import argparse
from pathlib import Path

from gnuradio import jscc

from .common import add_channels, add_code, add_source, code_of, keywords, print_json, show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_code(parser)
    add_source(parser, "")
    add_channels(parser)
    parser.add_argument("--separate-decoding", action="store_true",
                        help="the baseline in which decoders share only their samples")
    parser.add_argument("--max-iterations", type=int, default=200, metavar="N",
                        help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=0, help="fixes the frame")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE",
                        help="ends in .png, .svg or .pdf (default: CODE-exit.png, unless --json)")


def run(options: argparse.Namespace) -> int:
    chart = jscc.exit_chart(code_of(options), **keywords(
        options, "snr q p law separate_decoding max_iterations seed"))
    output = options.output
    if output is None and not options.json:
        path = Path(options.code)
        output = Path(f"{path.stem if path.exists() else path.name}-exit.png")
    if output is not None:
        jscc.plot_exit_chart(chart, output)
    if options.json:
        print_json(chart)
        return 0
    show("Setting", f"{chart['name']}: {chart['source']}, {chart['channel']}")
    show("Tunnel", {True: "open", False: "closed",
                    None: "the analysis does not cover this code and channel"}[chart["open"]])
    if "predicted_ber" in chart:
        rate = chart["predicted_ber"]
        show("Predicted BER", f"{rate:.1e}" if rate > 1e-6 else "under 1e-6")
    show("Decoder", f"{len(chart['trajectory']) - 1} iterations, up to an information of "
                    f"{chart['trajectory'][-1, 1]:.3f}")
    show("Saved in", str(output))
    return 0

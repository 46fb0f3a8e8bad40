# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw error curves beside their limits, or codes against their rate region.

examples:
  gr_jscc plot joint.csv mismatched.csv --output curves.pdf
  gr_jscc plot --region joint.json separate.json tandem.json --output region.svg
"""

import argparse
from pathlib import Path

from gnuradio import jscc

from .common import print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", metavar="INPUT",
                        help="results of simulate; with --region, two-user codes")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE",
                        help="ends in .png, .svg or .pdf")
    parser.add_argument("--region", action="store_true", help="draw the rate region")
    parser.add_argument("--measure", choices=("fer", "ber", "both"), default="fer",
                        help="default: %(default)s")
    parser.add_argument("--ebn0", action="store_true", help="show Eb/N0 in place of the SNR")
    parser.add_argument("--labels", nargs="+", metavar="TEXT", help="one per input")
    parser.add_argument("--title", help="above the plot")


def run(options: argparse.Namespace) -> int:
    if options.region:
        figure = jscc.plot_region(options.inputs, options.output, labels=options.labels,
                                  title=options.title)
    else:
        figure = jscc.plot(options.inputs, options.output, measure=options.measure,
                           ebn0=options.ebn0, labels=options.labels, title=options.title or "")
    if options.json:
        axes = figure.axes[0]
        lines = [(each.get_label(), each.lines[0]) for each in axes.containers]
        lines += [(line.get_label(), line) for line in axes.lines
                  if not line.get_label().startswith(("_child", "_nolegend_"))
                  and len(line.get_xdata())]
        print_json({"output": str(options.output), "x": axes.get_xlabel(), "y": axes.get_ylabel(),
                    "lines": [{"label": label.replace(r"\$", "$"), "points": line.get_xydata()}
                              for label, line in lines]})
    else:
        print(f"Saved in {options.output}")
    return 0

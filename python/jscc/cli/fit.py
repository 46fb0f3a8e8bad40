# SPDX-License-Identifier: GPL-3.0-or-later
"""Make a code for your own files, one per user, and prove it by decoding them.

It measures the files, and chooses source model, family and rate. The rate is that of the
hardest frame. It also reports what compressing first would cost, and with --compress it takes
that way if it is the cheaper. send and receive follow the code file. Exits with 1 if no code
decodes the files.

examples:
  gr_jscc fit page.bin --snr 16 --output code.json
  gr_jscc fit notes.txt --snr 16 --compress --output code.json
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
    parser.add_argument("--compress", action="store_true",
                        help="compress with lzma first, if that is cheaper")
    parser.add_argument("--seed", type=int, default=0, help="fixes the graph and the noise")
    add_output(parser, "the code file")


def compare_with_compression(result: "jscc.Fit") -> str:
    uses = result.compressed_uses
    if uses is None:
        return "the SNR is too low for the shaped code that would carry it"
    if result.code.compression:
        return "is the cheapest way, so send will compress with lzma, and receive will unpack"
    cost = f"lzma and then a shaped code would take {uses} channel uses"
    if uses >= result.channel_uses:
        return f"{cost}, which is no gain"
    return (f"{cost}. That is cheaper, by a factor of {result.channel_uses / uses:.2f}: "
            "add --compress")


def run(options: argparse.Namespace) -> int:
    check_output(options)
    point_to_sensors(options.files)
    result = jscc.fit(options.files, options.snr, name=options.output.stem, progress=True,
                      **keywords(options, "samples separate_channels compress seed"))
    result.code.save(options.output)
    about, gain = jscc.info(result.code), result.ideal_uses / result.channel_uses
    if options.json:
        print_json(about | {"frames": result.frames, "channel_uses": result.channel_uses,
                            "ideal_uses": result.ideal_uses, "gain": gain,
                            "plain_uses": result.plain_uses, "proved_frames": result.proved_frames,
                            "compressed_uses": result.compressed_uses,
                            "compressed": bool(result.code.compression)})
        return 0
    print_info(about)
    show("Cost", f"{result.channel_uses} channel uses, in {result.frames} frame(s)")
    show("Proof", f"{result.proved_frames} frame(s), with the hardest among them, decoded "
                  f"{result.margin_db:g} dB under the link's SNR")
    show("Gain", f"{gain:.2f} times the rate of an ideal code that ignores the redundancy, which "
                 f"needs {result.ideal_uses:.0f}")
    show("Compressing first", compare_with_compression(result))
    show("Saved in", str(options.output))
    return 0

# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure error rates over a range of SNR, crossover probability or correlation.

A range is FIRST:LAST:STEP or a list with commas. What is not given stays at the code's
design point. Results are saved as they come, and the same command resumes; so does one
with more --errors or --max-frames. Mbit/s is the speed of one decoder.

examples:
  gr_jscc simulate gmac-p0.1-var1-short --snr 2:4:0.25 --output curve.csv
  gr_jscc simulate gmac-p0.1-var1-short --p 0.05:0.15:0.025 --assume-p 0.1
"""

import argparse
import math
import sys
from pathlib import Path
from typing import Any

from gnuradio import jscc

from .common import (add_channel_kind, add_code, add_memory, add_source, code_of, count, keywords,
                     memory_of, print_json, values)

COORDINATES = {"snr_db": "SNR dB", "ebn0_db": "Eb/N0", "q": "q", "p": "p"}
LINE = "{:>10} {:>7} {:>9} {:>20} {:>9} {:>10} {:>10} {:>7}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_code(parser)
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--snr", type=values, metavar="DB", help="in dB")
    group.add_argument("--ebn0", type=values, metavar="DB", help="the same, per payload bit")
    group.add_argument("--q", type=values, help="binary symmetric channels")
    add_channel_kind(parser, "as designed")
    add_source(parser, "", values)
    parser.add_argument("--hold", type=int, nargs="+", default=[], metavar="CHANNEL",
                        help="keep these channels at their design point")
    parser.add_argument("--gains", type=complex, nargs="+", metavar="GAIN",
                        help="one per user, such as 1 0.6+0.8j")
    parser.add_argument("--imbalance-db", type=float, metavar="DB",
                        help="instead, gains that fall by this from the first user to the last")
    parser.add_argument("--rotating", action="store_true",
                        help="the users' phases are random, as with free oscillators")
    parser.add_argument("--antennas", type=int, default=1, metavar="N",
                        help="at the receiver, up to 4; the SNR is that at each")
    parser.add_argument("--part", type=int, nargs="+", metavar="N",
                        help="count only the errors of a USER, or of its bits: USER FIRST END")

    add_memory(parser)
    decoder = parser.add_argument_group("decoder (by default it is told noise and source)")
    decoder.add_argument("--assume-p", type=float, metavar="P", help="a mismatched source model")
    decoder.add_argument("--estimate-noise", action="store_true", help="estimate it in each frame")
    decoder.add_argument("--learn-source", action="store_true",
                         help="estimate it in each frame, from --assume-p or the design source")
    decoder.add_argument("--ignore-impulses", action="store_const", const=False,
                         dest="learn_impulses", help="take all noise for Gaussian")
    decoder.add_argument("--separate-decoding", action="store_true",
                         help="the baseline in which decoders share only their samples")
    decoder.add_argument("--max-iterations", type=int, default=200, metavar="N",
                         help="default: %(default)s")
    decoder.add_argument("--precision", choices=("auto", 8, 16), default="auto", help="in bits",
                         type=lambda text: int(text) if text.isdecimal() else text)

    work = parser.add_argument_group("work")
    work.add_argument("--errors", type=count, default=100, metavar="N",
                      help="end a point at this many wrong frames (default: %(default)s)")
    work.add_argument("--max-frames", type=count, default=10000, metavar="N",
                      help="or at this many frames (default: %(default)s)")
    work.add_argument("--seed", type=int, default=0, help="fixes bits and noise")
    work.add_argument("-o", "--output", type=Path, default=Path(), metavar="FILE",
                      help="CSV, or JSON if it ends in .json (default: named after the sweep)")
    where = work.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="threads (default: one per core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


class Table:
    """Prints each point as it ends."""

    def __init__(self) -> None:
        self.keys: list[str] | None = None

    def add(self, row: dict[str, Any]) -> None:
        if self.keys is None:
            self.keys = [key for key in COORDINATES if not math.isnan(row[key])]
            print(*(f"{COORDINATES[key]:>7}" for key in self.keys), LINE.format(
                "Frames", "Wrong", "FER", "95% limits", "BER", "Undetected", "Iterations",
                "Mbit/s"))
        print(*(format(row[key], "7.2f" if key.endswith("db") else "7.4g") for key in self.keys),
              LINE.format(row["frames"], row["frame_errors"], f"{row['fer']:.2e}",
                          f"{row['fer_low']:.1e} .. {row['fer_high']:.1e}", f"{row['ber']:.2e}",
                          row["undetected"], f"{row['mean_iterations']:.1f}",
                          f"{row['mbit_per_s']:.1f}"), flush=True)


def describe_case(options: argparse.Namespace) -> str:
    gains = "the gains that were given" if options.gains else "equal gains"
    if options.imbalance_db:
        gains = f"gains {options.imbalance_db:g} dB apart"
    if options.rotating:
        return f"The users rotate, with {gains}."
    phases = "keep their phases" if options.gains else "are in phase"
    return f"The users {phases}, with {gains}. For free oscillators, give --rotating."


def run(options: argparse.Namespace) -> int:
    code = code_of(options)
    if code.users > 1 and code.shared_channel and not (options.channel or code.channel()).fades:
        print(describe_case(options), file=sys.stderr)
    try:
        sweep = jscc.simulate(
            code, progress=True, command=options.command_line,
            source=memory_of(options), on_point=(lambda row: None) if options.json else Table().add,
            **keywords(options, """snr ebn0 q p law hold gains assume_p estimate_noise learn_source
                       separate_decoding max_iterations errors max_frames seed output workers
                       scheduler channel learn_impulses precision rotating imbalance_db part
                       antennas"""))
    except KeyboardInterrupt:
        print("Interrupted. The same command resumes.", file=sys.stderr)
        raise
    if options.json:
        print_json(sweep.to_dict())
    print(f"Saved in {sweep.path}", file=sys.stderr)
    return 0

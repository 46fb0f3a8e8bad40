# SPDX-License-Identifier: GPL-3.0-or-later
"""Show a code's rate, frame, design point, limits and gap.

examples:
  gr_jscc info gmac-p0.1-var1
  gr_jscc info my_matrix.alist --json
"""

import argparse
import math
from typing import Any

from gnuradio import jscc

from .common import add_code, code_of, one_or_each, print_json, show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_code(parser)


def print_info(about: dict[str, Any]) -> None:
    users = about["users"]
    sharing = "" if users == 1 else (
        " on one channel" if about["shared_channel"] else " with a channel each")
    show("Code", f"{about['name'] or 'unnamed'} "
                 f"(family {about['family']}, digest {about['digest']})")
    show("Users", f"{users}{sharing}")
    show("Frame", f"{one_or_each(about['source_bits'])} payload bits and {about['crc_bits']} of "
                  f"CRC per user, in {one_or_each(about['symbols'])} symbols")
    show("Source", f"{about['source']}: {about['entropy']:.4f} bits per position")
    show("Channel", f"{about['channel']}: "
         f"noise variance {one_or_each(about['noise_variance'], '.4g')}"
         + (f", Eb/N0 {one_or_each(about['ebn0_db'], '.2f')} dB" if "ebn0_db" in about else ""))
    show("Rate", f"{about['rate']:.4f} bits per channel use")
    show("Scheme's limit", f"{about['limit']:.4f} "
                           f"(the rate is {about['share_of_limit']:.1%} of it)")
    if math.isfinite(about["limit_at_length"]):
        show("At this length", f"about {about['limit_at_length']:.4f}, for a frame error rate of "
                               f"{about['length_fer']:g}")
    if math.isfinite(about.get("rotating_limit", math.nan)):
        short = about["rotating_limit_at_length"]
        show("If users rotate", f"{about['rotating_limit']:.4f}"
             + f", and about {short:.4f} at this length" * math.isfinite(short))
    show("Separation limit", f"{about['separation_limit']:.4f}")
    if math.isfinite(about.get("gap_db", math.nan)):
        show("Gap", f"{about['gap_db']:.2f} dB to the scheme's limit")
    if math.isfinite(about.get("limit_q", math.nan)):
        show("Gap", f"the rate meets the limit at q = {about['limit_q']:.4f}")


def run(options: argparse.Namespace) -> int:
    (print_json if options.json else print_info)(jscc.info(code_of(options)))
    return 0

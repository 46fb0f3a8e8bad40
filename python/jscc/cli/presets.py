# SPDX-License-Identifier: GPL-3.0-or-later
"""List the built-in codes.

Rates and limits are all users' payload bits per real channel use.

example:
  gr_jscc presets
"""

import argparse

from gnuradio import jscc

from .common import one_or_each, print_json, print_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none of its own."""


def run(options: argparse.Namespace) -> int:
    codes = [jscc.info(name) for name in jscc.presets()]
    if options.json:
        print_json(codes)
        return 0
    print_table([
        ["Preset", "Users", "Bits", "Symbols", "Source", "Channel", "Rate", "Limit", "Separation",
         "Of limit", "Gap"],
        *([code["name"], str(code["users"]), one_or_each(code["source_bits"]),
           one_or_each(code["symbols"]), code["source"], code["channel"],
           *(f"{code[key]:.3f}" for key in ("rate", "limit", "separation_limit")),
           f"{code['share_of_limit']:.1%}", f"{code['gap_db']:.2f} dB" if "gap_db" in code else "-"]
          for code in codes)])
    return 0

# SPDX-License-Identifier: GPL-3.0-or-later
# SPDX-License-Identifier: GPL-3.0-or-later
"""List the built-in codes.

Rates are all users' payload bits per real channel use. "gr_jscc info PRESET" says more.

example:
  gr_jscc presets
"""

import argparse
from typing import Any

from gnuradio import jscc

from .common import print_json, print_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--all", action="store_true",
                        help="also those that a -v2 supersedes, as --json always does")


def row_of(code: dict[str, Any]) -> list[str]:
    return [code["name"],
            str(code["users"]),
            code["source"].partition(" in clusters")[0],
            code["channel"].removeprefix("SNR "),
            f"{code['rate']:.3f}",
            f"{code['share_of_limit']:.1%}",
            f"{code['gap_db']:.2f} dB" if "gap_db" in code else "-"]


def run(options: argparse.Namespace) -> int:
    names = jscc.presets()
    if options.json:
        print_json([jscc.info(name) for name in names])
        return 0
    shown = [name for name in names if options.all or f"{name}-v2" not in names]
    print_table([["Preset", "Users", "Source", "Channel", "Rate", "Of limit", "Gap"],
                 *(row_of(jscc.info(name)) for name in shown)])
    return 0

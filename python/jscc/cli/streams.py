# SPDX-License-Identifier: GPL-3.0-or-later
"""Options of the subcommands that read or write samples."""

import argparse
import json
import sys
from typing import Any

from ..transfer.settings import Settings
from ..transfer.standard_output import is_standard_output
from ..workbench.arguments import plain
from .common import CODE_HELP, add_layout, keywords

SAMPLES_HELP = "a file, -, tcp://HOST:PORT, ipc://PATH or uhd:ARGUMENTS"


def add_waveform(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--waveform", choices=("single-carrier", "ofdm"),
                        help="ofdm copes with echoes and skew, and has no samples per symbol "
                             "(default: as any metadata says, or single-carrier)")
    parser.add_argument("--samples-per-symbol", type=int, metavar="N",
                        help="per complex symbol (default: as any metadata says, or 2)")


def check_waveform(options: argparse.Namespace) -> None:
    if options.waveform == "ofdm" and options.samples_per_symbol not in (None, 1):
        raise ValueError("--samples-per-symbol is for the single carrier: OFDM has one sample "
                         "for each step of its FFT")


def add_timeout(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--timeout", type=float, default=Settings.timeout, metavar="SECONDS",
                        help="silence that ends a live input, or inf (default: %(default)s)")


def add_link(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--code", required=True, help=CODE_HELP)
    add_layout(parser)
    add_waveform(parser)
    parser.add_argument("--coherent", action="store_const", const=True,
                        help="no rotation per user: for senders that are in phase already")
    radio = parser.add_argument_group("for uhd:")
    radio.add_argument("--sample-rate", type=float, metavar="HZ",
                       help="the sender's; a recording at another rate is resampled to it")
    radio.add_argument("--frequency", type=float, metavar="HZ")
    radio.add_argument("--gain", type=float, metavar="DB")
    radio.add_argument("--antenna")
    radio.add_argument("--start-time", type=float, metavar="SECONDS",
                       help="use the external 10 MHz and PPS, and start at this Unix time")


def settings_of(options: argparse.Namespace) -> Settings:
    return Settings(getattr(options, "timeout", Settings.timeout),
                    **keywords(options, "sample_rate frequency gain antenna start_time"))


def report(options: argparse.Namespace, result: dict[str, Any], lines: list[str],
           outputs: list[str]) -> None:
    """Standard output may be carrying the data."""
    busy = any(map(is_standard_output, outputs))
    print(json.dumps(plain(result), indent=2) if options.json else "\n".join(lines),
          file=sys.stderr if busy or not (options.json or result.get("ok", True)) else sys.stdout)

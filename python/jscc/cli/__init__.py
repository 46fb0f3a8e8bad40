# SPDX-License-Identifier: GPL-3.0-or-later
"""The gr_jscc command. Each subcommand is a module with add_arguments and run."""

import argparse
import sys
from collections.abc import Sequence

from ..jscc_python import __version__
from . import demo

COMMANDS = {"demo": demo}
BAD_INPUT = 2
INTERRUPTED = 130


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gr_jscc", description="Joint source-channel coding for GNU Radio.")
    parser.add_argument("--version", action="version", version=f"gr-jscc {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, module in COMMANDS.items():
        description, _, examples = (module.__doc__ or "").partition("\nexample")
        module.add_arguments(commands.add_parser(
            name, help=description.splitlines()[0], description=description,
            epilog="example" + examples,
            formatter_class=argparse.RawDescriptionHelpFormatter))
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    options = make_parser().parse_args(arguments)
    try:
        return int(COMMANDS[options.command].run(options))
    except (ValueError, OSError) as error:
        print(f"gr_jscc {options.command}: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED

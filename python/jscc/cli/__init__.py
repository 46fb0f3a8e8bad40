# SPDX-License-Identifier: GPL-3.0-or-later
"""The gr_jscc command. Each subcommand is a module with add_arguments and run."""

import argparse
import os
import re
import shlex
import signal
import sys
from collections.abc import Sequence

from ..design.choices import DesignError
from ..jscc_python import __version__
from ..transfer import standard_output
from ..workbench.utilities import require_ranges
from . import (channel, combine, demo, design, exit, export, fit, info, limits, link, plot,
               presets, receive, reproduce, send, sensors, simulate, throughput)

JOBS = {
    "Carry data from many stations": (link,),
    "Use a paper's code": (presets, demo, info, simulate, plot),
    "Compress sensors": (sensors,),
    "Send a file one way": (fit, send, channel, receive),
    "Design and study codes": (design, limits, exit, throughput, combine, export, reproduce),
}
COMMANDS = {module.__name__.rpartition(".")[2]: module
            for modules in JOBS.values() for module in modules}
NOT_REACHED = 1
BAD_INPUT = 2
INTERRUPTED = 130
READER_GONE = 141


def overview() -> str:
    lines = ['Joint source-channel coding for GNU Radio. Begin with "gr_jscc link demo".']
    for job, modules in JOBS.items():
        lines += ["", f"{job}:"]
        lines += [f"  {name:<12}{(module.__doc__ or '').splitlines()[0]}"
                  for name, module in COMMANDS.items() if module in modules]
    return "\n".join(lines)


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="gr_jscc", description=overview(),
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--version", action="version", version=f"gr-jscc {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True,
                                     help="one of those above; each has its own --help")
    for name, module in COMMANDS.items():
        description, _, examples = (module.__doc__ or "").partition("\nexample")
        command = commands.add_parser(
            name, description=description, epilog="example" + examples, allow_abbrev=False,
            formatter_class=argparse.RawDescriptionHelpFormatter)
        # Otherwise a range such as -2:0:0.5 would be taken for an option.
        command._negative_number_matcher = re.compile(r"^-\.?\d")
        module.add_arguments(command)
        if module is not demo:
            command.add_argument("--json", action="store_true", help="print the result as JSON")
    return parser


def run(options: argparse.Namespace) -> int:
    try:
        return int(COMMANDS[options.command].run(options))
    except TypeError:  # How the bindings answer a number that is too large for its type.
        require_ranges(*((name, value, -2 ** 31, 2 ** 31 - 1) for name, value in
                         vars(options).items() if isinstance(value, int) and name != "seed"))
        raise


def main(arguments: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if arguments is None else list(arguments)
    options = make_parser().parse_args(words)
    options.command_line = shlex.join(["gr_jscc", *words])
    if str(getattr(options, "output", "")) in standard_output.DEVICE_NAMES:
        options.output = type(options.output)(f"/dev/fd/{standard_output.descriptor() or 1}")
    if options.command in ("send", "channel", "receive", "sensors", "link"):  # They tidy files.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        status = run(options)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return READER_GONE
    except (ValueError, OSError, DesignError) as error:
        print(f"gr_jscc {options.command}: {error}", file=sys.stderr)
        return NOT_REACHED if isinstance(error, DesignError) else BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED


def program() -> int:
    """main, for a process of its own: until that ends, only the result reaches standard output."""
    standard_output.reserve()
    return main()

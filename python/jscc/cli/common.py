# SPDX-License-Identifier: GPL-3.0-or-later
"""Options and output that the subcommands share."""

import argparse
import json
import os
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from ..jscc_python import channel_model, load_code, source_model
from ..jscc_python import code as Code
from ..fitting.source_files import fit_file
from ..workbench.arguments import MAX_POINTS, plain

CODE_HELP = "a preset, or a code, alist or .qc file"


def add_layout(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--layout", default="leftmost",
                        choices="leftmost gr-fec gr-fec-generator transposed as-written".split(),
                        help="where a matrix's payload lies in the word (default: %(default)s)")


def add_code(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("code", metavar="CODE", help=CODE_HELP)
    add_layout(parser)


def code_of(options: argparse.Namespace) -> Code:
    return load_code(options.code, options.layout)


def values(text: str) -> list[float]:
    """A number, FIRST:LAST:STEP, or several of those with commas between."""
    if "," in text:
        return [value for part in text.split(",") for value in values(part)]
    try:
        numbers = [Decimal(part) for part in text.split(":")]
    except InvalidOperation:
        numbers = []
    if len(numbers) not in (1, 3) or not all(abs(float(each)) < 1e100 for each in numbers):
        raise argparse.ArgumentTypeError(f"'{text}' is not a finite number or FIRST:LAST:STEP")
    if len(numbers) == 1:
        return [float(numbers[0])]
    first, last, step = numbers
    if float(step) == 0 or (last - first) / step < 0:
        raise argparse.ArgumentTypeError(
            f"the range {text} is empty: steps of {step} do not lead from {first} to {last}")
    count = int((last - first) / step) + 1
    if count > MAX_POINTS:
        raise argparse.ArgumentTypeError(
            f"the range {text} has {count} points, but the most is {MAX_POINTS}")
    return [float(first + index * step) for index in range(count)]


def count(text: str) -> int:
    """A whole number, also as 1e6."""
    number = float(text)
    if not number.is_integer():
        raise ValueError(text)
    return int(number)


def channel_kind(text: str) -> channel_model:
    kind, *shape = text.removesuffix(":known").split(":")
    try:
        if kind == "bsc":
            raise ValueError("a BSC is given by --q")
        return channel_model.of_kind(kind, 0, list(map(float, shape)), text.endswith(":known"))
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_channel_kind(parser: Any, default: str) -> None:
    parser.add_argument(
        "--channel", type=channel_kind, metavar="KIND",
        help="awgn, rayleigh, impulsive:HIT:POWER, class-a:INDEX:GAMMA or "
             "markov-middleton:INDEX:GAMMA:MEMORY; add :known to tell the decoder where the "
             f"impulses are (default: {default})")


def add_source(parser: argparse.ArgumentParser, default: str, p_type: Any = float) -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--p", type=p_type,
                       help=f"the probability that the users' bits differ{default}")
    group.add_argument("--law", type=float, nargs="+", metavar="P",
                       help="a joint law instead, such as P00 P01 P10 P11")


def add_memory(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("a source with memory")
    which = group.add_mutually_exclusive_group()
    which.add_argument("--stay", type=float, nargs=2, metavar="P",
                       help="two states, and the probability that each is kept")
    which.add_argument("--like", type=Path, metavar="FILE", help="a model fitted to this file")
    group.add_argument("--emit", type=float, nargs=2, metavar="P",
                       help="with --stay: the probability that state s emits s (default: 1 1)")
    group.add_argument("--states", type=int, metavar="N", help="with --like (default: 2)")


def memory_of(options: argparse.Namespace) -> source_model:
    """The source that the options of add_memory give, or None."""
    if (options.emit and not options.stay) or (options.states is not None and not options.like):
        raise ValueError("--emit goes with --stay, and --states with --like")
    if options.like:
        return fit_file(options.like, 2 if options.states is None else options.states)
    if not options.stay:
        return None
    (first, second), (zero, one) = options.stay, options.emit or (1, 1)
    return source_model.markov([[first, 1 - first], [1 - second, second]], [1 - zero, one])


def add_channels(parser: argparse.ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--snr", type=float, nargs="+", metavar="DB",
                       help="Gaussian noise: one SNR for all channels, or one for each")
    group.add_argument("--q", type=float, nargs="+",
                       help="binary symmetric channels instead; 0 is noiseless")


def add_output(parser: argparse.ArgumentParser, what: str, required: bool = True) -> None:
    parser.add_argument("-o", "--output", type=Path, required=required, metavar="FILE", help=what)
    parser.add_argument("--force", action="store_true", help="replace the file if it exists")


def check_output(options: argparse.Namespace) -> None:
    """Before the work, so that none is lost."""
    path = options.output
    if path is None:
        return
    if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise ValueError(f"cannot write {path}: it must be a file in a folder that can be written")
    if path.is_file() and not options.force:
        raise ValueError(f"{path} exists: choose another name, or give --force")


def keywords(options: argparse.Namespace, names: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names.split()}


def print_json(value: Any) -> None:
    print(json.dumps(plain(value), indent=2))


def show(label: str, text: str) -> None:
    print(f"{label:<18}{text}", flush=True)


def print_table(rows: Iterable[Iterable[str]]) -> None:
    """The first column to the left, the others to the right."""
    cells = [list(row) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells)]
    for first, *rest in cells:
        print("  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]))


def one_or_each(numbers: Iterable[Any], style: str = "") -> str:
    texts = [format(number, style) for number in numbers]
    if len(set(texts)) == 1:
        return texts[0]
    return ", ".join(texts) if len(texts) <= 8 else ", ".join([*texts[:3], "...", texts[-1]])

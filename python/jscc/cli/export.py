# SPDX-License-Identifier: GPL-3.0-or-later
"""Write one user's parity-check matrix as an alist file.

An alist holds only the checks. --json also gives the columns that hold the information
and those that are sent, counted from 0.

example:
  gr_jscc export gmac-p0.1-var1 --user 1 --output second.alist
"""

import argparse
import sys

from .common import add_code, add_output, check_output, code_of, print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_code(parser)
    parser.add_argument("--user", type=int, default=0, help="default: %(default)s")
    add_output(parser, "the alist file")


def run(options: argparse.Namespace) -> int:
    check_output(options)
    if options.output.suffix.lower() in (".qc", ".json"):
        raise ValueError(f"{options.output} holds an alist, so it must not end in .qc or .json")
    matrix = code_of(options).matrix(options.user)
    matrix.save_alist(options.output)
    rows, sent = len(matrix.checks), matrix.sent_positions
    if options.json:
        print_json({"output": str(options.output), "columns": matrix.columns, "rows": rows,
                    "information_positions": matrix.information_positions, "sent_positions": sent})
        return 0
    print(f"Saved {rows} checks on {matrix.columns} columns in {options.output}")
    if punctured := matrix.columns - len(set(sent)):
        print(f"The code does not send {punctured} of these columns, which an alist cannot say; "
              "--json lists the sent ones.", file=sys.stderr)
    return 0

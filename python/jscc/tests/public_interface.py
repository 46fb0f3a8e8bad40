# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists what programs, scripts and flowgraphs can name. Run it to record a release."""

import inspect
import re
import sys
import types
from pathlib import Path

import yaml
from gnuradio import jscc
from gnuradio.jscc.cli import make_parser


def arguments_of(function):
    if inspect.isfunction(function):
        return [name for name in inspect.signature(function).parameters if name != "self"]
    signature = (function.__doc__ or "").partition("\n")[0]
    return [name for name in re.findall(r"[(,] ?(\w+): ", signature) if name != "self"]


def python_names():
    for name in dir(jscc):
        value = getattr(jscc, name)
        if name[0] == "_" or isinstance(value, types.ModuleType):
            continue
        if not inspect.isclass(value):
            yield f"jscc.{name}", arguments_of(value)
            continue
        yield f"jscc.{name}", arguments_of(value.__init__)
        for member in sorted(vars(value)):
            if member[0] != "_":
                found = getattr(value, member)
                yield f"jscc.{name}.{member}", arguments_of(found) if callable(found) else []


def commands():
    for name, parser in make_parser()._subparsers._group_actions[0].choices.items():
        yield f"gr_jscc.{name}", [flag for flag in parser._option_string_actions
                                  if flag not in ("-h", "--help")]


def companion_blocks(build_folder):
    for path in sorted(build_folder.glob("grc/blocks/*.yml")):
        block = yaml.safe_load(path.read_text())
        yield block["id"], [each["id"] for each in block["parameters"]]


def public_interface(build_folder):
    return dict([*python_names(), *commands(), *companion_blocks(build_folder)])


if __name__ == "__main__":
    for key, words in public_interface(Path(sys.argv[1])).items():
        print(key, *words)

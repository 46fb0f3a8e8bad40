# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists what programs, scripts and flowgraphs can name, and what they get by default.

To record a release, run it with the build folder, and then again with --defaults.
"""

import inspect
import json
import re
import sys
import types
from pathlib import Path

import yaml
from gnuradio import jscc
from gnuradio.jscc.cli import make_parser


def arguments_of(function):
    """Each argument's name, and its default as text or None."""
    if inspect.isfunction(function):
        return {name: text_of(each.default)
                for name, each in inspect.signature(function).parameters.items() if name != "self"}
    signature = (function.__doc__ or "").partition("\n")[0].rpartition(") -> ")[0]
    parts = re.split(r"(?:^\w+\(|, )(\w+): ", signature)
    return {name: rest.partition(" = ")[2] or None
            for name, rest in zip(parts[1::2], parts[2::2]) if name != "self"}


def text_of(default):
    if default is inspect.Parameter.empty:
        return None
    return "a function" if callable(default) else repr(default)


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
                yield f"jscc.{name}.{member}", arguments_of(found) if callable(found) else {}


def commands(parent, prefix):
    for name, parser in parent._subparsers._group_actions[0].choices.items():
        yield f"{prefix}.{name}", {flag: None if action.required else text_of(action.default)
                                   for flag, action in parser._option_string_actions.items()
                                   if flag not in ("-h", "--help")}
        if parser._subparsers:
            yield from commands(parser, f"{prefix}.{name}")


def companion_blocks(build_folder):
    for path in sorted(build_folder.glob("grc/blocks/*.yml")):
        block = yaml.safe_load(path.read_text())
        # A menu with no default starts at its first entry.
        yield block["id"], {each["id"]: str(each.get("default", each.get("options", [""])[0]))
                            for each in block["parameters"]}


def public_interface(build_folder):
    return dict([*python_names(), *commands(make_parser(), "gr_jscc"),
                 *companion_blocks(build_folder)])


if __name__ == "__main__":
    for key, words in public_interface(Path(sys.argv[1])).items():
        defaults = {name: text for name, text in words.items() if text is not None}
        if "--defaults" not in sys.argv:
            print(key, *words)
        elif defaults:
            print(json.dumps([key, defaults]))

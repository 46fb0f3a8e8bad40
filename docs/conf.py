# SPDX-License-Identifier: GPL-3.0-or-later
"""Sphinx's settings for ./run docs, and the directives that write the reference."""

import argparse
import inspect
import os
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml
from docutils import nodes
from docutils.parsers.rst import Directive
from gnuradio import jscc
from gnuradio.jscc.cli import make_parser

BUILD = Path(os.environ["JSCC_BUILD"])

project, release = "gr-jscc", jscc.__version__
extensions = ["myst_parser", "breathe"]
exclude_patterns = ["images"]
myst_heading_anchors = 3
highlight_language = "none"
html_show_copyright = False
html_theme_options = {"page_width": "1200px", "body_max_width": "none"}
breathe_projects, breathe_default_project = {"jscc": str(BUILD / "doxygen/xml")}, "jscc"


def described(name: str, item: Any) -> str:
    """pybind11 puts a signature in the docstring, and Python does not."""
    signature = f"{name}{inspect.signature(item)}\n\n" if inspect.isfunction(item) else ""
    return signature + (inspect.getdoc(item) or "").replace("gnuradio.jscc.jscc_python.", "")


def python_entries() -> Iterator[tuple[str, str]]:
    for name in dir(jscc):
        item = getattr(jscc, name)
        if name.startswith("_") or not callable(item):
            continue
        members = vars(item) if inspect.isclass(item) else {}
        parts = [described(name, item)]
        parts += [f"{member}\n" + textwrap.indent(described(member, getattr(item, member)), "    ")
                  for member in members if member == "__init__" or not member.startswith("_")]
        yield f"jscc.{name}", "\n\n".join(parts)


def command_entries() -> Iterator[tuple[str, str]]:
    def walk(parser: argparse.ArgumentParser) -> Iterator[tuple[str, str]]:
        yield parser.prog, parser.format_help()
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                for command in action.choices.values():
                    yield from walk(command)
    return walk(make_parser())


def block_entries() -> Iterator[tuple[str, str]]:
    blocks = [yaml.safe_load(path.read_text()) for path in (BUILD / "grc/blocks").glob("*.yml")]
    for block in sorted(blocks, key=lambda block: str(block["label"])):
        if "category" in block:
            lines = [textwrap.fill(line, 100) for line in block["documentation"].splitlines()]
            place = f"{block['id']}, under {block['category']}"
            yield block["label"], "\n".join([place, "", *lines])


class Reference(Directive):  # type: ignore[misc]
    """A section for each name, command or block."""
    required_arguments = 1

    def run(self) -> list[Any]:
        entries = {"python": python_entries, "commands": command_entries, "blocks": block_entries}
        return [nodes.section("", nodes.title(text=title), nodes.literal_block(text, text),
                              ids=[nodes.make_id(title)])
                for title, text in entries[self.arguments[0]]()]


def setup(application: Any) -> None:
    application.add_directive("reference", Reference)

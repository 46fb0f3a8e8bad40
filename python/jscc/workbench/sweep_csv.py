# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep as CSV under comment lines, also after a spreadsheet has saved it again."""

import csv
import io
import json
import re
from collections.abc import Collection, Sequence
from typing import Any

SEPARATORS = ",;\t"


def to_text(header: dict[str, Any], columns: Sequence[str], rows: list[dict[str, Any]]) -> str:
    def without_separators(string: re.Match[str]) -> str:
        """Otherwise a name could begin a cell, and a spreadsheet would run it as a formula."""
        return re.sub("[,;=]", lambda letter: f"\\u{ord(letter[0]):04x}", string[0])

    text = io.StringIO()
    for key, value in header.items():
        safe = re.sub(r'"(?:[^"\\]|\\.)*"', without_separators, json.dumps(value))
        text.write(f"# {key}: {safe}\n")
    table = csv.DictWriter(text, columns, lineterminator="\n")
    table.writeheader()
    table.writerows(rows)
    return text.getvalue()


def with_point(cell: str) -> str:
    """A number with a decimal comma gets a point."""
    return cell.replace(",", ".") if re.fullmatch(r"\s*-?\d+,\d+([eE][-+]?\d+)?\s*", cell) else cell


def comment_value(line: str, cells: list[str]) -> Any:
    """A spreadsheet cuts a comment at its commas, quotes the parts, and pads the row."""
    while not cells[-1].strip():
        cells.pop()
    rejoined = ",".join([cells[0], *map(with_point, cells[1:])])
    try:
        return json.loads(line.rstrip(SEPARATORS + " ").partition(":")[2])
    except ValueError:
        return json.loads(rejoined.partition(":")[2])


def from_text(text: str, keys: Collection[str], columns: Collection[str]) -> dict[str, Any]:
    """The comments that have one of the keys, and under "points" the cells by line and column."""
    lines = dict(enumerate(text.splitlines(), 1))

    def cells_of(line: str, separator: str) -> list[str]:
        return next(csv.reader([line], delimiter=separator), [])

    def names_in(line: str, separator: str) -> list[str]:
        return [cell.strip().lower() for cell in cells_of(line, separator)]

    found = ((number, separator) for number, line in lines.items() for separator in SEPARATORS
             if len(set(names_in(line, separator)) & set(columns)) > len(columns) // 2)
    title, separator = next(found, (0, ","))
    names = names_in(lines.get(title, ""), separator)
    header: dict[str, Any] = {"points": {}}
    for number, line in lines.items():
        cells = cells_of(line, separator)
        if cells and cells[0].lstrip().startswith("#"):
            key = cells[0].partition(":")[0].strip("# ").lower()
            try:
                if key in keys:  # Others are the user's own.
                    header[key] = comment_value(line, cells)
            except ValueError:
                raise ValueError(f"line {number}: the value of {key} is damaged") from None
        elif 0 < title < number and any(map(str.strip, cells)):
            cells += [""] * (len(names) - len(cells))
            header["points"][f"line {number}"] = {name: with_point(cell).strip()
                                                  for name, cell in zip(names, cells)}
    if "format" in header and not title:
        raise ValueError("no line names its columns")
    return header

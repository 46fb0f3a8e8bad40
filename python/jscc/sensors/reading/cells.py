# SPDX-License-Identifier: GPL-3.0-or-later
"""From lines to rows of cells, and what kind of thing a cell holds."""

import csv
import functools
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .lines import Line
from .report import Report

NUMBER, QUANTITY, GAP, STAMP, WORD = "number", "quantity", "gap", "stamp", "word"
DIGITS = r"(?:[0-9]+(?:[.,' ][0-9]{3})*(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?"
UNIT = r"(?:[^\W\d_]|[%°*])(?:[^\d:=]|\^-?\d){0,11}[23]?"
# Accountants write a negative number as (5) or 5-.
VALUE = re.compile(rf"(?P<digits>[+-]?{DIGITS})(?: ?(?P<unit>{UNIT}))?"
                   r"|\((?P<owed>[0-9][0-9.,]*)\)|(?P<lost>[0-9][0-9.,]*)-")
GAP_WORD = re.compile(r"|[+-]?(nan(\(\w*\))?|inf(inity)?|ovf|1[.,]#[a-z]+0*)|#?n/?a|null|none|"
                      r"unavailable|unknown|missing|(?-i:MM|\\N)|[-?*]+", re.IGNORECASE)
DATE_OR_TIME = re.compile(r"\d:\d\d|\d[-/.]\w{1,3}[-/.]\d")
COMMENT = re.compile(r"\s*(#+(?!\d*[,;\t|]|N/A)|//+|```|%+(?![,;\t|]|[A-Z][A-Z\d]|rh\b))\s*")
# A terminal puts these before what it has heard.
CAPTURE_TIME = re.compile(r"(\[[^\]]*\d:\d\d[^\]]*\]|[-\d./ T]*\d:\d\d[\d:.]* *->) *(?![,;\t|])")
BRACKETS = re.compile(r"\[([^][]*)\],?|\{([^][{}]*)\},?|\((?![\d,]+\.\d+\))([^()]*,[^()]*)\),?")
INNER_LIST = re.compile(r"\[((?: *[-+.\de]+,)+ *[-+.\de]+)\]|\(((?:[-+.\de]+, )+[-+.\de]+)\)")
FRAGMENT = re.compile(r"[(\[][-+.\de, ]*|[-+.\de, ]*[)\]]")
NAMED = re.compile(r"""(?<!\S)["'>]?([^\W\d][\w./()\[\]%°-]*)["']? ?[:=]\s*""")
MOST_QUOTED_LINES = 50


class Row(NamedTuple):
    line: int
    text: str
    cells: list[str]  # A comment has none.
    record_type: str = ""


@functools.lru_cache(1 << 14)
def kind_of(cell: str) -> str:
    if found := VALUE.fullmatch(cell):
        return QUANTITY if found["unit"] else NUMBER
    if GAP_WORD.fullmatch(cell):
        return GAP
    return STAMP if DATE_OR_TIME.search(cell) else WORD


def is_value(cell: str) -> bool:
    return kind_of(cell) in (NUMBER, QUANTITY)


def bare(text: str) -> str:
    """Without a terminal's time, and without the brackets of a tuple or list."""
    if found := CAPTURE_TIME.match(text):
        text = text[found.end():]
    found = BRACKETS.fullmatch(text.strip())
    if not found and ("(" in text or "[" in text):
        text = INNER_LIST.sub(lambda inner: ", ".join((inner[1] or inner[2]).split(",")), text)
        found = BRACKETS.fullmatch(text.strip())
    return found[found.lastindex or 0] if found else text


def split(text: str, separator: str, further: Iterable[str] = ()) -> list[str]:
    """A quote that is still open at the line's end takes further lines."""
    if separator == " ":
        text = " ".join(text.split())
    if '"' not in text:
        return list(map(str.strip, text.split(separator)))
    reader = csv.reader((line + "\n" for line in itertools.chain([text], further)),
                        delimiter=separator, skipinitialspace=True)
    try:
        return list(map(str.strip, next(reader)))
    except csv.Error as error:
        raise ValueError(f"{text[:40]!r} is no row of a table: {error}") from None


def pairs_in(text: str) -> list[tuple[str, str]]:
    """Of a line such as "a:1, b:2". A cell with no name is called by its place."""
    pairs: list[tuple[str, str]] = []
    group = ""
    for piece in re.split(r"[;\t|]|,(?![0-9])", text):
        lead, *named = (part.strip(" \"'") for part in NAMED.split(piece))
        if named and kind_of(lead) == WORD:
            named[0] = f"{lead} {named[0]}"
        elif lead:
            pairs.append((f"column{len(pairs)}", lead))
        if len(named) > 2 and not named[1]:  # As in "gyro: x=1 y=2".
            group, named = f"{named[0]} ", named[2:]
        pairs += ((group + name, value) for name, value in zip(named[::2], named[1::2]))
    return pairs


def has_pairs(text: str) -> bool:
    """Not so a row such as 1.5,2.5,rssi=-63, whose numbers are cells of their own."""
    pairs = pairs_in(text)
    if any(not is_value(value) and all(map(is_value, value.split(","))) for _, value in pairs):
        return False
    return any(is_value(value) and name.split()[-1] in text for name, value in pairs)


def heads_a_table(first: str, row: str, separator: str) -> bool:
    """Under a header, a cell such as node:3 is only one of the table's cells."""
    names, cells = split(first, separator), split(row, separator)
    return (len(names) == len(cells) > 1 and not NAMED.search(first)
            and all(kind_of(name) == WORD for name in names) and any(map(is_value, cells)))


def find_separator(texts: list[str]) -> str | None:
    """None if the lines hold pairs of a name and a value."""
    texts = [bare(text) for text in texts if text.strip() and not COMMENT.match(text)] or texts
    numbered = [text for text in texts if re.search("[0-9]", text)] or texts
    later = numbered[len(numbered) // 2:][-100:]

    def is_usual(truths: Iterable[object]) -> bool:
        return 2 * sum(map(bool, truths)) > len(later)

    def parts_values(separator: str) -> bool:
        rows = (split(text, separator) for text in later)
        return is_usual(len(cells) > 1 and any(map(is_value, cells)) for cells in rows)

    if is_usual(map(has_pairs, later)):
        return next((each for each in "\t;|," if heads_a_table(texts[0], later[-1], each)), None)
    for separator in filter(parts_values, "\t;|"):
        return separator
    commas_are_decimal = is_usual(
        all(is_value(word) and word[-1] != "," or "," not in word for word in text.split())
        for text in later)
    if commas_are_decimal and parts_values(" "):
        return " "
    # One name over cells such as 1,5 is one column.
    if commas_are_decimal and kind_of(texts[0]) == WORD:
        if not any("," in text for text in texts if not is_value(text)):
            return ";"
    return "," if any("," in text for text in later) or parts_values(",") else " "


class Pairs:
    """Gives each name a column. A line's first name, or its value for by, gives its type."""

    def __init__(self, by: str | None) -> None:
        self.by = by
        self.type_of: dict[str, str] = {}
        self.names: dict[str, list[str]] = {}

    def row(self, line: int, text: str) -> Row:
        pairs = pairs_in(text)
        values = dict(pairs)
        if not NAMED.search(text) or all(kind_of(value) == WORD for value in values.values()):
            return Row(line, text, [text])
        if len(values) < len(pairs):
            raise ValueError(f"line {line} has a name twice")
        if self.by is not None and self.by not in values:
            raise ValueError(f"line {line} has no {self.by}")
        first = pairs[0][0]
        record_type = self.type_of.get(first, first) if self.by is None else values.pop(self.by)
        names = self.names.setdefault(record_type, [])
        names += [name for name in values if name not in names]
        self.type_of = dict.fromkeys(values, record_type) | self.type_of
        if len(self.type_of) + len(self.names) > 4096:
            raise ValueError(f"line {line}: there are more than 4096 names")
        return Row(line, text, [values.get(name, "") for name in names], record_type)

    def name_of(self, record_type: str, index: int) -> str:
        name = self.names.get(record_type, ["column0"])[index]
        is_shared = sum(name in names for names in self.names.values()) > 1
        return f"{record_type}:{name}" if is_shared else name


def rows_of(lines: Iterator[Line], separator: str | Pairs, report: Report) -> Iterator[Row]:
    def quoted_lines(first: int) -> Iterator[str]:
        for line, text in itertools.islice(lines, MOST_QUOTED_LINES):
            report.note("joined to the line before, whose quote goes on", line)
            yield text
        raise ValueError(f"line {first} opens a quote that does not close")

    for line, text in lines:
        if CAPTURE_TIME.match(text):
            report.note("left out the time before the cells", line)
        text = bare(text)
        if FRAGMENT.fullmatch(text):
            report.note("left out: a tuple that is cut short", line, text)
        elif COMMENT.match(text) or not text.strip():
            yield Row(line, text, [])
        elif isinstance(separator, Pairs):
            yield separator.row(line, text)
        else:
            yield Row(line, text, split(text, separator, quoted_lines(line)))

# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads CSV, TSV and the like as people save them, a row at a time."""

import codecs
import collections
import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any

SAMPLE_LINES = 200
GAPS = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "?"}
NUMBER = re.compile(r"[+-]?(\d+([.,' ]\d{3})*([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
# One mark and three digits: a fraction, or thousands.
UNDECIDED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# As accountants write a negative number.
NEGATIVE = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
PLAIN = str.maketrans("\u2212\xa0\u202f０１２３４５６７８９．－", "-  0123456789.-")
SUMMARIES = {"total", "totals", "sum", "mean", "average"}
Row = tuple[int, list[str]]  # its line, and its cells


def text_lines(stream: Any) -> Iterator[tuple[int, str]]:
    """With their numbers, and without comments."""
    start = stream.peek(4096)
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in start or start.startswith(b"PK\x03\x04"):
        raise ValueError("it is neither text nor a WAV or FLAC file: save it as CSV")
    else:
        encoding = "utf-8-sig"
        try:
            codecs.getincrementaldecoder("utf-8")().decode(start)
        except UnicodeDecodeError:
            encoding = "cp1252"
    for number, line in enumerate(io.TextIOWrapper(stream, encoding, "replace"), 1):
        line = line.translate(PLAIN)
        if line.strip(" \t\n\x1a") and not line.startswith(("# ", "#\n", "%", "//", "```")):
            yield number, line.rstrip("\n")


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = " ".join(line.split())
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise ValueError(f"a line is no row of a table: {error}") from None
    negatives = (NEGATIVE.fullmatch(cell.strip()) for cell in cells)
    return [f"-{found[1] or found[2]}" if found else cell.strip()
            for cell, found in zip(cells, negatives)]


def is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None


def usual_width(lines: Iterable[str], separator: str) -> int:
    rows = (split(line, separator) for line in lines)
    widths = collections.Counter(len(row) for row in rows if any(map(is_number, row)))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def find_separator(lines: list[str]) -> str:
    for separator in "\t;|":
        if usual_width(lines, separator) > 1:
            return separator
    words = lines[-1].split()
    commas_are_decimal = all(is_number(word) and word[-1] != "," for word in words)
    if len(words) > 1 and commas_are_decimal:
        return " "
    # One name over cells such as 1,5 is one column.
    if commas_are_decimal and not any("," in line for line in lines if not is_number(line)):
        if not is_number(lines[0]):
            return ";"
    return "," if usual_width(lines, ",") > 1 else " "


def find_decimal_mark(rows: list[Row], separator: str) -> str:
    marked = [(line, cell) for line, cells in rows for cell in cells
              if is_number(cell) and re.search("[.,]", cell)]
    for _, cell in marked:
        mark = re.findall("[.,]", cell)[-1]
        if not UNDECIDED.fullmatch(cell):
            return str(mark) if cell.count(mark) == 1 else ",."[mark == ","]
    for line, cell in marked:
        if "," in cell or separator == ";":
            raise ValueError(f"line {line}: {cell} may be a fraction or have thousands; give the "
                             "decimal mark")
    return "."


class Table:
    """names has each column's, and numeric lists the columns that hold numbers."""

    def __init__(self, stream: Any, separator: str | None = None, decimal: str | None = None):
        if (separator is not None and len(separator) != 1) or decimal not in (None, ".", ","):
            raise ValueError("the separator must be one character, and the decimal mark . or ,")
        self.lines = text_lines(stream)
        sample = list(itertools.islice(self.lines, SAMPLE_LINES))
        if sample and re.fullmatch("sep=.", sample[0][1]):
            separator = separator or sample[0][1][-1]
        if not sample:
            raise ValueError("it is empty")
        self.separator = separator or find_separator([line for _, line in sample])
        rows = list(self.rows_of(sample))

        later = [cells for _, cells in rows[len(rows) // 2:]]
        self.width = max(map(len, later), default=0)
        self.numeric = [column for column in range(self.width) if self.holds_numbers(later, column)]
        if not self.numeric:
            raise ValueError("it has no column of numbers")
        first = self.find_first_data(rows)
        self.header = [cells for _, cells in rows[:first]]
        self.names = self.find_names()
        self.sample = rows[first:]
        decimal = decimal or find_decimal_mark(self.sample, self.separator)
        self.decimal, self.thousands = decimal, ",."[decimal == ","] + "' "
        mark = re.escape(decimal)
        self.legal = re.compile(rf"[+-]?((\d{{1,3}}([{self.thousands}]\d{{3}})+|\d+)({mark}\d*)?"
                                rf"|{mark}\d+)([eE][+-]?\d+)?", re.ASCII)

    def rows_of(self, lines: Iterable[tuple[int, str]]) -> Iterator[Row]:
        rows = ((number, split(line, self.separator)) for number, line in lines)
        return (row for row in rows if any(row[1]))

    @staticmethod
    def holds_numbers(rows: list[list[str]], column: int) -> bool:
        cells = [row[column] for row in rows
                 if column < len(row) and row[column].lower() not in GAPS]
        return 2 * sum(map(is_number, cells)) > len(cells)

    def find_first_data(self, rows: list[Row]) -> int:
        """A name may be a number; but under the names, a row with one is data, be it damaged."""
        has_names = False
        for index, (_, cells) in enumerate(rows):
            own = [cells[column] for column in self.numeric if column < len(cells)]
            texts = sum(not is_number(cell) and cell.lower() not in GAPS for cell in own)
            if any(map(is_number, own)) and (has_names or 2 * texts < len(own)):
                return index
            has_names |= texts == len(self.numeric)
        raise ValueError("it has no row of numbers")

    def find_names(self) -> list[str]:
        """The first of the fullest rows above the data; a title has fewer cells."""
        def fits(cells: list[str]) -> bool:
            return self.numeric[-1] < len(cells) and not any(cells[self.width:])

        # Some loggers put spaces between the names, and tabs between the numbers.
        fitting = (list(filter(fits, self.header))
                   or [cells[0].split() for cells in self.header if fits(cells[0].split())])
        fullest: list[str] = max(fitting[::-1] if self.width == 1 else fitting,
                                 key=lambda cells: sum(map(bool, cells)), default=[])
        names = itertools.chain(fullest, itertools.repeat(""))
        return [name or f"column{column}" for column, name in zip(range(self.width), names)]

    def value(self, line: int, cells: list[str], column: int) -> float:
        cell = cells[column] if column < len(cells) else ""
        if self.legal.fullmatch(cell):
            for mark in self.thousands:
                cell = cell.replace(mark, "")
            return float(cell.replace(",", "."))
        if cell.lower() in GAPS:
            return float("nan")
        raise ValueError(f"line {line}: {self.names[column]} is '{cell:.40}', which is no number "
                         f"with the decimal mark '{self.decimal}'")

    def values(self, columns: list[int]) -> Iterator[tuple[int, list[float]]]:
        """Each row's line and numbers. A gap is NaN."""
        for line, cells in itertools.chain(self.sample, self.rows_of(self.lines)):
            # A logger that restarts writes its header again, and a spreadsheet adds a total.
            if cells in self.header or cells[0].lower().rstrip(":") in SUMMARIES:
                continue
            if any(cells[self.width:]):
                raise ValueError(f"line {line} has {len(cells)} cells, but the table {self.width}")
            yield line, [self.value(line, cells, column) for column in columns]

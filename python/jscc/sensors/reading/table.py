# SPDX-License-Identifier: GPL-3.0-or-later
"""A text log, through all stages.

A file is read twice, first to see what each column holds. A pipe shows only its first lines.
"""

import collections
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .cells import Pairs, Row, find_separator, rows_of
from .layout import Layout
from .lines import Line, text_lines
from .numbers import MOST_LABELS, Census, Numbers
from .report import Report

HEAD_LINES = 2000
BATCH = 4096  # rows
IDENTIFIER = re.compile(r"(.*[\W_])?(id|sensor|node|channel|device|station)", re.IGNORECASE)


@dataclass
class Column:
    name: str
    record_type: str
    index: int
    census: Census


def index_of(names: list[str], column: int | str) -> int:
    if isinstance(column, str) and names.count(column) == 1:
        return names.index(column)
    if str(column).isdecimal() and int(column) < len(names):
        return int(column)
    raise ValueError(f"'{column}' names no column, or several; they are {', '.join(names)}")


def by_type(rows: Iterable[Row]) -> dict[str, list[Row]]:
    groups = collections.defaultdict(list)
    for row in rows:
        groups[row.record_type].append(row)
    return groups


class Table:
    """columns has all of them. again is a second stream of the same bytes, if there can be one."""

    def __init__(self, stream: Any, again: Any, report: Report, separator: str | None,
                 decimal: str | None, by: int | str | None, gaps: Sequence[Any]):
        if (separator is not None and len(separator) != 1) or decimal not in (None, ".", ","):
            raise ValueError("the separator must be one character, and the decimal mark . or ,")
        self.report, self.gaps = report, {self.gap_key(str(gap)) for gap in gaps}
        lines = text_lines(stream, report)
        head = list(itertools.islice(lines, HEAD_LINES))
        if not any(text.strip() for _, text in head):
            raise ValueError("it is empty")
        if re.fullmatch("sep=.", head[0][1]):
            separator = separator or head[0][1][-1]
        self.separator = (separator or find_separator([text for _, text in head])
                          or Pairs(None if by is None else str(by)))
        rows = self.cells(itertools.chain(head, lines), report)
        first_rows = list(itertools.islice(rows, HEAD_LINES))

        self.layout = layout = Layout(first_rows)
        self.has_pairs = isinstance(self.separator, Pairs)
        if self.has_pairs:
            layout.first, layout.header, layout.names = 0, [], []
        for row in layout.header:
            if row is not layout.names_row:
                report.note("left out, above the table", row.line, row.text)
        self.type_column = self.choose_type_column(by)
        self.rows = self.readings(itertools.chain(first_rows, rows), report)
        self.is_surveyed = again is not None or len(first_rows) < HEAD_LINES
        whole = self.cells(text_lines(again, Report()), Report()) if again else first_rows
        self.columns = self.survey(self.readings(whole, Report()))
        self.widths = {column.record_type: column.index + 1 for column in self.columns}
        self.numbers = self.choose_numbers(decimal, separator is None)

    @staticmethod
    def gap_key(cell: str) -> str:
        return re.sub(r"(?<=\d)[.,]0*$", "", cell)

    def cells(self, lines: Iterator[Line], report: Report) -> Iterator[Row]:
        for row in rows_of(lines, self.separator, report):
            if self.gaps:
                row.cells[:] = ["NaN" if self.gap_key(cell) in self.gaps else cell
                                for cell in row.cells]
            yield row

    def name_of(self, index: int) -> str:
        return "".join(self.layout.names[index:index + 1]) or f"column{index}"

    def choose_type_column(self, by: int | str | None) -> int | None:
        if self.has_pairs:
            return None
        if by is None:
            return self.layout.find_type_column()
        return index_of(list(map(self.name_of, range(self.layout.width))), by)

    def readings(self, rows: Iterable[Row], report: Report) -> Iterator[Row]:
        column = self.type_column
        for row in itertools.islice(rows, self.layout.first, None):
            if reason := self.layout.reason_to_skip(row, self.has_pairs or column is not None):
                report.note(f"left out: {reason}", row.line, row.text)
            elif column is None:
                yield row
            else:
                yield row._replace(record_type="".join(row.cells[column:column + 1]))

    def survey(self, rows: Iterator[Row]) -> list[Column]:
        found: dict[str, list[Census]] = {}
        while batch := by_type(itertools.islice(rows, BATCH)):
            for record_type, own in batch.items():
                censuses = found.setdefault(record_type, [])
                columns = itertools.zip_longest(*(row.cells for row in own), fillvalue="")
                for index, cells in enumerate(columns):
                    if index == len(censuses):
                        censuses.append(Census(next(row.line for row in own if row.cells[index:])))
                    censuses[index].add(cells)
            if len(found) > MOST_LABELS:
                raise ValueError(f"it has more than {MOST_LABELS} types of record")
        return [column for record_type, censuses in found.items()
                for column in self.columns_of(record_type, censuses)]

    def columns_of(self, record_type: str, censuses: list[Census]) -> Iterator[Column]:
        sensors = sum(census.reason_to_skip() is None
                      for index, census in enumerate(censuses) if index != self.type_column)
        for index, census in enumerate(censuses):
            name = self.name_of(index)
            if isinstance(self.separator, Pairs):
                name = self.separator.name_of(record_type, index)
            elif record_type:
                is_only = sensors == 1 and not census.reason_to_skip() and index != self.type_column
                name = record_type if is_only else f"{record_type}:{name}"
            elif index >= max(self.layout.width, len(self.layout.names)):
                if 0 < census.numbers < max(3, census.rows / 100):  # Two rows have run together.
                    return
            yield Column(name, record_type, index, census)

    def choose_numbers(self, decimal: str | None, separator_is_guessed: bool) -> Numbers:
        censuses = [column.census for column in self.columns if not column.census.reason_to_skip()]
        mark = decimal or next((census.decimal for census in censuses if census.decimal), "")
        for census in censuses:
            text = (f"line {census.first_line}: {census.undecided} may be a fraction or have "
                    "thousands; give the decimal mark with --decimal")
            if not mark and "," in census.undecided:
                raise ValueError(text)
            if not mark and census.undecided and self.separator == ";" and self.layout.width > 1:
                self.report.doubt(text + " unless it is a point")
                break
            is_overruled = census.undecided and mark and mark not in census.undecided
            if is_overruled and not (decimal or census.decimal):
                self.report.doubt(f"{text} unless it is {mark!r}, as in the other columns")
        if mark == "," and self.layout.width == 1 and separator_is_guessed and not self.has_pairs:
            self.report.note("the commas are decimal marks; if they part cells, give --separator")
        return Numbers(mark or ".", bool(mark))

    def usable(self) -> list[int]:
        """The columns of numbers. The others are reported."""
        usable = []
        for place, column in enumerate(self.columns):
            census, reason = column.census, column.census.reason_to_skip()
            is_late = not self.is_surveyed and not census.stamps + census.texts + census.numbers
            is_unnamed = column.name == f"column{column.index}"
            if column.index == self.type_column:
                self.report.note(f"the rows are sorted by {self.name_of(column.index)}")
            elif reason is None or (is_late and census.gap_words):
                usable.append(place)
            elif is_late:
                self.report.note(f"left out the column {column.name}: it has no values in the "
                                 f"first {HEAD_LINES} lines; to take it, give --columns")
            elif not is_unnamed or set(census.labels) != {""}:
                self.report.note(f"left out the column {column.name}: {reason}")
        return usable

    def report_on(self, chosen: list[Column]) -> None:
        for column in chosen:
            if unit := column.census.unit():
                self.report.note(f"left out the unit {unit!r} of {column.name}")
            for word in column.census.own_gap_words():
                self.report.doubt(f"took {word!r} in {column.name} for a gap; to confirm that, "
                                  "give it in --gaps")
        for column in self.columns if self.type_column is None else ():
            census = column.census
            alternates = 2 * census.changes > census.rows
            is_identifier = IDENTIFIER.fullmatch(column.name) and len(self.columns) > 1
            is_integer_label = is_identifier and alternates and len(census.labels) <= MOST_LABELS
            if census.has_labels() and (census.texts == census.rows or is_integer_label):
                is_likely = alternates or is_identifier or len(chosen) <= 2
                text = (f"the column {column.name} has the labels {', '.join(census.labels):.80}; "
                        f"if they name sensors or types of record, give --by {column.name}")
                if is_likely:
                    self.report.doubt(text)
                else:
                    self.report.note(text)

    def convert(self, column: Column, rows: list[Row]) -> Any:
        """The values before the first bad cell, and then what is wrong with that."""
        index, census = column.index, column.census
        unit, gap_words = census.unit(), census.own_gap_words()
        known: dict[str, Any] = {}
        values = []
        for row in rows:
            cell = row.cells[index] if index < len(row.cells) else ""
            if cell not in known:
                try:
                    known[cell] = self.numbers.value(cell, unit, gap_words)
                except ValueError as error:
                    raise BadRow(row.line, f": {column.name} is {cell[:40]!r}, which is {error}")
            values.append(known[cell])
        is_long = any(isinstance(value, int) for value in known.values())
        if is_long and np.finfo(np.longdouble).nmant < 63:
            raise BadRow(rows[0].line, f": {column.name} has integers too long for this machine")
        return np.array(values, np.longdouble if is_long else float)

    def check_width(self, row: Row, last: int) -> None:
        width = self.widths.get(row.record_type)
        if width is None:
            self.report.note(f"left out: a type of record that the first {HEAD_LINES} lines lack",
                             row.line, row.text)
        elif any(row.cells[width:]):
            raise BadRow(row.line, f" has {len(row.cells)} cells, but the table {width}")
        elif not row.record_type and len(row.cells) <= last:
            self.report.note("too few cells, so the last are gaps; for records of several types, "
                             "give --by", row.line, row.text)

    def values(self, rows: list[Row], chosen: list[Column]) -> list[Any]:
        last = max(column.index for column in chosen)
        for row in rows:
            self.check_width(row, last)
        groups = by_type(rows)
        values = [self.convert(column, groups[column.record_type]) for column in chosen]
        if self.numbers.was_rounded:
            self.report.note("rounded fractions that have more digits than a double holds")
        return values


class BadRow(ValueError):
    def __init__(self, line: int, fault: str):
        super().__init__(f"line {line}{fault}")
        self.line = line

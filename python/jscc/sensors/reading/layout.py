# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds, in a log's first rows, where the table begins, its names, and which rows belong to it."""

import collections
import re

from .cells import COMMENT, GAP, NUMBER, STAMP, WORD, Row, is_value, kind_of, split

SUMMARIES = {"total", "totals", "sum", "mean", "average"}
UNIT_NAME = re.compile(r"[\[(].*[\])]|[%°].?|deg.{0,5}|[a-z]{1,3}/[a-z]{1,3}\^?\d?|"
                       r".*[:=].*|[mkµuh]?(v|volts?|s|sec|seconds?|pa|hz|w|m)", re.IGNORECASE)
RULE = re.compile("[-=:+ ]+")
MOST_SETTINGS = 4  # rows of numbers above the names


def shape_of(row: Row) -> tuple[str, ...]:
    return tuple(NUMBER if kind == GAP else kind for kind in map(kind_of, row.cells))


class Layout:
    """The rows of the commonest shape show what each column holds."""

    def __init__(self, head: list[Row]):
        rows = [row for row in head if any(map(is_value, row.cells))]
        if not rows:
            raise ValueError("it has no column of numbers")
        if kind_of(rows[-1].cells[0]) != WORD:  # Settings can outnumber the rows of a short table.
            firsts = collections.Counter(row.cells[0] for row in rows)
            rows = [row for row in rows if kind_of(row.cells[0]) != WORD or firsts[row.cells[0]] > 1
                    or len(rows) > 100]
        shapes = list(map(shape_of, rows))
        usual = collections.Counter(reversed(shapes)).most_common(1)[0][0]
        self.width = len(usual)
        self.valued = sorted({column for row, shape in zip(rows, shapes) if shape == usual
                              for column, cell in enumerate(row.cells) if is_value(cell)})
        self.body = rows[shapes.index(usual):]
        self.stamped = {column for column, kind in enumerate(usual) if kind == STAMP}
        self.seen = {(column, self.trait(column, cell)) for row in self.body
                     if len(row.cells) == self.width or usual[0] == WORD
                     if not self.is_prose(row)
                     for column, cell in enumerate(row.cells)}
        self.first = self.find_first_row(head)
        self.header = [row for row in head[:self.first] if row.text.strip()]
        self.names_row, self.names = self.find_names()

    def trait(self, column: int, cell: str) -> str:
        """Among numbers, a word is known only by having been seen itself."""
        kind = kind_of(cell)
        return cell if kind == WORD and column in self.valued else kind

    def is_prose(self, row: Row) -> bool:
        return len({cell for cell in self.own_cells(row.cells) if kind_of(cell) == WORD}) > 1

    def strangers(self, row: Row) -> list[int]:
        """The columns in which the row has what the table has not."""
        return [column for column, cell in enumerate(row.cells[:self.width])
                if kind_of(cell) not in (NUMBER, GAP)
                and (column, self.trait(column, cell)) not in self.seen]

    def own_cells(self, cells: list[str]) -> list[str]:
        return [cells[column] for column in self.valued if column < len(cells)]

    def is_names(self, cells: list[str]) -> bool:
        kinds = list(map(kind_of, self.own_cells(cells)))
        return len(kinds) == len(self.valued) and WORD in kinds and NUMBER not in kinds

    def has_readings(self, row: Row) -> bool:
        """A number; or a gap in each sensor's place; or in all of them one word, as for a fault."""
        if any(map(is_value, row.cells)):
            return True
        own = self.own_cells(row.cells)
        if len(own) < len(self.valued) or not (any(row.cells) or row.text == '""'):
            return False
        return {*map(kind_of, own)} == {GAP} or (len(set(own)) == 1 < len(own))

    def find_first_row(self, head: list[Row]) -> int:
        def is_reading(row: Row) -> bool:
            is_heading = self.is_names(row.cells) or RULE.fullmatch("".join(row.cells))
            return self.has_readings(row) and not self.strangers(row) and not is_heading

        def is_damaged(row: Row) -> bool:
            own = self.own_cells(row.cells)
            return (0 < len(own) <= 2 * sum(map(is_value, own))
                    and self.stamped.isdisjoint(self.strangers(row)))

        readings = [index for index, row in enumerate(head)
                    if row is self.body[0] or is_reading(row)]
        names = [index for index, row in enumerate(head) if self.is_names(row.cells)
                 and len(set(self.own_cells(row.cells))) == len(self.valued)]
        if not names:
            return self.first_without_names(head, readings)
        later = [index for index in readings if index > names[0]]
        settings = len(readings) - len(later)
        most = min(MOST_SETTINGS, len(later)) if len(self.valued) > 1 else 0
        if not later or settings > most:
            return readings[0]
        first = later[0]
        while first > names[0] + 1 and is_damaged(head[first - 1]):  # Under the names, it is data.
            first -= 1
        return first

    def first_without_names(self, head: list[Row], readings: list[int]) -> int:
        first, *later = readings
        cells = head[first].cells
        if later and len(head[later[0]].cells) == self.width:
            own = self.own_cells(cells)
            written = list(filter(None, cells))
            counts_up = len(written) > 2 and written == list(map(str, range(len(written))))
            has_numbers_for_names = counts_up and "." in head[later[0]].text
            if len(own) < len(self.valued) or has_numbers_for_names:
                return later[0]
        # Settings may stand beside the first rows.
        while first > 0 and not self.stamped and len(head[first - 1].cells) >= self.width and all(
                kind_of(cell) == NUMBER for cell in self.own_cells(head[first - 1].cells)):
            first -= 1
        return first

    def names_in(self, row: Row, separator: str) -> list[str]:
        """A name for each column, if the row has them, maybe with a separator of its own."""
        comment = COMMENT.match(row.text)
        text = row.text[comment.end() if comment else 0:]
        own = [name.rstrip(",") for name in split(text, separator)] if comment else row.cells
        others = [split(text, other) for other in ",\t; "] if len(own) == 1 < self.width else []
        for cells in [own, *others]:
            is_exact = self.valued[-1] < len(cells) and not any(cells[self.width:])
            if is_exact or (cells is row.cells and len(cells) > self.width > 1):
                return cells
            if len(cells) == len(self.valued):  # Dates or units have no names.
                named = dict(zip(self.valued, cells))
                return [named.get(column, "") for column in range(self.width)]
            if len(cells) == self.width - 1 and {0, 1} <= self.stamped:
                return ["", *cells]
        return []

    def find_names(self) -> tuple[Row | None, list[str]]:
        """Names differ from each other, and are no units. A title is further from the table."""
        separator = next((each for each in "\t;|," if each in self.body[0].text), " ")

        def merit(index: int) -> tuple[int, ...]:
            row, names = self.header[index], candidates[index]
            own = {name for name in self.own_cells(names) if name and kind_of(name) != NUMBER}
            units = sum(map(bool, map(UNIT_NAME.fullmatch, own)))
            below = self.header[index:]
            adjoins = all(candidates[index:]) and below[-1].line - row.line == len(below) - 1
            return (2 * len(own) - units, bool(row.cells), adjoins, not any(names[self.width:]),
                    -index if self.width > 2 else index)

        candidates = [self.names_in(row, separator) for row in self.header]
        fitting = [index for index, names in enumerate(candidates)
                   if any(name and kind_of(name) != NUMBER for name in names)]
        if not fitting:
            return None, []
        best = max(fitting, key=merit)
        return self.header[best], candidates[best]

    def find_type_column(self) -> int | None:
        """One whose words each go with a number of cells, and not all with the same."""
        for column in range(self.width):
            if (column, WORD) in self.seen and all(row.cells[column:] for row in self.body):
                forms = collections.Counter((row.cells[column], len(row.cells))
                                            for row in self.body if self.has_stamps(row))
                repeated = [form for form, count in forms.items() if count > 1]
                types, widths = ({form[part] for form in repeated} for part in (0, 1))
                if len(widths) > 1 and len(types) == len(repeated) and all(types):
                    return column
        return None

    def has_stamps(self, row: Row) -> bool:
        return self.stamped.isdisjoint(self.strangers(row))

    def reason_to_skip(self, row: Row, is_typed: bool) -> str | None:
        """For a row under the header. Records of several types have no one shape."""
        cells = row.cells
        if not cells:
            return "a comment" if row.text.strip() else "empty"
        if len(cells) == self.width and is_value(cells[0]):
            return None
        if any(cells == above.cells for above in self.header):
            return "the header again"
        if cells[0].lower().rstrip(":") in SUMMARIES and not is_typed:
            return "a summary"
        if self.is_names(cells) and len(self.valued) > 1:
            if any({*above.cells} & {*self.own_cells(cells)} - {""}
                   for above in self.header if above is (self.names_row or above)):
                raise ValueError(f"line {row.line} names other columns than the header does: "
                                 "split the file there")
        if is_typed:
            has_gaps = any(cell and kind_of(cell) == GAP for cell in cells)
            return None if has_gaps or any(map(is_value, cells)) else "no numbers"
        if not self.has_readings(row):
            return "no numbers" if any(cells) else "empty"
        is_setting = any(cells[:1] == above.cells[:1] for above in self.header)
        words = {cells[column] for column in self.strangers(row)}
        if words and (len(cells) != self.width or is_setting or 2 * len(words) > self.width):
            return "words where the table has none"
        return None

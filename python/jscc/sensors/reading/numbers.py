# SPDX-License-Identifier: GPL-3.0-or-later
"""From cells to numbers, and what a column holds."""

import collections
import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

from .cells import GAP, STAMP, VALUE, WORD, kind_of

MOST_LABELS = 64
MOST_GAP_WORDS = 3
# One mark and three digits: a fraction, or thousands.
UNDECIDED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def digits_and_unit(cell: str) -> tuple[str, str]:
    found = VALUE.fullmatch(cell)
    if not found:
        return "", ""
    return found["digits"] or f"-{found['owed'] or found['lost']}", found["unit"] or ""


class Census:
    """Counts what one column holds, in bounded memory."""

    def __init__(self, first_line: int) -> None:
        self.first_line = first_line
        self.rows = self.numbers = self.stamps = self.texts = self.gap_words = self.changes = 0
        self.labels: collections.Counter[str] = collections.Counter()  # any cells
        self.words: collections.Counter[str] = collections.Counter()
        self.units: collections.Counter[str] = collections.Counter()
        self.decimal = self.undecided = ""  # a mark, and a cell

    def add(self, cells: Sequence[str]) -> None:
        self.rows += len(cells)
        self.changes += sum(map(str.__ne__, cells, cells[1:]))
        for cell, count in collections.Counter(cells).items():
            kind, tallies = kind_of(cell), [(self.labels, cell)]
            if kind == GAP:
                self.gap_words += count * bool(cell)
            elif kind == STAMP:
                self.stamps += count
            elif kind == WORD:
                self.texts += count
                tallies.append((self.words, cell))
            else:
                digits, unit = digits_and_unit(cell)
                self.numbers += count
                tallies.append((self.units, unit))
                self.note_mark(digits)
            for tally, key in tallies:
                if key in tally or len(tally) <= MOST_LABELS:
                    tally[key] += count

    def note_mark(self, digits: str) -> None:
        if self.decimal or not (marks := re.findall("[.,]", digits)):
            return
        if UNDECIDED.fullmatch(digits):
            self.undecided = self.undecided or digits
        else:
            self.decimal = marks[-1] if digits.count(marks[-1]) == 1 else ",."[marks[-1] == ","]

    def own_gap_words(self) -> list[str]:
        """A few words that come again and again among numbers stand for no value."""
        if len(self.words) > MOST_GAP_WORDS or 100 * self.numbers < self.texts or self.numbers < 2:
            return []
        return [word for word, count in self.words.items()
                if count > 1 and not re.search(r"\d", word)]

    def unit(self) -> str:
        return max(self.units, key=self.units.__getitem__, default="")

    def reason_to_skip(self) -> str | None:
        texts = self.texts - sum(self.words[word] for word in self.own_gap_words())
        is_hexadecimal = len(self.units) > 8
        are_settings = self.numbers < 10 * texts and 10 * self.numbers < self.rows
        if self.numbers > texts + self.stamps and not is_hexadecimal and not are_settings:
            return None
        if not self.numbers + self.stamps + self.texts:
            return "it has no values"
        mostly = "dates or times" if self.stamps > self.texts else "text"
        return f"it holds {mostly}" + f", and {self.numbers} numbers" * bool(self.numbers)

    def has_labels(self) -> bool:
        """Each row has one, and they recur."""
        return 1 < len(self.labels) < sum(self.labels.values()) and "" not in self.labels


class Numbers:
    """Reads numbers with one decimal mark. If that is a guess, none may have thousands."""

    def __init__(self, decimal: str, is_sure: bool):
        self.decimal = decimal
        thousands = ",."[decimal == ","] * is_sure + "' "
        mark = re.escape(decimal)
        self.legal = re.compile(rf"[+-]?((\d{{1,3}}([{thousands}]\d{{3}})+|\d+)({mark}\d*)?"
                                rf"|{mark}\d+)([eE][+-]?\d+)?", re.ASCII)
        self.plain = str.maketrans(decimal, ".", thousands)
        self.was_rounded = False

    def value(self, cell: str, unit: str, gap_words: Iterable[str]) -> float | int:
        """An int where a float would round it. A ValueError says what the cell is instead."""
        digits, own_unit = digits_and_unit(cell)
        if not self.legal.fullmatch(digits):
            if kind_of(cell) == GAP or cell in gap_words:
                return math.nan
            raise ValueError(f"no number with the decimal mark '{self.decimal}'; if it stands for "
                             "no value, give it in --gaps")
        if own_unit != unit:
            raise ValueError("in another unit than the rest of its column")
        text = digits.translate(self.plain)
        value = float(text)
        if math.isinf(value):
            raise ValueError("too large for 64 bits")
        return value if len(text) <= 15 else self.long_value(text, value)

    def long_value(self, text: str, value: float) -> float | int:
        written = Decimal(text)
        is_integer = text.lstrip("+-").isdecimal()
        if is_integer and not 2 ** 53 <= abs(value):
            return value
        if is_integer and abs(written) < 2 ** 63 - 2 ** 32:
            return int(written)
        if is_integer:
            raise ValueError("an integer of more than 63 bits; leave its column out")
        as_printed = f"{value:.{len(written.as_tuple().digits) - 1}e}"
        self.was_rounded |= written not in (Decimal(repr(value)), Decimal(as_printed))
        return value

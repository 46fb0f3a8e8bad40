# SPDX-License-Identifier: GPL-3.0-or-later
"""What a reader took from a file, and what it left out."""

from dataclasses import dataclass, field

MOST_RUNS = 12


@dataclass
class Places:
    """The lines that one note is about. The first runs of them are kept, and all are counted."""

    example: str
    runs: list[list[int]] = field(default_factory=list)
    more: int = 0

    def add(self, line: int) -> None:
        if self.runs and line - self.runs[-1][1] in (0, 1):
            self.runs[-1][1] = line
        elif len(self.runs) < MOST_RUNS:
            self.runs.append([line, line])
        else:
            self.more += 1

    def describe(self, text: str) -> str:
        if not self.runs:
            return text
        runs = ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in self.runs)
        return (f"{'line' if runs.isdecimal() else 'lines'} {runs}"
                + f" and {self.more} more" * bool(self.more) + f": {text}"
                + f" ({self.example[:40]!r})" * bool(self.example))


class Report:
    def __init__(self) -> None:
        self.notes: dict[str, Places] = {}
        self.doubts: list[str] = []

    def note(self, text: str, line: int | None = None, example: str = "") -> None:
        places = self.notes.setdefault(text, Places(example))
        if line is not None:
            places.add(line)

    def doubt(self, text: str) -> None:
        """The file can be read in another way. The text names the option that settles it."""
        self.note(text)
        self.doubts.append(text)

    def sentences(self) -> list[str]:
        return [places.describe(text) for text, places in self.notes.items()]

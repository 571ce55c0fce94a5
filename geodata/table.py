"""A table of text cells that remembers its file and spreadsheet rows, and finds columns by their usual names."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Mask
from engine.errors import Problem
from engine.units import counted
from geodata.findings import MOST_LISTED, Findings, listed

Cells = NDArray[np.object_]
Synonyms = Mapping[str, str]  # a column's own name -> its other names, with spaces between


def key(name: str) -> str:
    """What is left of a name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def keys(synonyms: Synonyms) -> set[str]:
    return {key(name) for own, others in synonyms.items() for name in (own, *others.split())}


@dataclass(frozen=True, eq=False)
class Table:
    file: str
    header: tuple[str, ...]
    cells: Cells  # rows by columns, trimmed, and empty where blank
    rows: NDArray[np.int64]  # the spreadsheet's number for each row
    findings: Findings
    header_row: int = 1
    separator: str = ","

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, names: Iterable[str]) -> "Column | None":
        """The column with the earliest of these names."""
        for name in names:
            places = [place for place, title in enumerate(self.header) if key(title) == key(name)]
            if not places:
                continue
            if any((self.cells[:, place] != self.cells[:, places[0]]).any() for place in places[1:]):
                self.reject("Two columns have this name.", "Remove or rename one.", self.header[places[0]])
            return Column(self, self.header[places[0]], self.cells[:, places[0]])
        return None

    def columns(self, synonyms: Synonyms, required: Sequence[str] = ()) -> dict[str, "Column"]:
        """The columns that are there, by their own names. Reports those missing, renamed and unused."""
        found = {own: column for own, others in synonyms.items() if (column := self.find([own, *others.split()]))}
        for own in required:
            if own not in found:
                self.missing(own)
        if renamed := [f'"{column.title}" as {own}' for own, column in found.items() if key(column.title) != key(own)]:
            self.note(f"read column {', '.join(renamed)}.")
        used = {column.title for column in found.values()}
        if unused := [title for title in self.header if title and title not in used]:
            self.note(f"{counted(len(unused), 'column')} not used: {listed(unused, 12)}.")
        return found

    def missing(self, column: str) -> None:
        self.reject("This column is missing.", f"Add it, or rename one of {listed(self.header, 12)}.", column)

    def reject(self, cause: str, fix: str, column: str | None = None) -> None:
        self.findings.problems.append(Problem(cause, fix, self.file, self.header_row, column))

    def reject_rows(self, bad: Mask, cause: Callable[[int], str], fix: str, column: str | None = None) -> None:
        """Reports the first few bad rows, and counts the rest."""
        places = np.flatnonzero(bad)
        problems = self.findings.problems
        problems += [
            Problem(cause(place), fix, self.file, int(self.rows[place]), column)
            for place in places[:MOST_LISTED].tolist()
        ]
        if len(places) > MOST_LISTED:
            rest = counted(len(places) - MOST_LISTED, "more row")
            problems.append(Problem(f"… and {rest} with the same fault.", file=self.file, column=column))

    def note(self, text: str) -> None:
        self.findings.notes.append(f"{self.file}: {text}")


@dataclass(frozen=True, eq=False)
class Column:
    table: Table
    title: str
    cells: Cells

    @property
    def blank(self) -> Mask:
        return np.asarray(self.cells == "")

    def reject(self, bad: Mask, cause: Callable[[str], str], fix: str) -> None:
        """`cause` is given the text of each bad cell."""
        self.table.reject_rows(bad, lambda place: cause(self.cells[place]), fix, self.title)

    def reject_blank(self, blank: Mask) -> None:
        self.reject(blank, lambda _: "The value is missing.", "Fill it in, or remove the row.")

    def repeated(self) -> Mask:
        """The cells whose text also stands in an earlier row."""
        first: dict[str, int] = {}
        again = [first.setdefault(text, place) != place for place, text in enumerate(self.cells)]
        return np.array(again, np.bool_) & ~self.blank

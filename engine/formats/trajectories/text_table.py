"""The rows of a text file of trajectories, as people save them. No meaning is guessed here."""

import contextlib
import csv
import itertools
import math
import re
import statistics
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from engine.base.arrays import Floats
from engine.base.delimited import Row, Sheet, is_number
from engine.base.errors import InputError, plural
from engine.formats.trajectories.headings import UNITS, Heading, heading_of, words_of

MOST_COLUMNS = 1000
LARGEST = 1e15  # whole numbers up to this are exact
_ABOVE = 100  # lines of titles before the heading, at most
_MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "?")
_SEPARATORS = ("\t", ";", ",", "|", " ")


class TextTable:
    """`comments` are the lines that begin with #, and any above the `heading`, if there is one."""

    def __init__(self, path: Path, text: str, headed: bool = False) -> None:
        """With `headed`, a first row of words is a heading even if its names mean nothing."""
        self.path = path
        self.notes: list[str] = []
        self.comments: list[str] = []
        self._lines: list[str] = []
        self._numbers: list[int] = []  # of those lines in the file
        for number, line in enumerate(text.split("\n"), 1):
            if (bare := line.strip(' \t",;')).startswith("#"):
                self.comments.append(bare[:1000])
            elif bare:
                self._lines.append(line)
                self._numbers.append(number)
        self.heading: Heading | None = None
        self._separator: str | None = None  # that of the heading
        self._width = 0
        self._take_heading(headed)
        if not self._lines:
            raise InputError(f"{path}: it holds no trajectories; write rows of id, frame, x and y")
        sample = self._lines[:: max(len(self._lines) // 100, 1)]
        if any(len(line) > 50 * MOST_COLUMNS for line in sample):
            raise InputError(
                f"{path}: its rows are too long; write a row for each person and moment, with at "
                f"most {MOST_COLUMNS:,} columns"
            )
        self.width = statistics.median_high(len(self._cells(line)) for line in sample)
        if self.heading and self.width > self._width:
            raise InputError(
                f"{path}: its heading has {self._width} names and its rows have {self.width} "
                "cells; name every column, and write numbers with a decimal point"
            )

    def columns(self, places: Mapping[str, int]) -> dict[str, Floats]:
        """The numbers of those columns by role. Ids that are words are numbered from 1."""
        rows = self._plain_rows(list(places.values()))
        whole = [at for at, role in enumerate(places) if role in ("id", "frame")]
        if rows is None or not (abs(rows) < LARGEST).all() or (rows[:, whole] % 1).any():
            rows = self._rows_one_by_one(places)
        return dict(zip(places, rows.T, strict=True))

    def _take_heading(self, headed: bool) -> None:
        lines = self._lines[:_ABOVE]
        for at, line in enumerate(itertools.takewhile(lambda line: not _is_row(line), lines)):
            separator, heading = _best_heading(line)
            last = at + 1 < len(lines) and _is_row(lines[at + 1])
            if not heading.lacks or (last and (headed or len(heading.places) >= 2)):
                self.comments += [title[:1000] for title in lines[:at]]
                self._separator, self.heading = separator, heading
                self._width = len(_split(line, separator))
                below = self._cells(lines[at + 1]) if at + 1 < len(lines) else []
                units = {k: UNITS.get(cell.strip("()[]").lower()) for k, cell in enumerate(below)}
                if has_units := any(units.values()) and not any(map(is_number, below)):
                    given = ((role, units.get(k)) for role, k in heading.places.items())
                    heading.units.update((role, unit) for role, unit in given if unit)
                del self._lines[: at + 1 + has_units], self._numbers[: at + 1 + has_units]
                return

    def _plain_rows(self, places: list[int]) -> Floats | None:
        """The quick way, which most files allow."""
        lines, separator = self._lines, None if self._separator == " " else self._separator
        if separator in (";", "\t") and not any("." in line for line in lines):
            lines = [line.replace(",", ".") for line in lines]
        with contextlib.suppress(ValueError, IndexError), warnings.catch_warnings(action="ignore"):
            if separator is None:  # every column, so that a missing cell is noticed
                return np.loadtxt(lines, ndmin=2)[:, places]
            if '"' in lines[0] or len({line.count(separator) for line in lines}) == 1:
                rows = np.loadtxt(lines, float, None, separator, usecols=places, quotechar='"')
                return rows.reshape(len(lines), len(places))
        return None

    def _rows_one_by_one(self, places: Mapping[str, int]) -> Floats:
        """This takes whatever a spreadsheet saves, and names the line at fault."""
        rows = [
            Row(n, self._cells(line)) for n, line in zip(self._numbers, self._lines, strict=True)
        ]
        sheet = Sheet(self.path, rows, self._separator or ";" * (";" in self._lines[0]), "line")
        # Between blanks a missing cell leaves no trace, and the next would pass for it.
        needed = 0 if self._separator not in (None, " ") else max(places.values()) + 1
        needed += 0 < needed < self.width
        named = self.heading and not is_number(rows[0].cell(places["id"]))
        names: dict[str, int] = {}

        def value(row: Row, role: str) -> float:
            text = row.cell(places[role])
            if role == "id" and named and text:
                return names.setdefault(text, len(names) + 1)
            if role in ("x", "y") and self.heading and text.lower() in _MISSING:
                return math.nan
            number = sheet.number(row, places[role])
            if abs(number) >= LARGEST or (role in ("id", "frame") and number % 1):
                problem = "too large" if abs(number) >= LARGEST else "not a whole number"
                raise InputError(
                    f"{sheet.place(row)}: its {role}, {text[:30]}, is {problem}; mend it, or name "
                    "the columns, as in --columns t,id,x,y"
                )
            return number

        values = np.empty((len(rows), len(places)))
        for at, row in enumerate(rows):
            if len(row.cells) < needed or (self.heading and len(row.cells) > self._width):
                raise InputError(
                    f"{sheet.place(row)}: {self._lines[at][:50]!r} is not a row of trajectories; "
                    f"write {max(needed, self.width)} cells in each, and # before any other text"
                )
            values[at] = [value(row, role) for role in places]
        if (lost := np.isnan(values).any(axis=1)).any():
            first = sheet.place(rows[lost.argmax()])
            self.notes.append(
                f"{first}: left out {plural(int(lost.sum()), 'row')} with no position"
            )
        if names:
            self.notes.append(f"{self.path}: numbered the ids from 1, in the order of the file")
        return values[~lost]

    def _cells(self, line: str) -> list[str]:
        if self._separator not in (None, " "):
            return _split(line, self._separator)
        line = line.partition("#")[0].replace('"', "").strip(" \t,;")
        cells = re.split(r"\s*;\s*|\s+", line)
        if len(cells) == 1 or cells[0].endswith(","):
            return [cell.strip() for cell in line.split(",")]
        return cells


def begins_as_tracks(path: Path) -> bool:
    """A quick look for their heading, or for bare numbers, which no scene's table begins with."""
    try:
        with path.open("rb") as file:
            head = file.read(20_000).replace(b"\0", b"").decode("ascii", "ignore")
    except OSError:
        return False
    lines = head.splitlines()[:_ABOVE]
    titles = itertools.takewhile(lambda line: not _is_row(line), lines)
    return any(map(_is_row, lines[:1])) or any(not _best_heading(it)[1].lacks for it in titles)


def _is_row(line: str) -> bool:
    words = re.split(r'[\s,;|"]+', line[:500].strip(' \t",;'))
    return not line.startswith("#") and sum(map(is_number, words)) >= max(3, len(words) / 2)


def _best_heading(line: str) -> tuple[str, Heading]:
    found = [(mark, heading_of(_split(line, mark))) for mark in _SEPARATORS if mark in line]
    return max(found, key=lambda pair: len(pair[1].places), default=(" ", heading_of([])))


def _split(line: str, separator: str) -> list[str]:
    line = line[: 50 * MOST_COLUMNS]
    if separator == " ":
        return words_of(line)
    reader = csv.reader([line], delimiter=separator, skipinitialspace=True)
    cells = [cell.strip() for cell in next(reader)]
    while cells and not cells[-1]:
        cells.pop()
    return cells

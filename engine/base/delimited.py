"""CSV as spreadsheets save it: any common separator, and decimal points or decimal commas."""

import csv
import functools
import io
import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from engine.base.errors import InputError
from engine.base.text import MOST_SCENE_BYTES, read_text

MOST_ROWS = 500_000
_SAMPLE = 200_000  # characters that settle the separator
_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 is a thousand or so, or one or so
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|average):?", re.IGNORECASE)


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: list[str]  # trimmed, and with no empty ones at the end

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass
class Sheet:
    path: Path
    rows: list[Row]
    separator: str
    noun: str = "row"  # what the reader of a message would call one

    def place(self, row: Row, column: int | None = None) -> str:
        where = f"{self.path}, {self.noun} {row.number}"
        return where if column is None else f"{where}, column {_letters(column)}"

    def number(self, row: Row, column: int, text: str | None = None) -> float:
        """The number in a cell, or in `text`, a part of that cell."""
        text = (row.cell(column) if text is None else text).replace("−", "-")
        if _EITHER.fullmatch(text) and not self._is_decimal_mark(text[-4]):
            whole, part = text[:-4], text[-3:]
            raise InputError(
                f"{self.place(row, column)}: '{text}' could mean {whole}{part} or {whole}.{part}; "
                f"write {whole}{part}, or {text}0 for the fraction"
            )
        digits = text
        if not _PLAIN.fullmatch(text) and (grouped := _GROUPED.fullmatch(text)):
            digits = text.replace(grouped[1], "")
        if _PLAIN.fullmatch(digits) and math.isfinite(value := float(digits.replace(",", "."))):
            return value
        found = f"'{text[:40]}' is not a number" if text else "this cell is empty"
        raise InputError(f"{self.place(row, column)}: {found}; write a number such as 1.5")

    def _is_decimal_mark(self, mark: str) -> bool:
        return self.sure_marks == {mark} or (
            not self.sure_marks and mark == ("," if self.separator == ";" else ".")
        )

    @functools.cached_property
    def sure_marks(self) -> set[str]:
        """The decimal marks of those numbers that can be read in only one way."""
        cells = {cell for row in self.rows for cell in row.cells}
        sure = (cell for cell in cells if _PLAIN.fullmatch(cell) and not _EITHER.fullmatch(cell))
        return set("".join(sure)) & {".", ","}


def is_number(text: str) -> bool:
    text = text.replace("−", "-")
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def read_sheet(path: Path, is_heading: Callable[[list[str]], bool], notes: list[str]) -> Sheet:
    """Read a file with the separator that reveals its headings, or else the most numbers."""
    text = read_text(path, notes, MOST_SCENE_BYTES)
    if text.count("\n") > MOST_ROWS:
        raise InputError(f"{path}: there are more than {MOST_ROWS:,} rows; use fewer")

    def merit(separator: str) -> tuple[bool, int]:
        rows: list[Row] = []
        with suppress(InputError):
            rows.extend(_rows(text[:_SAMPLE], separator, path))
        headed = any(len(row.cells) > 1 and is_heading(row.cells) for row in rows)
        return headed, sum(is_number(cell) for row in rows[:200] for cell in row.cells[:30])

    separator = max(",;\t|", key=merit)
    sheet = Sheet(path, list(_rows(text, separator, path)), separator)
    for row in sheet.rows:
        if _TOTAL.fullmatch(row.cell(0)) and any(map(is_number, row.cells)):
            notes.append(f"{sheet.place(row)}: left out '{row.cells[0]}', taken for a row of sums")
            row.cells.clear()
    return sheet


def _rows(text: str, separator: str, path: Path) -> Iterator[Row]:
    number = 0
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for number, raw in enumerate(reader, 1):
            if any(cell.count(separator) > 1 and "\n" in cell for cell in raw):
                raise csv.Error("a quotation runs on over the next rows")
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            yield Row(number, cells)
    except csv.Error as error:
        raise InputError(
            f'{path}, near row {max(number, 1)}: {error}; look for a " that is not closed'
        ) from error


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)

"""Writing CSV that a spreadsheet opens safely."""

import csv
import json
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from engine.base.tables import Columns
from engine.base.whole_files import whole_file


def cell(value: Any) -> Any:
    """Text that a spreadsheet would take for a formula gets an apostrophe. NaN is left empty."""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    if isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False)
    return None if isinstance(value, float) and math.isnan(value) else value


def write_table(path: Path, rows: Iterable[Iterable[Any]]) -> None:
    """The rows' text must have been through `cell`."""
    with whole_file(path) as partial, partial.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows(rows)


def rows_of(pieces: Iterable[Columns]) -> Iterator[Iterable[Any]]:
    """Ready for `write_table`, heading first."""
    for at, piece in enumerate(pieces):
        if not at:
            yield map(cell, piece)
        plain = ((c.tolist(), c.dtype != object and (c == c).all()) for c in piece.values())
        yield from zip(*(c if is_safe else map(cell, c) for c, is_safe in plain), strict=True)

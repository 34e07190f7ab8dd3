"""Plain CSV tables: a row for each agent or each tie, under a header of scene keys."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from engine.base.delimited import Row, Sheet, is_number
from engine.base.errors import InputError
from engine.scene.overrides import parse_value
from engine.scene.schema import MOST_WRITTEN_AGENTS, MOST_WRITTEN_TIES

REQUIRED = {"agents": ("x", "y"), "ties": ("agent", "heeds")}
_MOST = {"agents": MOST_WRITTEN_AGENTS, "ties": MOST_WRITTEN_TIES}
_PAIRS = {"position": ("x", "y"), "velocity": ("vx", "vy")}
_SPELLINGS = {"id": "name", "a": "A", "b": "B", "a_ii": "A_ii", "b_ii": "B_ii"}
_TEXT = ("name", "agent", "heeds", "choice", "storey")
_NUMBERS = ("weight", "A", "B", "d0")
_SWITCHES = {"true": True, "yes": True, "false": False, "no": False}
_REMARKS = re.compile(r"(note|comment|remark|description)s?|_.*|unnamed:_\d+")
_OWN_UNIT = re.compile(r"\s*[(\[](m|s|kg|n|m/s|°)[)\]]$", re.IGNORECASE)


class Entry(NamedTuple):
    """One [[agents]] or [[ties]] table, and the row that it came from."""

    keys: dict[str, Any]
    origin: str


def kind_of(header: list[str]) -> str | None:
    """The kind of table that this row is the header of, if any."""
    if not any(cell[:1] in "xXhH#" for cell in header):  # the quick way past rows of numbers
        return None
    keys = set(map(_key, header))
    return next((kind for kind, needed in REQUIRED.items() if keys.issuperset(needed)), None)


def read_table(sheet: Sheet, kind: str, choices: Sequence[str], notes: list[str]) -> list[Entry]:
    """The rows below the header. Whatever stands above it is a title."""
    header = next((row for row in sheet.rows if kind_of(row.cells) == kind), None)
    if header is None:
        first, second = REQUIRED[kind]
        raise InputError(
            f"{sheet.path}: no row names the columns '{first}' and '{second}'; "
            f"start the table of {kind} with a header such as {first},{second}"
        )
    for row in sheet.rows[: header.number - 1]:
        if len(row.cells) == len(header.cells) and sum(map(is_number, row.cells)) > 1:
            raise InputError(f"{sheet.place(row)}: this row is above the header; move it below")
    if sum(bool(row.cells) for row in sheet.rows[header.number :]) > _MOST[kind]:
        raise InputError(f"{sheet.path}: there are more than {_MOST[kind]:,} {kind}; use fewer")
    keys = _columns(sheet, header, choices)
    if remarks := [
        name for name, key in zip(header.cells, keys, strict=True) if _REMARKS.fullmatch(key)
    ]:
        notes.append(f"{sheet.path}: left out the columns {', '.join(remarks)}")
    entries = []
    for row in sheet.rows[header.number :]:
        if len(row.cells) == 1 and row.cells[0].startswith("#"):
            continue
        if row.cells and row.cells[0].startswith("# "):
            notes.append(f"{sheet.place(row)}: left out this row, which starts with #")
        elif row.cells and row.cells != header.cells:
            entries.append(Entry(_entry(sheet, row, keys, kind), sheet.place(row)))
    return entries


def _key(heading: str) -> str:
    key, dot, part = _OWN_UNIT.sub("", heading[:200]).lstrip("# ").partition(".")
    key = re.sub(r"[\s-]+", "_", key.strip().lower())
    return _SPELLINGS.get(key, key) + dot + part.strip()


def _columns(sheet: Sheet, header: Row, choices: Sequence[str]) -> list[str]:
    spelled = {name.lower(): name for name in choices}
    keys: dict[str, None] = {}
    columns = []
    has_names = "name" in map(str.lower, header.cells)
    for column, heading in enumerate(header.cells):
        key, dot, part = _key(heading).partition(".")
        if heading.lower() == "id" and has_names:
            key = "_id"
        full = key + dot + (part if part in choices else spelled.get(part.lower(), part))
        if full and full in keys:
            raise InputError(f"{sheet.place(header, column)}: '{full}' is there twice; keep one")
        keys[full] = None
        columns.append(full)
    return columns


def _entry(sheet: Sheet, row: Row, keys: list[str], kind: str) -> dict[str, Any]:
    entry: dict[str, Any] = {}
    for column, text in enumerate(row.cells):
        key, _, part = keys[column].partition(".") if column < len(keys) else ("", "", "")
        is_index = not key and column == 0  # pandas and R number their rows there
        if not text or is_index or _REMARKS.fullmatch(key):
            continue
        if not key:
            raise InputError(
                f"{sheet.place(row, column)}: '{text[:40]}' is in a column with no name; name it, "
                "or put quotes round any cell with a decimal comma"
            )
        value = text if key in _TEXT else _value(sheet, row, column, key)
        if key in entry and not (part and isinstance(entry[key], dict)):
            raise InputError(f"{sheet.place(row, column)}: '{key}' is given twice; keep one")
        entry[key] = entry.get(key, {}) | {part: value} if part else value
    if kind == "ties":
        return entry
    for key, parts in _PAIRS.items():
        if key == "position" or any(part in entry for part in parts):
            entry[key] = [
                sheet.number(row, keys.index(part)) if key == "position" or part in entry else 0.0
                for part in parts
            ]
    return {key: value for key, value in entry.items() if key not in ("x", "y", "vx", "vy")}


def _value(sheet: Sheet, row: Row, column: int, key: str) -> Any:
    text = row.cells[column]
    if is_number(text) or key in _NUMBERS:
        return sheet.number(row, column)
    return parse_value(text) if text[0] in "[{" else _SWITCHES.get(text.lower(), text)

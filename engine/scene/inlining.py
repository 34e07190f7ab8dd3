"""Working the files that a scene names into its data, so that the data needs no other file."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from engine.base.delimited import read_sheet
from engine.base.errors import InputError
from engine.base.text import require_legible
from engine.scene.shapes import area_value
from engine.scene.tables import REQUIRED, kind_of, read_table
from engine.scene.validation import KeyPath, Problem, written_names, written_tables
from engine.scene.wkt_files import read_area

_AREA_KEYS = dict.fromkeys(("crowds", "sources", "areas", "places", "zones"), "area")
_AREA_KEYS["choices"] = "exit"


def inline_tables(
    data: dict[str, Any], folder: Path, origins: dict[KeyPath, str], notes: list[str]
) -> Iterator[Problem]:
    """Move the rows of the files under [tables] to the ends of [[agents]] and [[ties]]."""
    tables = data.get("tables")
    if not isinstance(tables, dict):
        return
    for kind in REQUIRED:
        if not isinstance(tables.get(kind), str) or not isinstance(data.get(kind, []), list):
            continue
        try:
            path = _beside(folder, tables[kind])
            sheet = read_sheet(path, lambda cells: bool(kind_of(cells)), notes)
            entries = read_table(sheet, kind, written_names(data, "choices"), notes)
            require_legible([entry.keys for entry in entries], path)
        except InputError as error:
            yield Problem(("tables", kind), str(error))
            continue
        del tables[kind]
        items = data.setdefault(kind, [])
        for keys, origin in entries:
            origins[kind, len(items)] = origin
            items.append(keys)
    if not tables:
        del data["tables"]


def inline_areas(data: dict[str, Any], folder: Path, notes: list[str]) -> Iterator[Problem]:
    """Replace the name of each .wkt file with the area in it."""
    for path, holder in _area_places(data):
        name = holder[path[-1]]
        if isinstance(name, str) and name[-4:].lower() == ".wkt":
            try:
                area = read_area(_beside(folder, name), notes, is_floor=path[-1] == "walkable")
                holder[path[-1]] = area_value(area)
            except InputError as error:
                yield Problem(path, str(error))


def _area_places(data: dict[str, Any]) -> Iterator[tuple[KeyPath, Any]]:
    floors: list[tuple[KeyPath, Any]] = [(("floor",), data.get("floor"))]
    floors += [(("storeys", at), table) for at, table in written_tables(data, "storeys")]
    for path, floor in floors:
        if isinstance(floor, dict) and "walkable" in floor:
            yield (*path, "walkable"), floor
        if isinstance(floor, dict) and isinstance(obstacles := floor.get("obstacles"), list):
            yield from (((*path, "obstacles", k), obstacles) for k in range(len(obstacles)))
    for array, key in _AREA_KEYS.items():
        yield from (((array, k, key), t) for k, t in written_tables(data, array) if key in t)


def _beside(folder: Path, name: str) -> Path:
    return folder / name.replace("\\", "/")  # the scene may have been written on Windows

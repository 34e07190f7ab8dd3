"""The shapes in a .wkt file, which a scene may name in place of an area."""

import re
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.errors import InputError
from engine.base.text import MOST_SCENE_BYTES, read_text
from engine.scene.outlines import nested_floor
from engine.scene.shapes import MOST_CORNERS, parse_area, parse_wkt, require_near, simple_parts

_START = re.compile(
    r"\b(?:(?:MULTI)?(?:POLYGON|LINESTRING|POINT|CURVE|SURFACE)|GEOMETRYCOLLECTION|LINEARRING"
    r"|CURVEPOLYGON|CIRCULARSTRING|COMPOUNDCURVE)\s*+(?:ZM?|M)?\s*\((?=\s*[-+.(\d]|\s*[A-Z]{5,20}"
    r"\s*+(?:ZM?|M)?\s*(?:\(|EMPTY))",
    re.IGNORECASE,
)
_BRACKET = re.compile(r"[()]")
_LOST = re.compile(r"\(\s*[-+.\d]+\s+[-+.\d]+|\d\s++[-+.\d]++\s*\)")


def read_area(path: Path, notes: list[str], is_floor: bool) -> BaseGeometry:
    """The one area that a file's polygons make up. In a floor, one inside another is a hole."""
    parts = read_shapes(path, notes)
    if (shapely.get_dimensions(parts) != 2).any():
        raise InputError(f"{path}: an area is made of polygons only; remove the lines and points")
    area, holes = nested_floor(list(parts), None if is_floor else "floor")
    if holes:
        notes.append(f"{path}: assumed that a polygon inside another is an obstacle")
    return area


def read_shapes(path: Path, notes: list[str]) -> np.ndarray:
    return shapes_in(read_text(path, notes, MOST_SCENE_BYTES), path)


def shapes_in(text: str, path: object) -> np.ndarray:
    """Every point, line and polygon. Titles, comments and other columns may stand between."""
    text = text.replace("−", "-")
    if text.count(",") > MOST_CORNERS:
        raise InputError(f"{path}: there are more than {MOST_CORNERS:,} corners; simplify the plan")
    text = re.sub(r"(?m)^[ \t]*(#|--|//).*", "", text)
    shapes: list[BaseGeometry] = []
    line, counted, end = 1, 0, 0
    while True:
        start = _START.search(text, end)
        lost = _LOST.search(text, end, start.start() if start else len(text))
        if not (found := lost or start):
            break
        line, counted = line + text.count("\n", counted, found.start()), found.start()
        place = f"{path}, line {line}"
        if lost:
            raise InputError(
                f"{place}: the numbers at '{lost[0][:30]}' belong to no shape; check the brackets, "
                "and the spelling of POLYGON or LINESTRING"
            )
        end = _closing(text, found.start())
        try:
            parts = simple_parts(parse_wkt(text[found.start() : end]))
            shapes += [parse_area(part) if part.geom_type == "Polygon" else part for part in parts]
        except InputError as error:
            raise InputError(f"{place}: {error}") from error
        require_near([np.abs(shapely.get_coordinates(parts)).max(initial=0)], place)
    if not shapes:
        raise InputError(f"{path}: there is no WKT in it; write POLYGON ((0 0, 4 0, 4 3, 0 0))")
    return np.array(shapes, object)


def _closing(text: str, start: int) -> int:
    depth = 0
    for bracket in _BRACKET.finditer(text, start):
        depth += 1 if bracket[0] == "(" else -1
        if not depth:
            return bracket.end()
    return len(text)

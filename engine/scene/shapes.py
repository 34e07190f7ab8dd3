"""Areas as scenes write them: a box [x0, y0, x1, y1], or WKT."""

import re
import warnings
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.ecs.parameters import parse_number
from engine.errors import InputError

FARTHEST = 1e8  # m from the origin; map coordinates fit, and a millimetre still counts
_HOW = 'write [x0, y0, x1, y1], or WKT such as "POLYGON ((0 0, 4 0, 4 3, 0 0))"'


def parse_coordinates(value: Any, count: int) -> tuple[float, ...]:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple) or len(value) != count:
        form = "[x, y]" if count == 2 else "[x0, y0, x1, y1]"
        raise InputError(f"{_brief(value)} is not {count} numbers; write {form}")
    return tuple(parse_number(number, -FARTHEST, FARTHEST) for number in value)


def parse_area(value: Any) -> BaseGeometry:
    """A valid polygon or multipolygon with some area, or an InputError."""
    if isinstance(value, str):
        value = _parse_wkt(value)
    elif isinstance(value, list | tuple | np.ndarray):
        x0, y0, x1, y1 = parse_coordinates(value, 4)
        if x0 == x1 or y0 == y1:
            raise InputError("the box has no area; give it some width, as [x0, y0, x1, y1]")
        return shapely.box(min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1))
    elif not isinstance(value, BaseGeometry):
        raise InputError(f"{_brief(value)} is not an area; {_HOW}")
    parts = shapely.get_parts(shapely.get_parts(shapely.force_2d(value)))
    if not len(parts) or any(part.geom_type != "Polygon" or part.is_empty for part in parts):
        raise InputError(f"this is not made of polygons; {_HOW}")
    if not (abs(shapely.get_coordinates(parts)) <= FARTHEST).all():
        raise InputError(f"a coordinate is not a number within {FARTHEST:g} m; check the units")
    for part in parts[~shapely.is_valid(parts)]:
        reason = re.sub(r"\[(\S+) (\S+)]", r" at (\1, \2)", shapely.is_valid_reason(part)).lower()
        raise InputError(f"the polygon is not valid: {reason}; move or reorder its corners")
    return parts[0] if len(parts) == 1 else shapely.union_all(parts)


def _parse_wkt(text: str) -> BaseGeometry:
    if text.count("(") > 50 and re.search(r"(\([^()]*){50}", text):
        raise InputError(f"the brackets are nested too deeply; {_HOW}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return shapely.from_wkt(text)
    except (shapely.errors.ShapelyError, NotImplementedError, UnicodeError) as error:
        reason = str(error).rpartition("Exception: ")[2].strip()[:200]
        raise InputError(f"{_brief(text)} is not WKT ({reason}); {_HOW}") from error


def _brief(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."

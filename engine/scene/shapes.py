"""Areas as scenes write them: a box [x0, y0, x1, y1], or WKT."""

import re
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.errors import InputError
from engine.base.parameters import parse_number

FARTHEST = 1e8  # m from the origin; map coordinates fit, and a millimetre still counts
MOST_CORNERS = 500_000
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
        value = parse_wkt(value)
    elif isinstance(value, list | tuple | np.ndarray):
        x0, y0, x1, y1 = parse_coordinates(value, 4)
        if x0 == x1 or y0 == y1:
            raise InputError("the box has no area; give it some width, as [x0, y0, x1, y1]")
        return shapely.box(min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1))
    elif not isinstance(value, BaseGeometry):
        raise InputError(f"{_brief(value)} is not an area; {_HOW}")
    parts = simple_parts(value)
    if not len(parts) or (shapely.get_dimensions(parts) != 2).any():
        raise InputError(f"this is not made of polygons; {_HOW}")
    if not (abs(shapely.get_coordinates(parts)) <= FARTHEST).all():
        raise InputError(f"a coordinate is not a number within {FARTHEST:g} m; check the units")
    for part in parts[~shapely.is_valid(parts)]:
        reason = str(shapely.is_valid_reason(part)).lower()
        reason = re.sub(r"\[(\S+) (\S+)]", r" at (\1, \2)", reason)
        raise InputError(f"the polygon is not valid: {reason}; move or reorder its corners")
    return parts[0] if len(parts) == 1 else shapely.union_all(parts)


def require_near(coordinates: Iterable[float], place: object) -> None:
    for value in coordinates:
        if not abs(value) <= FARTHEST:
            raise InputError(f"{place}: {value:g} is not within {FARTHEST:g} m; check the units")


def area_value(area: BaseGeometry) -> list[float] | str:
    """An area as a scene writes it: a box if it is one, or else WKT. It keeps micrometres."""
    corners = shapely.get_coordinates(area).tolist()
    xs, ys = ({corner[axis] for corner in corners} for axis in (0, 1))
    if (len(corners), len(xs), len(ys)) == (5, 2, 2) and len(set(map(tuple, corners))) == 4:
        return [round(edge, 6) for edge in (min(xs), min(ys), max(xs), max(ys))]
    rounded = shapely.transform(area, lambda xy: xy.round(6))
    return shapely.to_wkt(rounded if rounded.is_valid else area, rounding_precision=-1)


def simple_parts(shape: BaseGeometry | np.ndarray) -> np.ndarray:
    """The points, lines and polygons in a shape, in two dimensions, however deeply they lie."""
    parts = shapely.get_parts(shapely.force_2d(shape))
    while (shapely.get_type_id(parts) > 3).any():
        parts = shapely.get_parts(parts)
    return parts[~shapely.is_empty(parts)]


def parse_wkt(text: str) -> BaseGeometry:
    if text.count(",") > MOST_CORNERS:
        raise InputError(f"there are more than {MOST_CORNERS:,} corners; simplify the shape")
    signs = np.frombuffer(text.encode(errors="replace"), np.uint8)
    brackets = signs[(signs == ord("(")) | (signs == ord(")"))]
    if np.where(brackets == ord("("), 1, -1).cumsum(dtype=np.int32).max(initial=0) > 50:
        raise InputError(f"the brackets are nested too deeply; {_HOW}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return shapely.from_wkt(text)
    except NotImplementedError as error:
        raise InputError(f"{_brief(text)} has curves; export it with straight segments") from error
    except (shapely.errors.ShapelyError, UnicodeError) as error:
        reason = str(error).rpartition("Exception: ")[2].strip()[:200]
        if re.search(r"\d,\d+ -?\d+,\d", text[:10_000]) and ", " in text:
            reason += "; decimals take a point, not a comma"
        raise InputError(f"{_brief(text)} is not WKT ({reason}); {_HOW}") from error


def _brief(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."

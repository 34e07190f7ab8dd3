"""Edits to whatever the schema has: adding, moving, changing and erasing a table or a shape."""

import itertools
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.errors import InputError
from engine.scene.rechoosing import with_choices
from engine.scene.schema import GROUND
from engine.scene.shapes import area_value, parse_area
from engine.scene.validation import KeyPath
from engine.session.editing.things import MODELS, Data, Point, Thing, label_of, storeys_of, value_at

STOREY_HEIGHT = 3.0
_PICTURES = ("view", "pictures")
_FIRST_VALUES = {"rate": 1.0, "speed_factor": 0.5}  # of keys that have no default
_GOALS = {"exit", "direction", "place"}  # a choice has one
_MENTIONS = {  # the keys that may hold the name of one of an array
    "choices": ("opinion", "prejudice", "past_choices", "choice"),
    "agents": ("agent", "heeds", "route"),
    "places": ("place", "route"),
    "storeys": ("storey", "lower", "upper"),
    "stairs": ("storey",),
}


def replaced(node: Any, path: KeyPath, value: Any) -> Any:
    """A copy with that value at the path, or with nothing there if it is None."""
    key, copy = path[0], list(node) if isinstance(node, list) else dict(node or {})
    part = replaced(value_at(node, path[:1]), path[1:], value) if path[1:] else value
    if part is not None and part not in ([], {}):
        copy[key] = part  # type: ignore[index]
    elif value_at(node, path[:1]) is not None:
        del copy[key]  # type: ignore[arg-type]
    return copy


def appended(data: Data, path: KeyPath, item: Any) -> Data:
    return replaced(data, path, [*(value_at(data, path) or []), item])


def add_table(data: Data, array: str, storey: str, keys: dict[str, Any]) -> Data:
    """With a name of its own, and a first value for each key that needs one."""
    tables, fields = data.get(array, []), MODELS[array].model_fields
    taken = {table.get("name") for table in tables}
    numbered = (f"{label_of(array)} {n}" for n in itertools.count(len(tables) + 1))
    table = {"name": next(name for name in numbered if name not in taken)} | keys
    table |= {k: v for k, v in _FIRST_VALUES.items() if k in fields and fields[k].is_required()}
    if storey != GROUND and "storey" in fields:
        table["storey"] = storey
    if array == "choices":
        return with_choices(data, [*tables, table])
    return appended(data, (array,), table)


def add_choice_of(data: Data, place: str) -> Data:
    return with_choices(data, [*data.get("choices", []), {"name": place, "place": place}])


def add_storey(data: Data) -> Data:
    """On top, with the outline of the highest so far."""
    top = value_at(data, list(storeys_of(data).values())[-1]) or {}
    if "walkable" not in top:
        raise InputError("Draw the ground floor first, with the Floor tool")
    keys = {"height": top.get("height", 0) + STOREY_HEIGHT, "walkable": top["walkable"]}
    return add_table(data, "storeys", GROUND, keys)


def add_stair(data: Data, storey: str, start: Point, end: Point) -> Data:
    """In the box with those corners, rising along its longer side from the start.

    It leads up from that storey or, from the highest, up to it.
    """
    if len(names := list(storeys_of(data))) < 2:
        raise InputError("A stair needs a storey to lead to; add one first")
    k, (x0, y0), (x1, y1) = min(names.index(storey), len(names) - 2), start, end
    foot, head = [x0, y0, x0, y1], [x1, y0, x1, y1]
    if abs(y1 - y0) > abs(x1 - x0):
        foot, head = [x0, y0, x1, y0], [x0, y1, x1, y1]
    keys = {"lower": names[k], "upper": names[k + 1], "foot": foot, "head": head}
    return add_table(data, "stairs", storey, keys)


def set_key(data: Data, path: KeyPath, value: Any) -> Data:
    """Whatever mentions a table by its name follows a change of that name."""
    before, changed = value_at(data, path), replaced(data, path, value)
    if path[0] == "choices" and path[-1] in _GOALS and value is not None:
        for other in _GOALS - {path[-1]}:
            changed = replaced(changed, (*path[:2], other), None)
    if len(path) == 3 and path[2] == "name" and before and value:
        return _renamed(changed, _MENTIONS.get(str(path[0]), ()), before, value)
    return changed


def erase(data: Data, path: KeyPath) -> Data:
    """Less that thing, and less whatever would be left pointing at it."""
    array, table = path[0], value_at(data, path)
    if path[-1] == "walkable":
        raise InputError("The floor's outline stays. Drag its corners, or cut into it with Block.")
    if len(path) > 2:
        return replaced(data, path, None)
    if array == "choices":
        return with_choices(data, [choice for choice in data["choices"] if choice is not table])
    data, name = replaced(data, path, None), table.get("name")
    if array == "storeys":
        pictures = [one for one in value_at(data, _PICTURES) or [] if one.get("storey") != name]
        data = replaced(data, _PICTURES, pictures)
        if value_at(data, ("view", "storey")) == name:
            data = replaced(data, ("view", "storey"), None)
    keys = [key for key in _MENTIONS.get(str(array), ()) if key != "route"] if name else []
    for other in MODELS:
        for k, mentioning in reversed(list(enumerate(data.get(other, [])))):
            if any(mentioning.get(key) == name for key in keys):
                data = erase(data, (other, k))
    return _renamed(data, ("route",), name, None) if array in ("agents", "places") else data


def reshaped(data: Data, shapes: dict[KeyPath, BaseGeometry]) -> Data:
    """With those shapes at those places."""
    for path, shape in shapes.items():
        flat = shapely.get_coordinates(shape).round(6).ravel().tolist()
        is_area = "Polygon" in shape.geom_type
        data = replaced(data, path, area_value(parse_area(shape)) if is_area else flat)
    return data


def moved(thing: Thing, step: Point) -> dict[KeyPath, BaseGeometry]:
    return {path: shapely.transform(s, lambda xy: xy + step) for path, s in thing.shapes.items()}


def with_corner(thing: Thing, corner: Point, place: Point) -> dict[KeyPath, BaseGeometry]:
    """A box stays a box, since its neighbouring corners go along."""
    boxed = thing.shape.area and thing.shape.equals(thing.shape.envelope)

    def shifted(xy: np.ndarray) -> np.ndarray:
        same = xy == corner
        return np.where(same if boxed else same.all(axis=1, keepdims=True), place, xy)

    return {path: shapely.transform(shape, shifted) for path, shape in thing.shapes.items()}


def _renamed(node: Any, keys: tuple[str, ...], old: str, new: str | None) -> Any:
    """None takes the name out of lists."""
    if isinstance(node, list):
        return [_renamed(item, keys, old, new) for item in node]
    if not isinstance(node, dict):
        return node

    def follow(value: Any) -> Any:
        if isinstance(value, list):
            return [follow(item) for item in value if new or item != old]
        if isinstance(value, dict):
            return {follow(name): share for name, share in value.items()}
        return new if value == old else value

    return {k: follow(v) if k in keys else _renamed(v, keys, old, new) for k, v in node.items()}

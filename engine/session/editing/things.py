"""What lies on the floor and can be picked. The schema says which tables have a shape."""

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints

import numpy as np
import shapely
from pydantic import BaseModel
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Floats
from engine.scene.schema import GROUND, Area, SceneSpec, Segment
from engine.scene.shapes import parse_area
from engine.scene.validation import KeyPath

Data = dict[str, Any]
Point = tuple[float, float]
MODELS: dict[str, type[BaseModel]] = {
    name: get_args(field.annotation)[0]
    for name, field in SceneSpec.model_fields.items()
    if get_origin(field.annotation) is list and get_args(field.annotation)[0] is not str
}
_LABELS = {"choices": "exit", "obstacles": "block", "walkable": "floor"}


class Thing(NamedTuple):
    """A table such as ("crowds", 2), or a part of a floor such as ("floor", "walls", 0)."""

    path: KeyPath
    label: str
    shapes: dict[KeyPath, BaseGeometry]  # by the place of each written value

    @property
    def shape(self) -> BaseGeometry:
        """That of a stair is the strip between its two edges."""
        shapes = list(self.shapes.values())
        return shapes[0] if len(shapes) == 1 else shapely.GeometryCollection(shapes).convex_hull

    @property
    def corners(self) -> Floats:
        return shapely.get_coordinates(list(self.shapes.values()))

    @property
    def is_outline(self) -> bool:
        return self.path[-1] == "walkable"


class Things:
    """Those of one storey, in one version of the data."""

    def __init__(self, data: Data, storey: str) -> None:
        self.data, self.storey = data, storey
        self.all = {thing.path: thing for thing in _things(data, storey)}
        self._list = list(self.all.values())
        self._shapes = np.array([thing.shape for thing in self._list], object)
        self.edges = self._shapes.copy()
        solid = shapely.get_dimensions(self._shapes) == 2
        self.edges[solid] = shapely.boundary(self._shapes[solid])
        self.corners = shapely.get_coordinates(self._shapes)
        self._tree = shapely.STRtree(self.edges)

    def on_edge(self, point: Point, reach: float) -> Thing | None:
        """The nearest. Of two as near, a table wins over a wall, and a wall over the outline."""
        near = self._tree.query(here := shapely.Point(point), "dwithin", distance=reach)
        ranks = [_rank(self._list[k]) * reach / 4 for k in near]
        distances = shapely.distance(self.edges[near], here) + ranks
        return self._list[near[distances.argmin()]] if len(near) else None

    def around(self, point: Point) -> Thing | None:
        """The smallest that holds the point, the floor aside."""
        holding = [self._list[k] for k in np.flatnonzero(shapely.contains_xy(self._shapes, *point))]
        inner = (thing for thing in holding if not thing.is_outline)
        return min(
            inner, key=lambda thing: (round(thing.shape.area, 6), _rank(thing)), default=None
        )

    def nearest_edge(self, point: Point, reach: float) -> BaseGeometry | None:
        near: Any = self._tree.query_nearest(shapely.Point(point), reach) if self._list else []
        return self.edges[near[0]] if len(near) else None


@functools.cache
def shape_keys(array: str) -> dict[str, str]:
    """The keys of an array's tables that hold an "area", a "line" or a "point"."""
    kinds = {}
    for key, hint in get_type_hints(MODELS[array], include_extras=True).items():
        options = [hint] if get_origin(hint) is list else [hint, *get_args(hint)]
        if Area in options or Segment in options or key == "position":
            kinds[key] = "area" if Area in options else "line" if Segment in options else "point"
    return kinds


def label_of(key: object) -> str:
    """What one of an array is called."""
    return _LABELS.get(str(key), str(key).removesuffix("s"))


def storeys_of(data: Data) -> dict[str, KeyPath]:
    """The place of each storey's table, from the lowest up."""
    storeys: list[tuple[str, float, KeyPath]] = [(GROUND, 0, ("floor",))]
    for k, storey in enumerate(data.get("storeys", [])):
        storeys.append((storey["name"], storey["height"], ("storeys", k)))
    return {name: path for name, _, path in sorted(storeys, key=lambda storey: storey[1])}


def value_at(data: Any, path: KeyPath) -> Any:
    """None if nothing is written there."""
    try:
        return functools.reduce(lambda node, key: node[key], path, data)
    except (LookupError, TypeError):
        return None


def _things(data: Data, storey: str) -> Iterator[Thing]:
    floor = storeys_of(data).get(storey, ("floor",))
    if (walkable := value_at(data, path := (*floor, "walkable"))) is not None:
        yield Thing(path, "floor", {path: parse_area(walkable)})
    for key, kind in (("obstacles", "area"), ("walls", "line")):
        for k, written in enumerate(value_at(data, (*floor, key)) or ()):
            yield Thing(path := (*floor, key, k), label_of(key), {path: _shape(kind, written)})
    for array in (array for array in MODELS if array != "storeys"):
        for k, table in enumerate(data.get(array, ()) if shape_keys(array) else ()):
            homes = ("lower", "upper") if "lower" in MODELS[array].model_fields else ("storey",)
            keys = {key: kind for key, kind in shape_keys(array).items() if key in table}
            if keys and storey in (table.get(home, GROUND) for home in homes):
                shapes = {(array, k, key): _shape(kind, table[key]) for key, kind in keys.items()}
                yield Thing((array, k), label_of(array), shapes)  # type: ignore[arg-type]


def _shape(kind: str, written: Any) -> BaseGeometry:
    if kind == "area":
        return parse_area(written)
    if kind == "line":
        return shapely.LineString([written[:2], written[2:]])
    return shapely.Point(written)


def _rank(thing: Thing) -> int:
    if thing.is_outline:
        return 3
    if len(thing.path) > 2:
        return 2
    return int(any(shape.area for shape in thing.shapes.values()))

"""What the importers fill in, and how it becomes a scene's data."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.errors import InputError
from engine.base.text import require_legible
from engine.scene.importing import Import
from engine.scene.schema import FORMAT, MOST_CHOICES, MOST_WALLS
from engine.scene.shapes import area_value
from engine.scene.validation import KeyPath

MARGIN = 2.0  # m of floor round a plan that draws only its walls
EXIT_DEPTH = 0.3  # m to each side of an exit that is drawn as a line
NEAREST_EXIT = 1e6  # m; as a commit distance, it sends everyone to the nearest exit
UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}


@dataclass
class SceneBuilder:
    """A scene in the making. Areas anywhere in it are shapely geometries."""

    notes: list[str] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)  # of things as the files list them
    walkable: BaseGeometry | None = None
    walls: list[BaseGeometry] = field(default_factory=list)  # solid polygons and thin lines
    doors: list[BaseGeometry] = field(default_factory=list)  # cut out of the walls
    fixtures: list[BaseGeometry] = field(default_factory=list)  # walls that no door cuts
    exit_columns: list[str | None] = field(default_factory=list)  # all exits; None if unused
    data: dict[str, Any] = field(default_factory=dict)  # the other keys of the scene
    origins: dict[KeyPath, str] = field(default_factory=dict)  # where each came from
    _names: dict[str, Counter[str]] = field(default_factory=dict)

    def add(self, array: str, item: dict[str, Any], origin: str) -> dict[str, Any]:
        """Add one of the scene's [[tables]]."""
        items = self.data.setdefault(array, [])
        if array == "choices" and len(items) == MOST_CHOICES:
            raise InputError(f"{origin}: there are more than {MOST_CHOICES} exits; use fewer")
        require_legible([value for value in item.values() if isinstance(value, str)], origin)
        self.origins[array, len(items)] = origin
        items.append(item)
        return item

    def add_exit(self, name: str, area: BaseGeometry, origin: str, **keys: Any) -> None:
        name = self.unique_name("choices", name or f"exit {len(self.exit_columns) + 1}")
        self.add("choices", {"name": name, "exit": area} | keys, origin)
        self.exit_columns.append(name)
        self.counts["exits"] += 1

    def unique_name(self, array: str, name: str) -> str:
        taken = self._names.setdefault(array, Counter())
        free = name
        while free in taken:
            taken[name] += 1
            free = f"{name} ({taken[name]})"
        taken[free] += 1
        return free

    def set(self, system: str, **settings: Any) -> None:
        self.data.setdefault("systems", {}).setdefault(system, {}).update(settings)

    def leave_out(self, source: object, things: Counter[str]) -> None:
        if listed := [f"{count} {what}" for what, count in things.items() if count]:
            self.notes.append(f"{source}: left out {'; '.join(listed)}")

    def finish(self, name: str) -> Import:
        floor = self._floor() if self.walkable or self.walls or self.fixtures else {}
        head = {"format": FORMAT, "title": name} | ({"floor": floor} if floor else {})
        return Import(name, _plain(head | self.data), self.notes, self.origins, dict(+self.counts))

    def _floor(self) -> dict[str, Any]:
        if shapely.get_num_coordinates([self.walkable, *self.walls]).sum() > MOST_WALLS:
            raise InputError(f"the plan has more than {MOST_WALLS:,} walls; simplify it")
        pieces = shapely.get_parts([*_cut(self.walls, self.doors), *self.fixtures])
        pieces = pieces[shapely.length(pieces) > 1e-6]
        solid = shapely.get_dimensions(pieces) == 2
        obstacles = list(pieces[solid & (shapely.area(pieces) > 1e-9)])
        walkable = self.walkable or self._surroundings()
        if self.data.get("agents"):
            self._step_out_of(obstacles)
        if "duration" not in self.data:
            x0, y0, x1, y1 = walkable.bounds
            if (duration := 100 * math.ceil(math.hypot(x1 - x0, y1 - y0) / 25)) > 300:
                self.data["duration"] = duration
                self.notes.append(f"assumed a duration of {duration} s, to suit the plan's size")
        corners, line = shapely.get_coordinates(pieces[~solid], return_index=True)
        walls = np.hstack([corners[:-1], corners[1:]])[line[:-1] == line[1:]]
        floor = {"walkable": walkable, "obstacles": obstacles, "walls": walls.round(6).tolist()}
        return {key: value for key, value in floor.items() if value}

    def _surroundings(self) -> BaseGeometry:
        items = [item for items in self.data.values() if isinstance(items, list) for item in items]
        areas = [v for item in items for v in item.values() if isinstance(v, BaseGeometry)]
        spots = [shapely.Point(item["position"]) for item in items if "position" in item]
        x0, y0, x1, y1 = shapely.total_bounds([*self.walls, *self.fixtures, *areas, *spots])
        self.notes.append(f"assumed a floor that reaches {MARGIN:g} m beyond everything drawn")
        return shapely.box(x0 - MARGIN, y0 - MARGIN, x1 + MARGIN, y1 + MARGIN)

    def _step_out_of(self, obstacles: list[BaseGeometry]) -> None:
        """Other programs let an agent start just inside a wall."""
        agents, tree = self.data["agents"], shapely.STRtree(obstacles)
        spots = shapely.points([agent["position"] for agent in agents])
        for k in np.unique(tree.query(spots, "within")[0]).tolist():
            reach = spots[k].buffer(0.5)
            free = reach.difference(shapely.union_all(tree.geometries[tree.query(reach)]))
            if room := (free & self.walkable if self.walkable else free).buffer(-0.05):
                x, y = (round(v, 3) for v in shapely.shortest_line(room, spots[k]).coords[0])
                agents[k]["position"] = [x, y]
                origin = self.origins["agents", k]
                self.notes.append(f"{origin}: moved the agent out of a wall, to ({x:g}, {y:g})")


def rectangle(x0: float, y0: float, x1: float, y1: float, least: float = 0.0) -> BaseGeometry:
    """A box from opposite corners. A flat one grows by `least` to each side, or is a line."""
    (x0, x1), (y0, y1) = sorted((x0, x1)), sorted((y0, y1))
    if not least and (x0 == x1 or y0 == y1):
        return shapely.LineString([(x0, y0), (x1, y1)])
    dx, dy = least * (x0 == x1), least * (y0 == y1)
    return shapely.box(x0 - dx, y0 - dy, x1 + dx, y1 + dy)


def _cut(walls: list[BaseGeometry], doors: list[BaseGeometry]) -> list[BaseGeometry]:
    if not doors:
        return walls
    tree = shapely.STRtree(doors)
    near = (tree.geometries[tree.query(wall)] for wall in walls)
    return [
        wall.difference(shapely.union_all(holes)) if len(holes) else wall
        for wall, holes in zip(walls, near, strict=True)
    ]


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    if isinstance(value, list):
        return [_plain(part) for part in value]
    return area_value(value) if isinstance(value, BaseGeometry) else value

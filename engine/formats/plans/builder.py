"""What the readers fill in, and how it becomes a scene's data."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.errors import InputError, plural
from engine.base.text import require_legible
from engine.formats.plans.floor_plan import FloorPlan
from engine.scene.importing import Import
from engine.scene.schema import FORMAT, MOST_CHOICES, MOST_STAIRS, MOST_STOREYS, MOST_TABLES
from engine.scene.shapes import area_value
from engine.scene.validation import KeyPath
from engine.space.levels import GROUND

MARGIN = 2.0  # m of floor round a plan that draws only its walls
EXIT_DEPTH = 0.3  # m to each side of an exit that is drawn as a line
EVERYONE = 1000  # as a place's capacity
AT_ONCE = 1000.0  # persons/s, for a source that lets all in as soon as there is room
_MOST = {"choices": MOST_CHOICES, "storeys": MOST_STOREYS, "stairs": MOST_STAIRS}
_MOST |= dict.fromkeys(("crowds", "sources", "places", "zones"), MOST_TABLES)


@dataclass
class SceneBuilder:
    """A scene in the making. Areas anywhere in it are shapely geometries."""

    notes: list[str] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)  # of things as the files list them
    lost: Counter[str] = field(default_factory=Counter)  # the "people" and "exits" left out
    ground: FloorPlan = field(default_factory=FloorPlan)
    storeys: list[tuple[dict[str, Any], FloorPlan]] = field(default_factory=list)  # the others
    exit_columns: list[str | None] = field(default_factory=list)  # all exits; None if unused
    data: dict[str, Any] = field(default_factory=dict)  # the other keys of the scene
    origins: dict[KeyPath, str] = field(default_factory=dict)  # where each came from
    layers: dict[tuple[str, str], list[Any]] = field(default_factory=dict)  # as in Import
    _names: dict[str, Counter[str]] = field(default_factory=dict)

    def add(self, array: str, item: dict[str, Any], origin: str) -> dict[str, Any]:
        """Add one of the scene's [[tables]]."""
        items = self.data.setdefault(array, [])
        if len(items) == _MOST.get(array):
            what = "exits" if array == "choices" else array
            raise InputError(f"{origin}: there are more than {len(items):,} {what}; use fewer")
        require_legible([value for value in item.values() if isinstance(value, str)], origin)
        self.origins[array, len(items)] = origin
        items.append(item)
        return item

    def add_exit(self, name: str, area: BaseGeometry, origin: str, **keys: Any) -> str:
        """Returns the name that it got."""
        name = self.unique_name("choices", name or f"exit {len(self.exit_columns) + 1}")
        self.add("choices", {"name": name, "exit": area} | keys, origin)
        self.exit_columns.append(name)
        self.counts["exits"] += 1
        return name

    def add_storey(self, name: str, height: float, origin: str, plan: FloorPlan) -> None:
        table = self.add("storeys", {"name": name, "height": round(height, 6)}, origin)
        self.storeys.append((table, plan))

    def add_thin_walls(self, lines: Sequence[BaseGeometry]) -> None:
        self.ground.walls += lines
        self.counts["walls"] += sum(len(line.coords) - 1 for line in lines)

    def add_place(self, name: str, area: BaseGeometry, origin: str, **keys: Any) -> str:
        """Returns the name that it got."""
        name = self.unique_name("places", name)
        if "stay" in keys:  # other programs let in all who come, and not only as many as fit
            keys.setdefault("capacity", EVERYONE)
        self.add("places", {"name": name, "area": area} | keys, origin)
        self.counts["places"] += 1
        return name

    def add_zone(self, area: BaseGeometry, factor: float, origin: str, **keys: Any) -> None:
        self.add("zones", {"area": area, "speed_factor": allowed_factor(factor)} | keys, origin)
        self.counts["zones"] += 1

    def add_slope(
        self,
        area: BaseGeometry,
        uphill: tuple[float, float],
        up: float,
        down: float,
        origin: str,
        **keys: Any,
    ) -> None:
        """A zone in which those who climb and those who descend have speeds of their own."""
        if any(uphill):
            keys = {"uphill": list(uphill), "speed_factor_up": allowed_factor(up)} | keys
        self.add_zone(area, down, origin, **keys)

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
        head: dict[str, Any] = {"format": FORMAT, "title": name}
        if self.ground:
            self._step_out_of_walls(GROUND, self.ground)
            self.ground.walkable = self.ground.walkable or self._surroundings()
            self._allow_time(*self.ground.walkable.bounds)
            head["floor"] = self.ground.keys()
        for table, plan in self.storeys:
            self._step_out_of_walls(table["name"], plan)
            table |= plan.keys()
        if +self.lost:
            people = "1 person" if self.lost["people"] == 1 else f"{self.lost['people']:,} people"
            self.notes.insert(0, f"left out in all: {people}, {plural(self.lost['exits'], 'exit')}")
        data = _plain(head | self.data)
        return Import(name, data, self.notes, self.origins, dict(+self.counts), self.layers)

    def _allow_time(self, x0: float, y0: float, x1: float, y1: float) -> None:
        duration = 100 * math.ceil(math.hypot(x1 - x0, y1 - y0) / 25)
        if "duration" not in self.data and duration > 300:
            self.data["duration"] = duration
            self.notes.append(f"assumed a duration of {duration} s, to suit the plan's size")

    def _surroundings(self) -> BaseGeometry:
        items = [item for items in self.data.values() if isinstance(items, list) for item in items]
        areas = [v for item in items for v in item.values() if isinstance(v, BaseGeometry)]
        spots = [shapely.Point(item["position"]) for item in items if "position" in item]
        drawn = [*self.ground.walls, *self.ground.fixtures, *areas, *spots]
        x0, y0, x1, y1 = shapely.total_bounds(drawn)
        self.notes.append(f"assumed a floor that reaches {MARGIN:g} m beyond everything drawn")
        return shapely.box(x0 - MARGIN, y0 - MARGIN, x1 + MARGIN, y1 + MARGIN)

    def _step_out_of_walls(self, storey: str, plan: FloorPlan) -> None:
        """Other programs let an agent start just inside a wall."""
        if not (agents := self.data.get("agents")):
            return
        tree, walkable = shapely.STRtree(plan.pieces()[0]), plan.walkable
        spots = shapely.points([agent["position"] for agent in agents])
        spots[[agent.get("storey", GROUND) != storey for agent in agents]] = None
        for k in np.unique(tree.query(spots, "within")[0]).tolist():
            reach = spots[k].buffer(0.5)
            free = reach.difference(shapely.union_all(tree.geometries[tree.query(reach)]))
            if room := (free & walkable if walkable else free).buffer(-0.05):
                x, y = (round(v, 3) for v in shapely.shortest_line(room, spots[k]).coords[0])
                agents[k]["position"] = [x, y]
                origin = self.origins["agents", k]
                self.notes.append(f"{origin}: moved the agent out of a wall, to ({x:g}, {y:g})")


def allowed_factor(factor: float) -> float:
    """The nearest factor on the speed that a scene takes."""
    return round(min(max(float(factor), 0.01), 10.0), 3)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    if isinstance(value, list):
        return [_plain(part) for part in value]
    return area_value(value) if isinstance(value, BaseGeometry) else value

"""Whether the stops on the scene's routes can be reached. It solves one field, not one for each."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Floats
from engine.base.errors import InputError
from engine.core.placement import scattered
from engine.core.stage import Stage
from engine.core.state import State
from engine.scene.schema import AgentSpec
from engine.scene.validation import KeyPath, Problem
from engine.space.floor import as_points

SAMPLES = 30  # points that stand for an area
MOST_REGIONS = 50  # beyond that, the rest of the floor counts as one


def route_problems(state: State) -> Iterator[Problem]:
    spec, stage = state.scene.spec, state.stage.all_open
    regions = _Regions(stage)
    stops: dict[str | None, Any] = {agent.name: agent for agent in spec.agents}
    stops |= {place.name: place for place in spec.places}
    for array in ("agents", "crowds", "sources"):
        for table in getattr(spec, array):
            routes: dict[KeyPath, Any] = {("route",): (spec.defaults | table.keys).get("route")}
            routes["leader", "route"] = getattr(table, "leader", {}).get("route")
            for key, route in routes.items():
                for name in _names_on(state, route) if route else ():
                    if name in stops and regions.are_apart(table, stops[name]):
                        text = f"no way leads from here to '{name}'; open a door to it, or move it"
                        yield Problem((array, table.at, *key), text)


def _names_on(state: State, route: Any) -> list[str]:
    try:
        stops = state.itineraries.stops(state.itineraries.number(route))
    except InputError:  # reported with the other agent keys
        return []
    return list(dict.fromkeys(name for stop in stops for name in stop))


class _Regions:
    """The parts of a floor that no way joins, each known by a point in it."""

    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._known: list[tuple[float, ...]] = []
        self._of_tables: dict[int, set[int]] = {}

    def are_apart(self, one: Any, other: Any) -> bool:
        first, second = self._of(one), self._of(other)
        return bool(first and second) and first.isdisjoint(second)

    def _of(self, table: Any) -> set[int]:
        if id(table) not in self._of_tables:
            self._of_tables[id(table)] = self._among(self._samples(table))
        return self._of_tables[id(table)]

    def _among(self, points: Floats) -> set[int]:
        found: set[int] = set()
        for region in range(MOST_REGIONS):
            if not len(points):
                return found
            if region == len(self._known):
                self._known.append(tuple(points[0].tolist()))
            away = np.isinf(self._stage.destinations.walks(self._known[region], points)[1])
            away &= (points != self._known[region]).any(axis=1)
            found |= set() if away.all() else {region}
            points = points[away]
        return found | {MOST_REGIONS}

    def _samples(self, table: Any) -> Floats:
        floor = self._stage.floor
        if table.storey not in floor.building.names:
            return np.empty((0, 2))
        if isinstance(table, AgentSpec):
            level = floor.building.level(table.storey)
            points = floor.building.points(as_points(table.position), level)
            return points[floor.contains(points)]
        area: BaseGeometry | None = self._stage.area_on(table.storey, table.area)
        if area is not None and floor.walkable is not None:
            area = shapely.intersection(area, floor.walkable)
        if area is None or not area.area:
            return np.empty((0, 2))
        points = scattered(area, SAMPLES, np.random.default_rng(0))
        room = floor.wall_distance(points)
        return points[room >= min(0.15, room.max())]

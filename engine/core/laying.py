"""Laying a scene's floor, storeys and stairs, and putting its other tables where they belong."""

import math
from collections.abc import Iterator
from typing import TypeVar

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.errors import InputError
from engine.scene.schema import (
    LONGEST_WALLS,
    MOST_WALLS,
    ChoiceSpec,
    DoorSpec,
    FloorSpec,
    PlaceSpec,
    SceneSpec,
    StairSpec,
    StoreySpec,
    ZoneSpec,
)
from engine.scene.validation import KeyPath, Problem
from engine.space.building import Building
from engine.space.floor import Floor, as_points
from engine.space.levels import (
    ENDS,
    GROUND,
    Level,
    cut_doorways,
    cut_openings,
    fault_at,
    stair_between,
)
from engine.space.slopes import Slope, direction_of, usual_factors

Laid = TypeVar("Laid", ChoiceSpec, PlaceSpec, DoorSpec, ZoneSpec)
_OFF_FLOOR = "lies in a wall or off the floor; move it so that it overlaps the walkable area"


def build_floor(spec: SceneSpec) -> tuple[Floor, list[Problem]]:
    """The floor with all its doors open, or an open plane and the reasons why."""
    storeys, problems = [], []
    tables: list[tuple[KeyPath, str, float, FloorSpec | StoreySpec]]
    tables = [(("storeys", it.at), it.name, it.height, it) for it in spec.storeys]
    for path, name, height, table in [(("floor",), GROUND, 0.0, spec.floor), *tables]:
        try:
            storey = Level(name, _area_of(table), np.reshape(table.walls, (-1, 4)), height, height)
            storeys.append(cut_doorways(storey, [d.line for d in spec.doors if d.storey == name]))
        except InputError as error:
            problems.append(Problem(path, str(error)))
    if not problems:
        levels, problems = _with_stairs(storeys, spec.stairs)
    if problems:
        return Floor(), problems
    building = Building(levels)
    slopes = [_stair_slope(building, stair) for stair in spec.stairs]
    slopes += [_zone_slope(building, laid(building, zone)) for zone in spec.zones]
    return Floor.of(building, spec.floor.wrap, [slope for slope in slopes if slope.area]), []


def laid(building: Building, item: Laid) -> Laid:
    """A copy whose shapes are in the atlas."""
    if not building.has_storeys:
        return item
    level, moved = building.level(item.storey), dict[str, object]()
    for key, value in item:
        if isinstance(value, BaseGeometry):
            moved[key] = building.lay(value, level)
        elif key == "line":
            moved[key] = building.lay_line(value, level)
        elif key == "queue":
            moved[key] = list(map(tuple, building.points(as_points(value), level).tolist()))
    return item.model_copy(update=moved)


def misplaced(spec: SceneSpec, floor: Floor) -> Iterator[Problem]:
    """The exits, places, zones and doors that are not on the floor."""
    building = floor.building
    for choice in spec.choices:
        if not _overlaps(floor, laid(building, choice).exit):
            yield Problem(("choices", choice.at, "exit"), f"exit '{choice.name}' {_OFF_FLOOR}")
    for place in (laid(building, place) for place in spec.places):
        if not _overlaps(floor, place.area):
            yield Problem(("places", place.at, "area"), f"place '{place.name}' {_OFF_FLOOR}")
        line = as_points(place.queue)
        if not (floor.contains(line).all() and floor.sees(line[:-1], line[1:]).all()):
            text = f"the queue of '{place.name}' leaves the floor or meets a wall; move its points"
            yield Problem(("places", place.at, "queue"), text)
    for zone in spec.zones:
        if not _overlaps(floor, laid(building, zone).area):
            about = f"zone '{zone.name}'" if zone.name else "the zone"
            yield Problem(("zones", zone.at, "area"), f"{about} {_OFF_FLOOR}")
    for door in spec.doors:
        if not _spans_floor(floor, laid(building, door)):
            text = f"door '{door.name}' lies off the floor or along an outer wall"
            mend = "draw it across a passage, with floor on both sides"
            yield Problem(("doors", door.at, "line"), f"{text}; {mend}")


def _area_of(table: FloorSpec | StoreySpec) -> BaseGeometry | None:
    walkable, ends = table.walkable, np.reshape(table.walls, (-1, 2, 2))
    length = np.hypot(*(ends[:, 1] - ends[:, 0]).T).sum()
    if length + np.nansum(shapely.length([walkable, *table.obstacles])) > LONGEST_WALLS:
        raise InputError(
            f"the walls are more than {LONGEST_WALLS / 1000:,.0f} km long, the limit; "
            "check that lengths are in metres"
        )
    if walkable is not None:
        corners = shapely.get_num_coordinates([walkable, *table.obstacles]).sum()
        if corners + len(table.walls) > MOST_WALLS:
            raise InputError(f"there are more than {MOST_WALLS:,} walls; simplify the plan")
        if table.obstacles:
            walkable = walkable.difference(shapely.disjoint_subset_union_all(table.obstacles))
        if walkable.is_empty:
            raise InputError("the obstacles cover the whole floor; remove some")
    return walkable


def _with_stairs(storeys: list[Level], specs: list[StairSpec]) -> tuple[list[Level], list[Problem]]:
    """All the levels: the storeys with their openings, and then the stairs."""
    numbers, problems = {storey.name: level for level, storey in enumerate(storeys)}, []
    stairs = {}
    for spec in specs:
        try:
            ends = numbers[spec.lower], numbers[spec.upper], spec.foot, spec.head
            stairs[spec.at, spec.name] = stair_between(*ends)
        except InputError as error:
            problems.append(Problem(("stairs", spec.at), f"stair '{spec.name}' {error}"))
    levels = [cut_openings(it, level, stairs.values()) for level, it in enumerate(storeys)]
    for (at, name), stair in stairs.items():
        for key, (level, edge) in zip(ENDS, stair.ends, strict=True):
            if fault := fault_at(storeys[level], edge) or fault_at(levels[level], edge):
                problems.append(
                    Problem(("stairs", at, key), f"the {key} of stair '{name}' {fault}")
                )
        heights = storeys[stair.lower].low, storeys[stair.upper].low
        levels.append(Level(name, stair.strip, np.empty((0, 4)), *heights, stair))
    return levels, problems


def _stair_slope(building: Building, spec: StairSpec) -> Slope:
    level = building.level(spec.name)
    _, _, _, low, high, stair = building.levels[level]
    assert stair is not None
    gradient = (high - low) / max(math.hypot(*stair.run), 1e-9)
    up, down = usual_factors(gradient)
    up, down = spec.speed_factor_up or up, spec.speed_factor_down or down
    return Slope(
        level, building.lay(stair.strip, level), up, down, direction_of(*stair.run), gradient
    )


def _zone_slope(building: Building, zone: ZoneSpec) -> Slope:
    up, uphill = zone.speed_factor_up or zone.speed_factor, direction_of(*zone.uphill or (0, 0))
    return Slope(building.level(zone.storey), zone.area, up, zone.speed_factor, uphill)


def _overlaps(floor: Floor, area: BaseGeometry | None) -> bool:
    return area is None or floor.walkable is None or area.intersection(floor.walkable).area >= 1e-9


def _spans_floor(floor: Floor, door: DoorSpec) -> bool:
    """Whether somebody could step across it somewhere."""
    start, end = as_points(door.line)
    along = start + np.linspace(0, 1, 202)[1:-1, None] * (end - start)
    across = 0.02 * np.array(direction_of(start[1] - end[1], end[0] - start[0]))
    return any(
        (floor.contains(along - side) & floor.is_clear(along - side, 2 * side)).any()
        for side in (across, -across)
        if across.any()
    )

"""The part of a running scene that stands still: the floor, what is on it, and the fields."""

import functools
import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Bools, Box, Floats
from engine.base.copying import Shareable
from engine.base.errors import InputError
from engine.core.laying import build_floor, laid, misplaced
from engine.core.timetables import open_at_first
from engine.scene.references import PLACED
from engine.scene.schema import MOST_CHOICES, ChoiceSpec, DoorSpec, FloorSpec, PlaceSpec, SceneSpec
from engine.scene.validation import Problem
from engine.space.fields import Fields, FieldsBySize, directions, distances
from engine.space.fields.destinations import Destinations
from engine.space.fields.doors import LOCKED, SHUT
from engine.space.floor import Floor, as_points
from engine.space.levels import GROUND

MOST_VARIANTS = 4  # stages with other doors shut that are kept
_ANY_WAY = (1.0, 0.0)  # stands in for a goal that is at fault


@dataclass(frozen=True, eq=False)
class Stage(Shareable):
    """Never changed, only replaced, so it can be built in a thread and shared by snapshots.

    The shapes of its choices, places and doors are in the atlas, like the floor's.
    """

    floor: Floor
    choices: tuple[ChoiceSpec, ...]
    fields_by_size: FieldsBySize
    places: tuple[PlaceSpec, ...] = ()
    doors: tuple[DoorSpec, ...] = ()
    around: Box | None = None  # on an open plane, what the fields cover
    shut: frozenset[str] = frozenset()  # doors
    locked: frozenset[str] = frozenset()  # those of them that are not due to open
    _all_open: "Stage | None" = None
    _variants: dict[object, "Stage"] = field(default_factory=dict)

    @property
    def all_open(self) -> "Stage":
        """The same with no door shut."""
        return self._all_open or self

    @functools.cached_property
    def destinations(self) -> Destinations:
        return Destinations(self.floor, self.around)

    def with_shut(self, shut: frozenset[str], locked: frozenset[str]) -> "Stage":
        if not shut:
            return self.all_open
        if (stage := self._variants.pop((shut, locked), None)) is None:
            floor = self.all_open.floor
            for names, barrier in ((locked, LOCKED), (shut - locked, SHUT)):
                lines = [door.line for door in self.doors if door.name in names]
                floor = floor.with_shut(np.reshape(lines, (-1, 4)), barrier)
            fields = self.fields_by_size.on(floor)
            stage = replace(
                self,
                floor=floor,
                fields_by_size=fields,
                shut=shut,
                locked=locked,
                _all_open=self.all_open,
            )
            if len(self._variants) >= MOST_VARIANTS:
                del self._variants[next(iter(self._variants))]
        self._variants[shut, locked] = stage
        return stage

    def area_on(self, storey: str, area: BaseGeometry | None = None) -> BaseGeometry | None:
        """An area of a storey, or all of its floor, in the atlas."""
        building = self.floor.building
        level = building.level(storey)
        area = building.levels[level].area if area is None else area
        return None if area is None else building.lay(area, level, beyond=0.0)

    @property
    def fields(self) -> Fields:
        """Those for the narrowest bodies."""
        return self.fields_by_size.narrowest

    @property
    def names(self) -> list[str]:
        return [choice.name for choice in self.choices]

    def directions(self, choice: int, points: ArrayLike) -> Floats:
        """The guiding field of one choice at each point."""
        return directions(self.fields, self.floor, choice, as_points(points))

    def distances(self, points: ArrayLike) -> Floats:
        """(n, Q) walking distances: inf with no way there, -1 for a choice that is a direction."""
        found = distances(self.fields, self.floor, as_points(points))
        return np.fmod(found, SHUT, out=found, where=np.isfinite(found)) if self.shut else found

    def has_way_out(self, points: ArrayLike) -> Bools:
        """Whether some choice can be followed from each point. With no choices, none is needed."""
        return np.isfinite(self.distances(points)).sum(axis=1) >= min(len(self.choices), 1)


def build_stage(spec: SceneSpec) -> tuple[Stage, list[Problem]]:
    """The scene's stage at the start, or an empty one and the reasons why."""
    floor, problems = build_floor(spec)
    if problems := problems or list(misplaced(spec, floor)):
        return empty_stage(), problems
    choices = tuple(laid(floor.building, choice) for choice in spec.choices)
    places = tuple(laid(floor.building, place) for place in spec.places)
    doors = tuple(laid(floor.building, door) for door in spec.doors)
    areas, around = {place.name: place.area for place in places}, extent_of(spec)
    goals = [it.exit or it.direction or areas.get(it.place or "", _ANY_WAY) for it in choices]
    shut = [door for door in doors if not open_at_first(door)]
    locked = frozenset(door.name for door in shut if not door.opens)
    try:
        fields = FieldsBySize(floor, goals, spec.floor.field, spec.floor.cell, around)  # type: ignore[arg-type]
        stage = Stage(floor, choices, fields, places, doors, around)
        return stage.with_shut(frozenset(door.name for door in shut), locked), []
    except InputError as error:
        return empty_stage(), [Problem(("floor",), str(error))]


def nearest_stage(spec: SceneSpec, names: dict[int, str]) -> tuple[Stage, list[Problem]]:
    """The stage or, to look for more problems on, as much of it as can be built.

    `names` has all the written choices by their places. A direction stands in for a bad one.
    """
    problems: list[Problem] = []
    while True:
        spec = _on_known_levels(spec)
        sound = {choice.at: choice for choice in spec.choices}
        choices = [
            sound.get(at) or ChoiceSpec.model_construct(at=at, name=name, direction=_ANY_WAY)
            for at, name in list(names.items())[:MOST_CHOICES]
        ]
        stage, found = build_stage(spec.model_copy(update={"choices": choices}))
        if not found:
            return stage, problems
        problems += found
        faulty = {problem.path[:2] for problem in found}
        if found[0].path[0] == "floor":
            without = {"choices": []} if sound else {"floor": FloorSpec(), "storeys": []}
        else:
            without = {
                str(array): [it for it in getattr(spec, str(array)) if (array, it.at) not in faulty]
                for array, _ in faulty
            }
        spec = spec.model_copy(update=without)


def _on_known_levels(spec: SceneSpec) -> SceneSpec:
    """Less what stands on a storey that is at fault, or that there is not."""
    can_rise = spec.floor.walkable is not None and not spec.floor.wrap
    storeys = list({it.name: it for it in spec.storeys if can_rise and it.name != GROUND}.values())
    heights = {GROUND: 0.0} | {storey.name: storey.height for storey in storeys}
    stairs = [
        stair
        for stair in spec.stairs
        if stair.lower != stair.upper
        and stair.name not in heights
        and heights.get(stair.lower, math.inf) <= heights.get(stair.upper, -math.inf)
    ]
    known = {*heights, *(stair.name for stair in stairs)}
    kept = {array: [it for it in getattr(spec, array) if it.storey in known] for array in PLACED}
    return spec.model_copy(update=kept | {"storeys": storeys, "stairs": stairs})


def empty_stage() -> Stage:
    floor = Floor()
    return Stage(floor, (), FieldsBySize(floor, []))


def extent_of(spec: SceneSpec) -> Box:
    """The box round all storeys in plan or, on an open plane, round everything in the scene."""
    if spec.floor.walkable is not None:
        boxes = [spec.floor.walkable.bounds, *(storey.walkable.bounds for storey in spec.storeys)]
        return _box_round(
            as_points([*boxes, *(e for it in spec.stairs for e in (it.foot, it.head))])
        )
    areas = [choice.exit for choice in spec.choices]
    for array in (spec.crowds, spec.sources, spec.places, spec.zones):
        areas += [item.area for item in array]
    spans = [area.bounds for area in areas if area is not None] + spec.floor.walls
    spans += [door.line for door in spec.doors]
    return _box_round(np.vstack([as_points([it.position for it in spec.agents]), as_points(spans)]))


def _box_round(points: Floats) -> Box:
    if not len(points):
        return 0.0, 0.0, 0.0, 0.0
    (x0, y0), (x1, y1) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
    return x0, y0, x1, y1

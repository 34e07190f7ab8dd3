"""The part of a running scene that stands still: the floor, the choices and their fields."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike

from engine.base.arrays import Bools, Floats
from engine.base.errors import InputError
from engine.scene.schema import (
    LONGEST_WALLS,
    MOST_CHOICES,
    MOST_WALLS,
    ChoiceSpec,
    FloorSpec,
    SceneSpec,
)
from engine.scene.validation import Problem
from engine.space.fields import Fields, FieldsBySize, directions, distances
from engine.space.floor import Floor, as_points


@dataclass(frozen=True)
class Stage:
    """Never changed, only replaced, so it can be built in a thread and shared by snapshots."""

    floor: Floor
    choices: tuple[ChoiceSpec, ...]
    fields_by_size: FieldsBySize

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
        return distances(self.fields, self.floor, as_points(points))

    def has_way_out(self, points: ArrayLike) -> Bools:
        """Whether some choice can be followed from each point. With no choices, none is needed."""
        return np.isfinite(self.distances(points)).sum(axis=1) >= min(len(self.choices), 1)


def build_stage(spec: SceneSpec) -> tuple[Stage, list[Problem]]:
    """The scene's stage, or an empty one and the reasons why."""
    try:
        floor = _build_floor(spec.floor)
        if problems := list(_exits_off_floor(spec, floor)):
            return empty_stage(), problems
        goals = [choice.exit or choice.direction for choice in spec.choices]
        fields = FieldsBySize(floor, goals, spec.floor.field, spec.floor.cell, extent_of(spec))  # type: ignore[arg-type]
    except InputError as error:
        return empty_stage(), [Problem(("floor",), str(error))]
    return Stage(floor, tuple(spec.choices), fields), []


def nearest_stage(spec: SceneSpec, names: dict[int, str]) -> tuple[Stage, list[Problem]]:
    """The stage or, to look for more problems on, as much of it as can be built.

    `names` has all the written choices by their places. A direction stands in for a bad one.
    """
    sound = {choice.at: choice for choice in spec.choices}
    problems: list[Problem] = []
    while True:
        choices = [
            sound.get(at) or ChoiceSpec.model_construct(at=at, name=name, direction=(1.0, 0.0))
            for at, name in list(names.items())[:MOST_CHOICES]
        ]
        stage, found = build_stage(spec.model_copy(update={"choices": choices}))
        if not found:
            return stage, problems
        problems += found
        if found[0].path[0] == "choices":
            faulty = {problem.path[1] for problem in found}
            sound = {at: choice for at, choice in sound.items() if at not in faulty}
        elif sound:
            sound = {}
        else:
            spec = spec.model_copy(update={"floor": FloorSpec()})


def empty_stage() -> Stage:
    floor = Floor()
    return Stage(floor, (), FieldsBySize(floor, []))


def extent_of(spec: SceneSpec) -> tuple[float, float, float, float]:
    """The box round the floor or, on an open plane, round everything in the scene."""
    if spec.floor.walkable is not None:
        return spec.floor.walkable.bounds
    areas = [choice.exit for choice in spec.choices]
    areas += [newcomers.area for newcomers in (*spec.crowds, *spec.sources)]
    boxes = [area.bounds for area in areas if area is not None] + spec.floor.walls
    points = np.vstack([as_points([agent.position for agent in spec.agents]), as_points(boxes)])
    if not len(points):
        return 0.0, 0.0, 0.0, 0.0
    (x0, y0), (x1, y1) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
    return x0, y0, x1, y1


def open_at_first(choice: ChoiceSpec) -> bool:
    """A choice whose timetable starts with an opening is closed until then."""
    if 0 in choice.closes or 0 in choice.opens:
        return 0 in choice.opens
    if choice.open is not None:
        return choice.open
    return min(choice.closes, default=math.inf) <= min(choice.opens, default=math.inf)


def _build_floor(spec: FloorSpec) -> Floor:
    walkable, ends = spec.walkable, np.reshape(spec.walls, (-1, 2, 2))
    length = np.hypot(*(ends[:, 1] - ends[:, 0]).T).sum()
    if length + np.nansum(shapely.length([walkable, *spec.obstacles])) > LONGEST_WALLS:
        raise InputError(
            f"the walls are more than {LONGEST_WALLS / 1000:,.0f} km long, the limit; "
            "check that lengths are in metres"
        )
    if walkable is not None:
        corners = shapely.get_num_coordinates([walkable, *spec.obstacles]).sum()
        if corners + len(spec.walls) > MOST_WALLS:
            raise InputError(f"there are more than {MOST_WALLS:,} walls; simplify the plan")
        if spec.obstacles:
            walkable = walkable.difference(shapely.disjoint_subset_union_all(spec.obstacles))
        if walkable.is_empty:
            raise InputError("the obstacles cover the whole floor; remove some")
    return Floor(walkable, spec.walls, spec.wrap)


def _exits_off_floor(spec: SceneSpec, floor: Floor) -> Iterator[Problem]:
    for choice in spec.choices:
        if choice.exit and floor.walkable and choice.exit.intersection(floor.walkable).area < 1e-9:
            yield Problem(
                ("choices", choice.at, "exit"),
                f"exit '{choice.name}' lies in a wall or off the floor; "
                "move it so that it overlaps the walkable area",
            )

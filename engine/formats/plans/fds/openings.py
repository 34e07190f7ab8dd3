"""The upright planes through which people leave a storey or come onto it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Floats
from engine.base.errors import InputError
from engine.formats.plans.fds.boxes import Box
from engine.formats.plans.fds.levels import Level
from engine.formats.plans.fds.namelist import Record
from engine.scene.shapes import simple_parts
from engine.space.levels import NARROWEST

DEEPEST_IN_WALL = 0.6  # m; FDS moves a plane to its grid, so it may be written inside a wall
WAYS = {1: (1.0, 0.0), -1: (-1.0, 0.0), 2: (0.0, 1.0), -2: (0.0, -1.0)}


@dataclass(eq=False)
class Opening:
    record: Record
    level: Level
    middle: Floats
    out: Floats  # the unit vector that points off the storey
    width: float

    @property
    def name(self) -> str:
        return self.record.text("ID")

    def ends(self, beyond: float = 0.0, inset: float = 0.0) -> Floats:
        """Those of the plane, or of one that far beyond it: left, then right as one goes out."""
        half = (self.width / 2 - inset) * left_of(self.out)
        return (self.middle + beyond * self.out + [half, -half]).round(6)

    def strip(self, near: float, far: float, inset: float = 0.0) -> BaseGeometry:
        """The area between two distances beyond it. Negative ones are in front."""
        corners = np.vstack([self.ends(near, inset), self.ends(far, inset)])
        return shapely.box(*corners.min(axis=0), *corners.max(axis=0))

    def is_free(self, free: BaseGeometry, distances: Floats) -> Any:
        """Whether there is floor at each of those distances beyond its middle."""
        return shapely.contains_xy(free, *(self.middle + np.outer(distances, self.out)).T)


def left_of(way: Floats) -> Floats:
    return np.array([-way[1], way[0]])


def opening_of(box: Box, level: Level, free: BaseGeometry, notes: list[str]) -> Opening | None:
    """None if the box is no upright plane. `free` is the level's free space."""
    record, (x0, y0, x1, y1) = box.record, box.corners
    way = record.number("IOR")
    if (x0 == x1) == (y0 == y1):
        return None
    axis = 1 if x0 == x1 else 2
    if way and abs(way) != axis:
        raise InputError(
            f"{record.place}: IOR = {way:g} does not point through the plane that XB gives; "
            f"write IOR={axis} or IOR=-{axis}"
        )
    out = np.array(WAYS[int(way) or axis]) * (-1 if record.group == "ENTR" else 1)
    opening = Opening(record, level, np.array([x0 + x1, y0 + y1]) / 2, out, x1 - x0 + y1 - y0)
    if not way:
        behind, ahead = opening.is_free(free, np.array([0.31, -0.31]))
        if behind and ahead:
            return None
        opening.out = -out if behind else out
    _step_out_of_wall(opening, free, notes)
    return opening


def free_part(opening: Opening, free: Mapping[Level, BaseGeometry]) -> Opening | None:
    """The widest stretch of it that has floor in front, if anybody can pass there."""
    lines = simple_parts(shapely.LineString(opening.ends(-0.07)) & free[opening.level])
    line = max(lines, key=lambda line: line.length, default=None)
    if line is None or line.length < NARROWEST:
        return None
    middle = shapely.get_coordinates(line.centroid)[0] + 0.07 * opening.out
    return replace(opening, middle=middle, width=line.length)


def _step_out_of_wall(opening: Opening, free: BaseGeometry, notes: list[str]) -> None:
    front = opening.strip(-DEEPEST_IN_WALL, 0, inset=opening.width / 4) & free
    if front.area:
        depth = round(-((shapely.get_coordinates(front) - opening.middle) @ opening.out).max(), 6)
        if depth > 1e-3:
            opening.middle = opening.middle - depth * opening.out
            notes.append(
                f"{opening.record.place}: assumed that this &{opening.record.group} is on the "
                f"face of the wall that it lies {depth:.2g} m within"
            )

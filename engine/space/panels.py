"""Where a building's levels appear in a picture: side by side, or one storey at a time."""

import functools
import math
from itertools import groupby
from typing import NamedTuple

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Box, Floats, Ints
from engine.space.building import Building

SHAPE = 1.5  # width over height of the screen that the panels should fill
OVERLAP = 0.2  # m²; storeys that overlap by less are drawn in one plan


class Panel(NamedTuple):
    """One plan: storeys that do not overlap, such as a floor and landings, with their stairs up."""

    title: str
    levels: list[int]  # from the lowest
    box: Box  # in the picture


class Panels:
    """With a `storey`, only the plan that holds it is shown, in its own coordinates."""

    def __init__(self, building: Building, storey: str | None = None) -> None:
        self.building = building
        plans = _plans(building)
        self.titles = [_title(building, plan) for plan in plans]
        if storey in building.names:
            plans = [plan for plan in plans if building.level(storey) in plan]
        self.offsets = np.full((len(building.levels), 2), math.nan)  # NaN for what is hidden
        self.echoes = self.offsets.copy()  # where a stair shows again, at its upper storey
        boxes = np.array([_box(building, plan) for plan in plans])
        layouts = (_arranged(boxes, columns) for columns in range(1, len(plans) + 1))
        offsets = min(layouts, key=lambda by: max(np.ptp(_moved(boxes, by), axis=0) / (SHAPE, 1)))
        offsets -= offsets[np.argmax([0 in plan for plan in plans])].copy()  # the ground stays put
        self.panels = []
        for plan, box, offset in zip(plans, boxes, offsets, strict=True):
            self.offsets[plan], self.echoes[_arriving(building, plan)] = offset, offset
            x0, y0, x1, y1 = (box + np.tile(offset, 2)).tolist()
            self.panels.append(Panel(_title(building, plan), plan, (x0, y0, x1, y1)))
        corners = _moved(boxes, offsets)
        self.box: Box = (*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist())

    def spots(self, positions: Floats, levels: Ints) -> Floats:
        """Where positions on those levels appear. Those that are hidden get NaN."""
        return positions + self.offsets[levels] if self.building.has_storeys else positions

    def spots_of(self, points: Floats) -> Floats:
        """The same for points of the atlas."""
        return self.spots(*self.building.locate(points))

    def shown(self, shape: BaseGeometry, level: int) -> BaseGeometry | None:
        """A shape of the atlas as it appears, if it does."""
        dx, dy = self.offsets[level] - (self.building.shifts[level], 0)
        if shape.is_empty or math.isnan(dx):
            return None
        return translate(shape, dx, dy) if dx or dy else shape

    def under(self, spots: Floats) -> tuple[Floats, Ints]:
        """The position and the level that appear at each spot: of several the highest, or else
        the storey that gives the nearest panel its title."""
        if not self.building.has_storeys:
            return spots, np.zeros(len(spots), int)
        boxes = np.reshape([panel.box for panel in self.panels], (-1, 2, 2))
        inside = spots[:, None].clip(boxes[:, 0], boxes[:, 1])
        nearest = np.linalg.norm(spots[:, None] - inside, axis=2).argmin(axis=1)
        levels = np.empty(len(spots), int)
        for k in np.unique(nearest):
            rows, panel = np.flatnonzero(nearest == k), self.panels[k]
            levels[rows] = self.building.level(panel.title)
            x, y = (spots[rows] - self.offsets[panel.levels[0]]).T
            for level in panel.levels:
                levels[rows[shapely.intersects_xy(self.building.levels[level].area, x, y)]] = level
        return spots - self.offsets[levels], levels


@functools.lru_cache(maxsize=4)
def panels_of(building: Building, storey: str | None = None) -> Panels:
    return Panels(building, storey)


def _plans(building: Building) -> list[list[int]]:
    """Storeys of one height go into one plan, and into the plan below if they cover none of it."""
    levels, plans = building.levels, list[list[int]]()

    def covers(level: int, plan: list[int]) -> bool:
        shared = shapely.intersection(levels[level].area, np.array([levels[k].area for k in plan]))
        return bool(shapely.area(shared).sum() > OVERLAP)

    storeys = sorted(
        (k for k, it in enumerate(levels) if not it.stair), key=lambda k: levels[k].low
    )
    for _, group in groupby(storeys, lambda k: levels[k].low):
        alike = list(group)
        if not plans or any(covers(level, plans[-1]) for level in alike):
            plans.append([alike.pop(0)])
        for level in alike:
            if covers(level, plans[-1]):
                plans.append([])
            plans[-1].append(level)
    for plan in plans:
        plan += [k for k, it in enumerate(levels) if it.stair and it.stair.lower in plan]
        plan.sort(key=lambda k: (levels[k].low, bool(levels[k].stair)))
    return plans


def _arriving(building: Building, plan: list[int]) -> list[int]:
    """The stairs that come up into a plan from another, where none of its own is in their place."""
    stairs = {k: level for k, level in enumerate(building.levels) if level.stair}
    own = shapely.union_all([level.area for k, level in stairs.items() if k in plan])
    return [
        k
        for k, level in stairs.items()
        if level.stair and level.stair.upper in plan and k not in plan
        if shapely.area(shapely.intersection(own, level.area)) <= OVERLAP
    ]


def _box(building: Building, plan: list[int]) -> Floats:
    areas = [building.levels[k].area for k in (*plan, *_arriving(building, plan))]
    return np.nan_to_num(shapely.total_bounds(areas))


def _arranged(boxes: Floats, columns: int) -> Floats:
    """Offsets that put the boxes in rows from the bottom. In a row or a column they line up."""
    gap = max(0.1 * (boxes[:, 2:] - boxes[:, :2]).max(), 2.5)
    offsets = np.empty((len(boxes), 2))
    for axis, bands in enumerate(np.divmod(np.arange(len(boxes)), columns)[::-1]):
        start = 0.0
        for band in range(bands.max() + 1):
            among = bands == band
            offsets[among, axis] = start - boxes[among, axis].min()
            start += boxes[among, axis + 2].max() - boxes[among, axis].min() + gap
    return offsets


def _moved(boxes: Floats, offsets: Floats) -> Floats:
    """Their corners, two each."""
    return (boxes + np.tile(offsets, 2)).reshape(-1, 2)


def _title(building: Building, plan: list[int]) -> str:
    """The name of its largest storey."""
    storeys = [building.levels[k] for k in plan if not building.levels[k].stair]
    return max(storeys, key=lambda storey: storey.area.area if storey.area else 0.0).name

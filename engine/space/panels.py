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
        x0, y0, x1, y1 = building.extent or (0.0, 0.0, 0.0, 0.0)
        gap = max(0.1 * max(x1 - x0, y1 - y0), 2.5)
        step = np.array([x1 - x0 + gap, y1 - y0 + gap])
        counts = range(1, len(plans) + 1)
        columns = min(counts, key=lambda n: max(n * step[0] / SHAPE, -(-len(plans) // n) * step[1]))
        self.offsets = np.full((len(building.levels), 2), math.nan)  # NaN for what is hidden
        self.panels = []
        for k, plan in enumerate(plans):
            dx, dy = self.offsets[plan] = step * (k % columns, k // columns)
            box = x0 + dx, y0 + dy, x1 + dx, y1 + dy
            self.panels.append(Panel(_title(building, plan), plan, box))
        *_, right, top = np.max([panel.box for panel in self.panels], axis=0).tolist()
        self.box: Box = x0, y0, right, top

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
        nearest = np.linalg.norm(spots[:, None] - boxes.mean(axis=1), axis=2).argmin(axis=1)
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


def _title(building: Building, plan: list[int]) -> str:
    """The name of its largest storey."""
    storeys = [building.levels[k] for k in plan if not building.levels[k].stair]
    return max(storeys, key=lambda storey: storey.area.area if storey.area else 0.0).name

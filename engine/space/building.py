"""A floor's levels, and where each lies in the atlas. atlas.py explains the words."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Box, Floats, Ints
from engine.base.compiling.helpers import wake
from engine.base.copying import Shareable
from engine.base.errors import InputError, suggest
from engine.space import atlas
from engine.space.levels import Level, segments_of

MARGIN = 2.0  # m round the building on each sheet
SPACING = 1.5  # m; levels of one height that are farther apart share a sheet
OVERHANG = SPACING / 3  # m by which an exit or a wall may reach off its level


class Building(Shareable):
    """The storeys, with the ground first, and then the stairs. It never changes."""

    def __init__(self, levels: Sequence[Level]) -> None:
        self.levels = tuple(levels)
        self.names = [level.name for level in levels]
        self.has_storeys = len(levels) > 1
        areas = [level.area for level in levels if level.area is not None]
        self.extent: Box | None = tuple(shapely.total_bounds(areas).tolist()) if areas else None
        self.sheets = _sort_onto_sheets(levels)
        self.sheet_count = count = int(self.sheets.max()) + 1
        self.shifts, self.atlas, self.bounds = np.zeros(1), atlas.FLAT, self.extent
        self.joints: Floats = np.empty((0, 4))  # in the atlas, each from both of its sides
        if self.extent and self.has_storeys:
            wake()  # the helpers `for_storeys`, before any kernel can have an atlas
            x0, y0, x1, y1 = self.extent
            pitch, left = float(math.ceil(x1 - x0 + 2 * MARGIN)), x0 - MARGIN
            self.shifts = pitch * self.sheets
            self.bounds = left, y0, left + pitch * count, y1
            self.atlas, self.joints = self._tabulate(pitch, left, count)
        self._numbers = {name: level for level, name in enumerate(self.names)}
        self._reaches: dict[tuple[int, float], BaseGeometry] = {}

    def level(self, name: str) -> int:
        """The number of a storey or a stair."""
        if not isinstance(name, str) or name not in self._numbers:
            raise InputError(f"there is no storey {name!r}; {suggest(name, self.names)}")
        return self._numbers[name]

    def points(self, positions: Floats, levels: ArrayLike) -> Floats:
        """(n, 2) positions on those levels, as points. With one level they are the same array."""
        if not self.has_storeys:
            return positions
        points = np.array(positions, float)
        points[:, 0] += self.shifts[np.asarray(levels)]
        return points

    def positions(self, points: Floats) -> Floats:
        """(n, 2) points as positions in plan. With one level they are the same array."""
        if not self.has_storeys:
            return points
        return points - np.outer(self._sheets_at(points), (self.atlas[0, atlas.LAYOUT], 0))

    def locate(self, points: Floats) -> tuple[Floats, Ints]:
        """Their positions, rid of the rounding that the shift has caused, and their levels."""
        positions = self.positions(points)
        return positions.round(10) if self.has_storeys else positions, self.levels_at(points)

    def levels_at(self, points: Floats) -> Ints:
        """The level of each point: of those on its sheet, the nearest."""
        levels = np.zeros(len(points), np.int32)
        if self.has_storeys:
            sheets = self._sheets_at(points)
            for sheet in np.unique(sheets):
                rows, among = sheets == sheet, np.flatnonzero(self.sheets == sheet)
                levels[rows] = among[0]
                if len(among) > 1:
                    spots = shapely.points(self.positions(points[rows]))
                    gaps = [shapely.distance(self.levels[level].area, spots) for level in among]
                    levels[rows] = among[np.argmin(gaps, axis=0)]
        return levels

    def lay(self, shape: BaseGeometry, level: int, beyond: float = OVERHANG) -> BaseGeometry:
        """An area in the atlas, less what reaches more than `beyond` metres off its level."""
        if not self.has_storeys:
            return shape
        parts = shapely.get_parts(self._cut_to(level, shape, beyond))
        parts = parts[shapely.area(parts) > 0]
        shape = parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts.tolist())
        return translate(shape, self.shifts[level])

    def lay_walls(self, segments: Floats, level: int) -> Floats:
        """The same for (k, 4) segments."""
        if not self.has_storeys:
            return segments
        lines = np.asarray(shapely.linestrings(segments.reshape(-1, 2, 2)))
        kept = segments_of(
            np.array([self._cut_to(level, line, OVERHANG) for line in lines], object)
        )
        return kept + self.shifts[level] * np.array([1, 0, 1, 0])

    def lay_line(self, segment: Sequence[float], level: int) -> tuple[float, ...]:
        """The same for one segment, which stays in one piece. It may be left with no length."""
        corners = self.lay_walls(np.array([segment], float), level).reshape(-1, 2)
        if not len(corners):
            return 0.0, 0.0, 0.0, 0.0
        along = corners @ np.subtract(segment[2:], segment[:2])
        return tuple(corners[[along.argmin(), along.argmax()]].ravel().tolist())

    def _cut_to(self, level: int, shape: BaseGeometry, beyond: float) -> BaseGeometry:
        if (level, beyond) not in self._reaches:
            area = self.levels[level].area
            assert area is not None
            reach = area.buffer(beyond, join_style="mitre", mitre_limit=1.5) if beyond else area
            shapely.prepare(reach)
            self._reaches[level, beyond] = reach
        reach = self._reaches[level, beyond]
        return shape if reach.covers(shape) else shape.intersection(reach)

    def _sheets_at(self, points: Floats) -> Floats:
        pitch, left, count = self.atlas[:3, atlas.LAYOUT]
        return ((points[:, 0] - left) // pitch).clip(0, count - 1)

    def _tabulate(self, pitch: float, left: float, count: int) -> tuple[Floats, Floats]:
        sides = [
            side
            for level, stair in enumerate(level.stair for level in self.levels)
            if stair
            for edge, storey in ((stair.foot, stair.lower), (stair.head, stair.upper))
            for side in ((*edge, level, storey), (*edge[[2, 3, 0, 1]], storey, level))
        ]
        joints = np.reshape(sides, (-1, 6))  # the edge, where it leads, and whose it is
        sheets = self.sheets[joints[:, 5].astype(int)]
        table = np.zeros((max(len(joints), len(self.levels) + 1), atlas.APART + count))
        table[:count, atlas.APART :] = _walks_between(joints[::2, :4], sheets.reshape(-1, 2), count)
        order = np.argsort(sheets, kind="stable")
        table[: len(joints), : atlas.LEADS_TO + 1] = joints[order, :5]
        table[: len(self.levels), atlas.SHEET] = self.sheets
        table[: count + 1, atlas.FIRST_JOINT] = np.searchsorted(sheets[order], range(count + 1))
        table[:3, atlas.LAYOUT] = pitch, left, count
        return table, joints[:, :4] + np.outer(sheets * pitch, (1, 0, 1, 0))


def _sort_onto_sheets(levels: Sequence[Level]) -> Ints:
    sheets: list[list[Level]] = []
    by_heights: dict[tuple[float, float], list[int]] = {}
    found = []
    for level in levels:
        alike = by_heights.setdefault((level.low, level.high), [])
        for sheet in alike:
            if not shapely.dwithin([it.area for it in sheets[sheet]], level.area, SPACING).any():
                break
        else:
            alike.append(sheet := len(sheets))
            sheets.append([])
        sheets[sheet].append(level)
        found.append(sheet)
    return np.array(found)


def _walks_between(edges: Floats, sides: Ints, count: int) -> Floats:
    """The APART part of the atlas. Edge k joins the two sheets `sides[k]`."""
    from scipy.sparse.csgraph import dijkstra

    lines = np.asarray(shapely.linestrings(edges.reshape(-1, 2, 2)))
    of_sheets = [np.flatnonzero((sides == sheet).any(axis=1)) for sheet in range(count)]
    steps = np.zeros((len(edges), len(edges)))
    for own in of_sheets:
        a, b = np.array([*combinations(own, 2)], int).reshape(-1, 2).T
        steps[a, b] = shapely.distance(lines[a], lines[b]) + 1e-6  # 0 would mean no way
    walks = dijkstra(steps, directed=False) if len(edges) else steps
    onward = np.array([walks[own].min(axis=0, initial=atlas.FAR) for own in of_sheets])
    apart = np.array([onward[:, own].min(axis=1, initial=atlas.FAR) for own in of_sheets])
    np.fill_diagonal(apart, 0.0)
    return apart

"""Where agents can walk: areas with holes, thin walls, periodic edges and joints between levels."""

import copy
from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Bools, Floats
from engine.base.kernel import kernel
from engine.base.vectors import at
from engine.space.atlas import leap
from engine.space.building import Building
from engine.space.geometry import edges_of
from engine.space.levels import GROUND, Level, without_stretch
from engine.space.slopes import Slope
from engine.space.walls import Walls, index_walls, lines_clear, wall_distances


class Floor:
    """An unchanging floor. With no `walkable` area it is an open plane.

    `segments` holds every wall, outlines and thin ones alike. `period` is the length of each axis
    that wraps round, and 0 for one that does not. Shapes and points are those of the atlas, where
    a `building` of several levels is laid out; on the ground, a point is a position.
    """

    def __init__(
        self,
        walkable: BaseGeometry | None = None,
        thin_walls: ArrayLike = (),
        wrap: str = "",
        building: Building | None = None,
        slopes: Sequence[Slope] = (),
    ) -> None:
        self.walkable, self.wrap = walkable, wrap
        self.thin_walls = np.array(thin_walls, dtype=float).reshape(-1, 4)
        self.building = building or Building([Level(GROUND, walkable, self.thin_walls)])
        self.slopes = sorted(slopes, key=lambda slope: -slope.slowness)  # the first that fits holds
        self.bounds = self.building.bounds
        self.origin = self.period = (0.0, 0.0)
        self.opened: Floor | None = None  # the same with fewer doors shut
        self.barrier = 0.0  # what a walk that needs those doors counts for more, in metres
        outline: Floats = np.empty((0, 4))
        if walkable is not None:
            shapely.prepare(walkable)
            x0, y0, x1, y1 = walkable.bounds
            self.origin = (x0, y0)
            self.period = ((x1 - x0) * ("x" in wrap), (y1 - y0) * ("y" in wrap))
            outline = self._without_seams(edges_of(shapely.simplify(walkable, 0)))
            for joint in self.building.joints:
                outline = without_stretch(outline, joint, 1e-6)
        self._put_up(np.vstack([outline, self.thin_walls]))

    @classmethod
    def of(cls, building: Building, wrap: str = "", slopes: Sequence[Slope] = ()) -> "Floor":
        """All the levels of a building."""
        levels, walkable = list(enumerate(building.levels)), building.levels[0].area
        if building.has_storeys:
            areas = [building.lay(it.area, level) for level, it in levels if it.area]
            walkable = shapely.MultiPolygon(shapely.get_parts(areas).tolist())
        thin_walls = np.vstack([building.lay_walls(it.thin_walls, level) for level, it in levels])
        return cls(walkable, thin_walls, wrap, building, slopes)

    def with_shut(self, doors: Floats, barrier: float) -> "Floor":
        """The same with those segments as walls, which fields pass only where nothing else does."""
        if not len(doors):
            return self
        floor = copy.copy(self)
        floor.opened, floor.barrier = self, barrier
        floor.thin_walls = np.vstack([self.thin_walls, doors])
        floor._put_up(np.vstack([self.segments, doors]))  # noqa: SLF001
        return floor

    def walls_with(self, more: Floats) -> Walls:
        """The index of its walls, and of those segments too."""
        return self._index(np.vstack([self.walls.segments, more])) if len(more) else self.walls

    def contains(self, points: ArrayLike) -> Bools:
        """Whether each point is on the walkable area, its edge included."""
        xy = as_points(points)
        if self.walkable is None:
            return np.ones(len(xy), bool)
        return shapely.intersects_xy(self.walkable, xy[:, 0], xy[:, 1])

    def offset(self, origins: ArrayLike, targets: ArrayLike) -> Floats:
        """The vectors in plan from origins to targets, the short way round a periodic floor."""
        steps = self._in_plan(targets) - self._in_plan(origins)
        for axis, length in enumerate(self.period):
            if length:
                steps[:, axis] -= length * np.round(steps[:, axis] / length)
        return steps

    def meets(self, origins: ArrayLike, targets: ArrayLike) -> Bools:
        """Whether a straight line leads from each origin's level to its target's, walls aside."""
        steps = self.offset(origins, targets)
        if not self.building.has_storeys:
            return np.ones(len(steps), bool)
        return abs(self.ends_of(origins, steps) - as_points(targets))[:, 0] < 1.0

    def ends_of(self, origins: ArrayLike, steps: ArrayLike) -> Floats:
        """The points at which steps end, through any joint, walls aside."""
        starts, steps = map(as_points, np.broadcast_arrays(as_points(origins), as_points(steps)))
        ends = starts + steps
        if self.building.has_storeys:
            ends[:, 0] += _leaps(starts, steps, self.building.atlas)
        return ends

    def sees(self, origins: ArrayLike, targets: ArrayLike) -> Bools:
        """Whether no wall lies between each origin and its target. Either may be one point."""
        clear = self.is_clear(origins, self.offset(origins, targets))
        return clear & self.meets(origins, targets) if self.building.has_storeys else clear

    def is_clear(self, origins: ArrayLike, steps: ArrayLike) -> Bools:
        """Whether each step meets no wall. Either may be one for all."""
        starts, steps = np.broadcast_arrays(as_points(origins), as_points(steps))
        return lines_clear(as_points(starts), as_points(steps), self.walls)

    def wall_distance(self, points: ArrayLike) -> Floats:
        """Each point's distance to the nearest wall, up to 1 m."""
        return wall_distances(as_points(points), self.walls)

    def _in_plan(self, points: ArrayLike) -> Floats:
        return self.building.positions(as_points(points))

    def _put_up(self, segments: Floats) -> None:
        self.segments = segments[np.hypot(*(segments[:, 2:] - segments[:, :2]).T) > 1e-9]
        # Copies beyond each seam let a line of sight run on without wrapping.
        shifts = product(*([0, -length, length] if length else [0] for length in self.period))
        self.walls = self._index(np.vstack([self.segments + np.tile(by, 2) for by in shifts]))

    def _index(self, segments: Floats) -> Walls:
        return index_walls(segments, self.building.joints, self.building.atlas)

    def _without_seams(self, edges: Floats) -> Floats:
        """A seam stays a wall only where there is no floor on its far side."""
        for axis, length in enumerate(self.period):
            if length:
                ends = edges[:, axis::2] - self.origin[axis]
                sides = [(abs(ends - at) < 1e-9).all(axis=1) for at in (0, length)]
                near, far = (np.sort(edges[side, 1 - axis :: 2]) for side in sides)
                shut = np.zeros((0, 4))
                for low, high in pairwise(np.unique(np.vstack([near, far]))):
                    on_near, on_far = (
                        ((s[:, 0] <= low) & (high <= s[:, 1])).any() for s in (near, far)
                    )
                    if on_near != on_far and high - low > 1e-6:
                        shut = np.vstack([shut, np.full(4, self.origin[axis] + length * on_far)])
                        shut[-1, 1 - axis :: 2] = low, high
                edges = np.vstack([edges[~(sides[0] | sides[1])], shut])
        return edges


def as_points(points: ArrayLike) -> Floats:
    """A fresh (n, 2) array, in the one layout that kernels are compiled for."""
    return np.array(points, dtype=float, order="C").reshape(-1, 2)


@kernel
def _leaps(points: Floats, steps: Floats, atlas: Floats) -> Floats:
    leaps = np.empty(len(points))
    for i in range(len(points)):
        leaps[i] = leap(atlas, at(points, i), at(steps, i))
    return leaps

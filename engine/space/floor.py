"""Where agents can walk: an area with holes, thin walls and periodic edges."""

from itertools import pairwise, product

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Bools, Floats
from engine.space.geometry import edges_of
from engine.space.walls import index_walls, lines_clear, wall_distances


class Floor:
    """An unchanging floor. With no `walkable` area it is an open plane.

    `segments` holds every wall, outlines and thin ones alike. `period` is the length of each axis
    that wraps round, and 0 for one that does not.
    """

    def __init__(
        self, walkable: BaseGeometry | None = None, thin_walls: ArrayLike = (), wrap: str = ""
    ) -> None:
        self.walkable, self.wrap = walkable, wrap
        self.thin_walls = np.array(thin_walls, dtype=float).reshape(-1, 4)
        self.bounds: tuple[float, float, float, float] | None = None
        self.origin = self.period = (0.0, 0.0)
        outline: Floats = np.empty((0, 4))
        if walkable is not None:
            shapely.prepare(walkable)
            x0, y0, x1, y1 = self.bounds = walkable.bounds
            self.origin = (x0, y0)
            self.period = ((x1 - x0) * ("x" in wrap), (y1 - y0) * ("y" in wrap))
            outline = self._without_seams(edges_of(shapely.simplify(walkable, 0)))
        segments = np.vstack([outline, self.thin_walls])
        self.segments = segments[np.hypot(*(segments[:, 2:] - segments[:, :2]).T) > 1e-9]
        # Copies beyond each seam let a line of sight run on without wrapping.
        shifts = product(*([0, -length, length] if length else [0] for length in self.period))
        self.walls = index_walls(np.vstack([self.segments + np.tile(by, 2) for by in shifts]))

    def contains(self, points: ArrayLike) -> Bools:
        """Whether each point is on the walkable area, its edge included."""
        xy = as_points(points)
        if self.walkable is None:
            return np.ones(len(xy), bool)
        return shapely.intersects_xy(self.walkable, xy[:, 0], xy[:, 1])

    def offset(self, origins: ArrayLike, targets: ArrayLike) -> Floats:
        """The vectors from origins to targets, the short way round a periodic floor."""
        steps = as_points(targets) - as_points(origins)
        for axis, length in enumerate(self.period):
            if length:
                steps[:, axis] -= length * np.round(steps[:, axis] / length)
        return steps

    def sees(self, origins: ArrayLike, targets: ArrayLike) -> Bools:
        """Whether no wall lies between each origin and its target. Either may be one point."""
        steps = self.offset(origins, targets)
        return lines_clear(as_points(np.broadcast_to(origins, steps.shape)), steps, self.walls)

    def wall_distance(self, points: ArrayLike) -> Floats:
        """Each point's distance to the nearest wall, up to 1 m."""
        return wall_distances(as_points(points), self.walls)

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

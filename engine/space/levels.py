"""Storeys and stairs as shapes in plan, and how a stair is let into the storeys that it joins."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Array, Floats
from engine.base.errors import InputError

GROUND = "ground"  # the first storey, at height 0
TOLERANCE = 0.05  # m by which a stair's end may miss the edge of the floor
NARROWEST = 0.3  # m; no body passes less
ENDS = ("foot", "head")


class Stair(NamedTuple):
    """The strip between two edges. Each edge is a row (x0, y0, x1, y1) with the strip on its right.

    `lower` and `upper` are levels.
    """

    lower: int
    upper: int
    foot: Floats
    head: Floats

    @property
    def run(self) -> Floats:
        """The vector from the middle of the foot to the middle of the head."""
        return (self.head - self.foot).reshape(2, 2).mean(axis=0)

    @property
    def ends(self) -> tuple[tuple[int, Floats], ...]:
        """The foot and the head, each after its storey."""
        return (self.lower, self.foot), (self.upper, self.head)

    @property
    def strip(self) -> BaseGeometry:
        return shapely.Polygon(np.vstack([self.foot, self.head]).reshape(4, 2))


class Level(NamedTuple):
    """A storey or a stair, from one height to another. With no `area` it is an open plane."""

    name: str
    area: BaseGeometry | None
    thin_walls: Floats = np.empty((0, 4))
    low: float = 0.0
    high: float = 0.0
    stair: Stair | None = None


def stair_between(lower: int, upper: int, foot: Sequence[float], head: Sequence[float]) -> Stair:
    """The stair with those edges, whichever way round each is written."""
    edges = np.reshape([foot, head], (2, 2, 2)).astype(float)
    for name, edge in zip(ENDS, edges, strict=True):
        if (width := math.dist(*edge)) < NARROWEST:
            raise InputError(f"has a {name} {width:.2g} m wide; make it {NARROWEST} m or more")
    rings = [shapely.Polygon([*edges[0], *edges[1][::way]]) for way in (1, -1)]
    strip = max(rings, key=lambda ring: ring.area * ring.is_valid)
    if not strip.is_valid or shapely.distance(*map(shapely.LineString, edges)) < TOLERANCE:
        raise InputError(
            "has no strip between its foot and its head; move them apart, face to face"
        )
    corners = shapely.get_coordinates(strip)[:4]
    if strip.exterior.is_ccw:
        corners = corners[[1, 0, 3, 2]]
    return Stair(lower, upper, corners[:2].ravel(), corners[2:].ravel())


def cut_doorways(storey: Level, doors: Sequence[Sequence[float]]) -> Level:
    """A door that is drawn along a thin wall makes its own opening."""
    walls = storey.thin_walls
    for door in np.reshape(doors, (-1, 4)).astype(float):
        if math.dist(door[:2], door[2:]) > 0:
            walls = without_stretch(walls, door, TOLERANCE)
    return storey._replace(thin_walls=walls)


def without_stretch(walls: Floats, edge: Floats, tolerance: float) -> Floats:
    """The walls, less what lies along an edge. What is left of them ends where that does."""
    start, end, left = edge[:2], edge[2:], _left_of(edge)
    corners, width = walls.reshape(-1, 2, 2) - start, math.dist(start, end)
    reach, off = corners @ (left[1], -left[0]), abs(corners @ left).max(axis=1)
    cut = (off < tolerance) & (reach.max(axis=1) > 1e-6) & (reach.min(axis=1) < width - 1e-6)
    cut &= np.ptp(reach, axis=1) >= np.ptp(corners @ left, axis=1)
    loose, reach = walls[cut].reshape(-1, 2), reach[cut].ravel()
    rests = [(*corner, *start) for corner in loose[reach < 0]]
    rests += [(*end, *corner) for corner in loose[reach > width]]
    return np.vstack([walls[~cut], np.reshape(rests, (-1, 4))])


def cut_openings(storey: Level, level: int, stairs: Iterable[Stair]) -> Level:
    """The storey, with its outline exactly along each end of a stair on it.

    A stair that ends on open floor stands in the storey, and is cut out of it. One that ends on a
    wall leaves the floor behind that wall alone, and passes over or under it.
    """
    ends = [(stair, edge) for stair in stairs for on, edge in stair.ends if on == level]
    if storey.area is None or not ends:
        return storey
    area, thin = storey.area, np.asarray(shapely.linestrings(storey.thin_walls.reshape(-1, 2, 2)))
    walls = shapely.GeometryCollection([area.boundary, *thin])
    for stair, edge in ends:
        on_a_wall = walls.dwithin(shapely.Point((edge[:2] + edge[2:]) / 2), 1.01 * TOLERANCE)
        cuts = [_beside(edge, -TOLERANCE, 0), *([] if on_a_wall else [stair.strip])]
        area = area.union(_beside(edge, -TOLERANCE / 2, 1.2 * TOLERANCE))
        for cut in cuts:
            area = area.difference(cut)
        for cut in (*cuts[1:], _beside(edge, -1.1 * TOLERANCE, 1.1 * TOLERANCE)):
            thin = shapely.difference(thin, cut)
    parts = shapely.get_parts(area)
    area = shapely.MultiPolygon(parts[shapely.area(parts) > 1e-9].tolist())
    return storey._replace(area=area, thin_walls=segments_of(thin))


def fault_at(storey: Level, edge: Floats) -> str | None:
    """Why nobody could step off a stair at that end, if so."""
    assert storey.area is not None
    before, behind = (_line_beside(edge, side * 1.1 * TOLERANCE) for side in (1, -1))
    if storey.area.covers(before):
        return None
    if storey.area.intersects(before):
        return f"meets the floor of '{storey.name}' only in part; shorten it, or move it along"
    if storey.area.intersects(behind) or storey.area.is_empty:
        return f"has the floor of '{storey.name}' only under the stair; leave floor to step onto"
    x, y = (round(at, 2) + 0.0 for at in shapely.shortest_line(storey.area, before).coords[0])
    return f"meets no floor of '{storey.name}'; move it to the floor's edge, as at ({x:g}, {y:g})"


def _beside(edge: Floats, near: float, far: float) -> BaseGeometry:
    """The band from `near` to `far` metres to the left of an edge."""
    ends, left = edge.reshape(2, 2), _left_of(edge)
    return shapely.Polygon([*(ends + near * left), *(ends[::-1] + far * left)])


def _line_beside(edge: Floats, by: float) -> BaseGeometry:
    """The edge moved to its left, and a little shorter at each end."""
    left = _left_of(edge)
    inward = 1.2 * TOLERANCE * np.array([left[1], -left[0]])
    return shapely.LineString(edge.reshape(2, 2) + by * left + [inward, -inward])


def _left_of(edge: Floats) -> Floats:
    dx, dy = edge[2:] - edge[:2]
    return np.array([-dy, dx]) / math.hypot(dx, dy)


def segments_of(lines: Array) -> Floats:
    """Shapely lines as (k, 4) segments."""
    points, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    return np.hstack([points[:-1], points[1:]])[line[:-1] == line[1:]].reshape(-1, 4)

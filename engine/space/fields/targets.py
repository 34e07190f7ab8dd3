"""Exits as the fields see them: the part on the floor, the part to aim for, the nodes beside."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Floats, Ints
from engine.base.kernel import helper, kernel
from engine.base.vectors import ZERO, Vec, dot, left_of, unit
from engine.space.fields.gaps import wall_lines
from engine.space.fields.mesh import Lattice, Mesh, point_of
from engine.space.floor import Floor
from engine.space.geometry import away_from, edges_of, encloses, ends
from engine.space.walls import Walls, in_sight

EXACT_CELLS = 1.5  # within this many cells of an exit, its outline replaces the grid
OFF_WALL = 1e-4  # m; keeps an outline on its own side of a wall that it touches
AIM_CLEARANCES = (0.19, 0.1)  # m; the first that leaves some of the exit is used


class Seeds(NamedTuple):
    """The nodes in and beside an outline."""

    nodes: Ints
    distance: Floats  # 0 inside
    direction: Floats


def outlines_of(
    floor: Floor, area: BaseGeometry, extra_radius: float = 0.0
) -> tuple[Floats, Floats]:
    """The edges of an exit's part on the floor, and of its aim, the part that a body can reach.

    Aiming for the exit's nearest point would send a walker head-on into the door jamb.
    """
    area = shapely.make_valid(area)
    if floor.walkable is not None:
        area = area.intersection(floor.walkable)
    shifts = product(*([0, -side, side] if side else [0] for side in floor.period))
    area = shapely.union_all([translate(area, *by) for by in shifts])
    walls = wall_lines(floor)
    clearances = sorted({AIM_CLEARANCES[0] + extra_radius, *AIM_CLEARANCES})
    walls = walls[shapely.dwithin(walls, area, clearances[-1])]
    skin, *bands = (
        shapely.union_all(shapely.buffer(walls, width, quad_segs=3))
        for width in (OFF_WALL, *clearances[::-1])
    )
    area = shapely.MultiPolygon(_polygons(area))
    pieces = _polygons(area.difference(skin))
    aims = []
    for piece in pieces:
        cores = (_polygons(piece.difference(band)) for band in bands)
        aims += next(filter(None, cores), [piece])
    return edges_of(shapely.MultiPolygon(pieces)), edges_of(shapely.MultiPolygon(aims))


def seeds_of(mesh: Mesh, walls: Walls, edges: Floats) -> Seeds:
    """The nodes inside an outline, and those near it that see it."""
    lattice = mesh.lattice
    reach = EXACT_CELLS * max(lattice.cell_x, lattice.cell_y)
    corners = edges.reshape(-1, 2) if len(edges) else np.array([[lattice.x0, lattice.y0]])
    origin, cell = (lattice.x0, lattice.y0), (lattice.cell_x, lattice.cell_y)
    low = np.maximum((corners.min(axis=0) - reach - origin) // cell, 1).astype(int)
    high = ((corners.max(axis=0) + reach - origin) // cell + 1).astype(int)
    high = np.clip(high, 0, (lattice.nx - 1, lattice.ny - 1))
    rows, columns = np.nonzero(mesh.lookup[low[1] : high[1], low[0] : high[0]] >= 0)
    rows, columns = rows + low[1], columns + low[0]
    found = np.empty((len(rows), 3))
    _approach_all(rows, columns, lattice, edges, walls, reach, found)
    near = np.isfinite(found[:, 2])
    return Seeds(mesh.lookup[rows[near], columns[near]] >> 1, found[near, 2], found[near, :2])


@helper
def approach(
    edges: Floats, first: int, last: int, walls: Walls, point: Vec, reach: float
) -> tuple[Vec, float]:
    """The direction and distance to the nearest point in sight of the outline edges[first:last].

    Inside, the distance is 0 and the direction leads away from the edge. Beyond `reach` the
    result is (0, 0) and inf. An infinite reach ignores walls.
    """
    inside = encloses(edges, first, last, point)
    blind = inside or reach == np.inf
    nearest, least, out = -1, np.inf if blind else reach * reach, ZERO
    for k in range(first, last):
        away = away_from(edges, k, point)
        if dot(away, away) < least and (blind or in_sight(walls, point, -away)):
            nearest, least, out = k, dot(away, away), away
    if nearest < 0:
        return ZERO, np.inf
    gap = math.sqrt(least)
    if gap < 1e-8:  # on the edge: take the normal that points inside
        start, end = ends(edges, nearest)
        normal = unit(left_of(end - start))
        return (normal if encloses(edges, first, last, point + 1e-6 * normal) else -normal), 0.0
    return (out / gap, 0.0) if inside else (-out / gap, gap)


def _polygons(area: BaseGeometry) -> list[shapely.Polygon]:
    parts = shapely.get_parts(shapely.get_parts(area))
    return [part for part in parts if part.area > 0]


@kernel
def _approach_all(
    rows: Ints,
    columns: Ints,
    lattice: Lattice,
    edges: Floats,
    walls: Walls,
    reach: float,
    found: Floats,
) -> None:
    for i in range(len(rows)):
        way, found[i, 2] = approach(
            edges, 0, len(edges), walls, point_of(lattice, rows[i], columns[i]), reach
        )
        found[i, 0], found[i, 1] = way

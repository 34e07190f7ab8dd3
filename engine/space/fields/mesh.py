"""The grid of a floor: nodes where one can stand, linked where no wall lies between."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from engine.base.arrays import Array, Box, Floats, Ints
from engine.base.errors import InputError
from engine.base.kernel import helper, kernel
from engine.base.memory import memory_left
from engine.base.vectors import Vec, length
from engine.space.atlas import leap
from engine.space.fields.corners import CORNER_REACH
from engine.space.fields.gaps import gap_widths
from engine.space.floor import Floor
from engine.space.geometry import edges_of, ends
from engine.space.slopes import Slope
from engine.space.walls import Walls, in_sight, wall_distance

MOST_CELLS = 150_000_000  # in the bounding box
MOST_NODES = 40_000_000  # on the floor
MOST_VALUES = 300_000_000  # nodes times exits

FINEST_CELL, SAFE_CELL, COARSEST_CELL = 0.1, 0.25, 1.0
CELLS_PER_DOOR = 1.6  # a passage wider than √2 cells holds a chain of links at any angle
# A grid slightly off centre tips a walker off the ridge before a symmetric obstacle.
OFF_CENTRE = 0.0137
WEST, EAST, SOUTH, NORTH = range(4)


class Lattice(NamedTuple):
    """Mesh point (row, column) lies at (x0 + column * cell_x, y0 + row * cell_y).

    The outermost points are off the floor or, on a periodic axis, repeat the far side.
    """

    x0: float
    y0: float
    cell_x: float
    cell_y: float
    nx: int
    ny: int


class Mesh(NamedTuple):
    lattice: Lattice
    lookup: Ints  # as in Fields
    links: Ints  # (nodes, 4): the neighbour to the WEST, EAST, SOUTH and NORTH, or -1
    clearance: Floats  # per node: the distance to the nearest wall, up to 1 m
    slowness: Floats  # per node, with its `tilt`, as for a Slope; both are empty on level floor
    tilt: Floats


def choose_cell(floor: Floor, area: float, wanted: float | None, few: int, many: int) -> float:
    """A cell that gives a small floor `few` nodes and a huge one `many`, and closes no door."""
    if wanted is None:
        wanted = min(max(math.sqrt(area / few), FINEST_CELL), SAFE_CELL)
        wanted = max(wanted, min(math.sqrt(area / many), COARSEST_CELL))
    if wanted <= SAFE_CELL:
        return wanted
    wanted = min(wanted, COARSEST_CELL)
    door = wanted * CELLS_PER_DOOR
    return max(SAFE_CELL, float(gap_widths(floor, door).min(initial=door)) / CELLS_PER_DOOR)


def lattice_over(box: Box, cell: float, area: float, exits: int, sheets: int = 1) -> Lattice:
    """The lattice that covers a box, if it is within the limits. It is the same on each sheet."""
    width, height = box[2] - box[0], box[3] - box[1]
    cells, nodes = (width / cell + 3) * (height / cell + 3), area / cell / cell
    megabytes = (5 * cells + (28 + 12 * exits) * nodes) / 1e6  # the mesh, a solve and the values
    for count, limit, what in (
        (cells, MOST_CELLS, "grid cells"),
        (nodes, MOST_NODES, "walkable grid cells"),
        (nodes * exits, MOST_VALUES, f"values for {exits} exits"),
        (megabytes, int(min(memory_left() / 1e6, 1e9)), "MB of the memory that is left"),
    ):
        if not count <= limit:
            raise InputError(
                f"guiding fields over {width:g} x {height:g} m with a cell of {cell:.3g} m need "
                f"{count:,.0f} {what}, and the limit is {limit:,}; check that lengths are in "
                "metres, or use a larger cell, a smaller floor or fewer exits"
            )
    nx, ny = (max(math.ceil(side / cell - 1e-6), 3) for side in (width / sheets, height))
    nx *= sheets
    cell_x, cell_y = width / nx, height / ny
    x0, y0 = box[0] - (0.5 + OFF_CENTRE) * cell_x, box[1] - (0.5 - 0.7 * OFF_CENTRE) * cell_y
    return Lattice(x0, y0, cell_x, cell_y, nx + 2, ny + 2)


def build_mesh(floor: Floor, walls: Walls, lattice: Lattice, extra_radius: float = 0.0) -> Mesh:
    """Lay a lattice over a floor. `walls` includes the seals."""
    if floor.walkable is None:
        inside = np.ones((lattice.ny, lattice.nx), np.uint8)
    else:
        inside = np.zeros((lattice.ny, lattice.nx), np.uint8)
        _mark_crossings(edges_of(floor.walkable), lattice, inside)
        np.bitwise_xor.accumulate(inside, axis=1, out=inside)
    lookup = np.full(inside.shape, -1, np.int32)
    clearance = np.empty(np.count_nonzero(inside), np.float32)
    count = _number_nodes(inside, lattice, walls, lookup, clearance)
    _repeat_seams(lookup, floor.period)
    links = np.full((count, 4), -1, np.int32)
    _link_nodes(lookup, lattice, walls, clearance, links)
    _unmark_corners(
        lookup, lattice, floor.walls.segments.reshape(-1, 2), CORNER_REACH + extra_radius
    )
    _repeat_seams(lookup, floor.period)
    ground = _paint_slopes(floor.slopes, lookup, lattice, count)
    return Mesh(lattice, lookup, links, clearance[:count], *ground)


def _paint_slopes(
    slopes: list[Slope], lookup: Ints, lattice: Lattice, count: int
) -> tuple[Floats, Floats]:
    count *= bool(slopes)
    slowness, tilt = np.ones(count, np.float32), np.zeros((count, 2), np.float32)
    origin, cell = (lattice.x0, lattice.y0), (lattice.cell_x, lattice.cell_y)
    for slope in reversed(slopes):
        spans = (np.reshape(slope.area.bounds, (2, 2)) - origin) // cell + 1
        (left, bottom), (right, top) = spans.clip(0, 2**31).astype(int)
        rows, columns = np.nonzero(lookup[bottom:top, left:right] >= 0)
        rows, columns = rows + bottom, columns + left
        x, y = origin[0] + columns * cell[0], origin[1] + rows * cell[1]
        nodes = lookup[rows, columns][shapely.contains_xy(slope.area, x, y)] >> 1
        slowness[nodes], tilt[nodes] = slope.slowness, slope.tilt
    return slowness, tilt


def _unmark_corners(lookup: Ints, lattice: Lattice, corners: Floats, reach: float) -> None:
    """Quads near a corner are not plain floor, since `past_corner` has a say there."""
    origin, cell = (lattice.x0, lattice.y0), (lattice.cell_x, lattice.cell_y)
    spans = np.hstack([(corners + by - origin) // cell for by in (-reach, reach)])
    spans[:, 2:] += 1
    for left, bottom, right, top in np.unique(spans.clip(0).astype(int), axis=0):
        quads = lookup[bottom:top, left:right]
        quads[quads >= 0] &= ~1


def _repeat_seams(lookup: Ints, period: tuple[float, float]) -> None:
    if period[0]:
        lookup[:, 0], lookup[:, -1] = lookup[:, -2], lookup[:, 1]
    if period[1]:
        lookup[0], lookup[-1] = lookup[-2], lookup[1]


@helper
def point_of(lattice: Lattice, row: int, column: int) -> Vec:
    return Vec(lattice.x0 + column * lattice.cell_x, lattice.y0 + row * lattice.cell_y)


@kernel
def _mark_crossings(edges: Floats, lattice: Lattice, flips: Array) -> None:
    """Flip the first point east of each place where an edge crosses a row."""
    for k in range(len(edges)):
        (ax, ay), (bx, by) = ends(edges, k)
        ax, bx = (ax - lattice.x0) / lattice.cell_x, (bx - lattice.x0) / lattice.cell_x
        ay, by = (ay - lattice.y0) / lattice.cell_y, (by - lattice.y0) / lattice.cell_y
        for row in range(math.ceil(min(ay, by)), math.ceil(max(ay, by))):
            flips[row, math.ceil(ax + (row - ay) / (by - ay) * (bx - ax))] ^= 1


@kernel
def _number_nodes(
    inside: Array, lattice: Lattice, walls: Walls, lookup: Ints, clearance: Floats
) -> int:
    count = 0
    for row in range(1, lattice.ny - 1):
        for column in range(1, lattice.nx - 1):
            if inside[row, column]:
                clearance[count] = wall_distance(walls, point_of(lattice, row, column))
                if clearance[count] > 1e-5:  # a node on a wall would belong to both sides
                    lookup[row, column] = 2 * count
                    count += 1
    return count


@kernel
def _link_nodes(
    lookup: Ints, lattice: Lattice, walls: Walls, clearance: Floats, links: Ints
) -> None:
    """Fill `links`, then mark in `lookup` the quads whose sides are all links on one sheet."""
    for row in range(1, lattice.ny - 1):
        for column in range(1, lattice.nx - 1):
            node = lookup[row, column] >> 1
            if node < 0:
                continue
            point = point_of(lattice, row, column)
            for up in range(2):
                step = Vec((1 - up) * lattice.cell_x, up * lattice.cell_y)
                onward = round(leap(walls.atlas, point, step) / lattice.cell_x)
                other = lookup[row + up, column + 1 - up + onward] >> 1
                if other >= 0 and (clearance[node] > length(step) or in_sight(walls, point, step)):
                    links[node, EAST + 2 * up] = other
                    links[other, WEST + 2 * up] = node
    for row in range(1, lattice.ny - 1):
        for column in range(1, lattice.nx - 1):
            node = lookup[row, column] >> 1
            if node >= 0:
                east, north = lookup[row, column + 1] >> 1, lookup[row + 1, column] >> 1
                across = lookup[row + 1, column + 1] >> 1
                if min(east, north, across) >= 0:
                    near = links[node, EAST] == east and links[node, NORTH] == north
                    far = links[east, NORTH] == links[north, EAST] == across
                    lookup[row, column] += near and far

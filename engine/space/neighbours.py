"""Finding the agents near a point, through a grid of cells."""

import math
from typing import NamedTuple

import numpy as np

from engine.base.arrays import Floats, Ints
from engine.base.hints import rarely
from engine.base.kernel import THREADED_FROM, bundle, for_storeys, helper, kernel, prange, seldom
from engine.base.vectors import Vec, at, dot, length, put
from engine.space.atlas import (
    APART,
    extent_of,
    has_levels,
    joint_distance,
    sheet_after,
    sheet_at,
    sheet_count,
    shift,
)
from engine.space.floor import Floor
from engine.space.geometry import shortest
from engine.space.walls import Walls, in_sight

BATCHES = 16  # at most
TALLNESS = 2.0  # cells are narrow and tall, since a search pays more for a strip than for an agent


@bundle
class Grid(NamedTuple):
    """Agents sorted by cell. Slot s holds row `rows[s]`, which is at `xy[s]`.

    The cells repeat across the plane like tiles. That serves periodic floors, and keeps the grid
    small however far one agent strays.
    """

    start: Ints
    rows: Ints  # unsigned, as slots should be: that spares numba's test for a negative index
    xy: Floats
    points: Floats  # by row
    atlas: Floats
    straight: bool  # of those on other levels, only those whom a straight line reaches are found
    per_x: float  # cells per metre
    per_y: float
    nx: int
    ny: int
    period_x: float
    period_y: float


class Pairs(NamedTuple):
    """Ordered pairs of rows (i, j), sorted by i, with the vector and distance from i to j."""

    i: Ints
    j: Ints
    offset: Floats
    distance: Floats


def build_grid(positions: Floats, floor: Floor, cell: float, straight: bool = True) -> Grid:
    """Index points in cells of about that size."""
    start, rows, xy, *cells = _sort_into_cells(positions, max(float(cell), 0.05), *floor.period)
    shared = positions, floor.building.atlas, straight
    return Grid._make((start, rows, xy, *shared, *cells, *floor.period))


def find_pairs(positions: Floats, floor: Floor, radius: float, need_sight: bool) -> Pairs:
    """All ordered pairs that are closer than `radius`."""
    grid = build_grid(positions, floor, radius)
    ends = np.zeros(len(positions), np.int64)
    j, offset = np.empty(0, np.int64), np.empty((0, 2))
    _list_pairs(positions, grid, floor.walls, radius, need_sight, ends, j, offset)
    i = np.repeat(np.arange(len(positions)), ends)
    j, offset = np.empty(len(i), np.int64), np.empty((len(i), 2))
    if len(i):
        _list_pairs(positions, grid, floor.walls, radius, need_sight, ends.cumsum(), j, offset)
    return Pairs(i, j, offset, np.hypot(offset[:, 0], offset[:, 1]))


@helper
def _wrapped(cell: int, count: int) -> int:
    return cell if 0 <= cell < count else cell % count  # division is slow, and seldom needed


@helper
def _cells_near(grid: Grid, point: Vec, radius: float) -> tuple[int, int, int, int]:
    """The block of cells round a point: strips, first column, column after the last, first row."""
    x, y = point
    radius = min(radius, 1e12)
    left, bottom = math.floor((x - radius) * grid.per_x), math.floor((y - radius) * grid.per_y)
    wide = min(math.floor((x + radius) * grid.per_x) - left + 1, grid.nx)
    high = min(math.floor((y + radius) * grid.per_y) - bottom + 1, grid.ny)
    left = _wrapped(left, grid.nx)
    strips = 2 * high if left + wide > grid.nx else high  # a block over the seam is cut in two
    return strips, left, left + wide, _wrapped(bottom, grid.ny)


@helper
def _slots_in(grid: Grid, block: tuple[int, int, int, int], strip: int) -> range:
    _, left, right, row = block
    if right > grid.nx:
        left, right = (0, right - grid.nx) if strip & 1 else (left, grid.nx)
        strip >>= 1
    row += strip
    base = (row - grid.ny if row >= grid.ny else row) * grid.nx
    return range(grid.start[base + left], grid.start[base + right])


@helper
def offset_to(grid: Grid, slot: int, point: Vec) -> Vec:
    """The vector from the point to the agent in a slot."""
    step = at(grid.xy, slot) - point
    if _is_plain(grid):
        return step
    if has_levels(grid.atlas):
        sheets = sheet_at(grid.atlas, at(grid.xy, slot)) - sheet_at(grid.atlas, point)
        return step - shift(grid.atlas, sheets)
    return Vec(shortest(step.x, grid.period_x), shortest(step.y, grid.period_y))


@helper
def _is_plain(grid: Grid) -> bool:
    """With no storeys and no seams. One test in a hot loop is cheaper than three."""
    return not rarely(len(grid.atlas) + grid.period_x + grid.period_y > 0.0)


@helper
def collect(grid: Grid, i: int, centre: Vec, radius: float, slots: Ints) -> int:
    """Put the slots within `radius` of the centre, but for row i's, into `slots`, and count them.

    `slots` needs room for one more than there are agents.
    """
    if has_levels(grid.atlas):
        return _collect_from_sheets(grid, i, centre, radius, slots)
    if not _is_plain(grid):
        return _collect_over_seams(grid, i, centre, radius, slots)
    return _collect_on_sheet(grid, i, centre, radius, slots, False)


@seldom
def _collect_over_seams(grid: Grid, i: int, centre: Vec, radius: float, slots: Ints) -> int:
    return _collect_on_sheet(grid, i, centre, radius, slots, True)


@helper
def _collect_on_sheet(
    grid: Grid, i: int, centre: Vec, radius: float, slots: Ints, seams: bool
) -> int:
    block, found = _cells_near(grid, centre, radius), 0
    for strip in range(block[0]):
        for slot in _slots_in(grid, block, strip):
            step = at(grid.xy, np.uint32(slot)) - centre  # type: ignore[arg-type]
            if seams:
                step = Vec(shortest(step.x, grid.period_x), shortest(step.y, grid.period_y))
            # Written always and kept sometimes: a branch here would be mispredicted.
            slots[np.uint32(found)] = slot
            found += (dot(step, step) < radius * radius) & (grid.rows[np.uint32(slot)] != i)
    return found


@for_storeys(returns=0)
def _collect_from_sheets(grid: Grid, i: int, centre: Vec, radius: float, slots: Ints) -> int:
    """Lines are drawn from agent i, since a centre ahead of it may be past a joint or a wall."""
    atlas, eye, found = grid.atlas, at(grid.points, i) if i >= 0 else centre, 0
    own = sheet_at(atlas, eye)
    position = eye - shift(atlas, own)
    to_joint = joint_distance(atlas, own, position)
    beyond = radius + length(centre - eye) - to_joint
    for sheet in range(sheet_count(atlas)) if beyond > 0.0 else range(own, own + 1):
        if sheet != own and atlas[own, APART + sheet] >= beyond:
            continue
        there, first = centre + shift(atlas, sheet - own), found
        block, (left, right) = _cells_near(grid, there, radius), extent_of(atlas, sheet)
        for strip in range(block[0]):
            for slot in _slots_in(grid, block, strip):
                slots[np.uint32(found)] = slot
                other = at(grid.xy, slot)
                near = dot(other - there, other - there) < radius * radius
                found += near & (left <= other.x) & (other.x < right) & (grid.rows[slot] != i)
        if grid.straight and beyond > 0.0:
            last, found = found, first
            for k in range(first, last):
                slots[found] = slots[k]
                step = at(grid.xy, slots[k]) - there + centre - eye
                short = dot(step, step) < 0.999 * to_joint * to_joint
                found += (own if short else sheet_after(atlas, own, position, step)) == sheet
    return found


@helper
def batch_count(count: int) -> int:
    """Into how many stretches so many rows are cut. Scratch arrays are allocated once for each."""
    return BATCHES if count >= THREADED_FROM else 1


@helper
def batch_rows(batch: int, count: int) -> range:
    return range(count * batch // batch_count(count), count * (batch + 1) // batch_count(count))


@helper
def _spread(positions: Floats) -> tuple[float, float]:
    x0 = y0 = math.inf
    x1 = y1 = -math.inf
    for i in range(len(positions)):
        x0, x1 = min(x0, positions[i, 0]), max(x1, positions[i, 0])
        y0, y1 = min(y0, positions[i, 1]), max(y1, positions[i, 1])
    return min(max(0.0, x1 - x0), 1e9), min(max(0.0, y1 - y0), 1e9)


@helper
def _lay_cells(
    positions: Floats, cell: float, period_x: float, period_y: float
) -> tuple[float, float, int, int]:
    """Cells per metre and in all, along x and y. There are about four to an agent at most."""
    (width, height), most = _spread(positions), 4 * len(positions) + 64
    cell_x, cell_y = cell / TALLNESS, cell * TALLNESS
    wide = max(int((period_x if period_x else width + cell_x) / cell_x), 1)
    high = max(int((period_y if period_y else height + cell_y) / cell_y), 1)
    shrink = max(math.sqrt(float(wide) * high / most), 1.0)
    nx, ny = min(max(int(wide / shrink), 1), most), min(max(int(high / shrink), 1), most)
    return _per_metre(nx, period_x, cell_x), _per_metre(ny, period_y, cell_y), nx, ny


@helper
def _per_metre(count: int, period: float, cell: float) -> float:
    return count / period * max(int(period / cell / count), 1) if period else 1 / cell


@kernel
def _sort_into_cells(
    positions: Floats, cell_size: float, period_x: float, period_y: float
) -> tuple[Ints, Ints, Floats, float, float, int, int]:
    per_x, per_y, nx, ny = _lay_cells(positions, cell_size, period_x, period_y)
    count = len(positions)
    cells, start = np.empty(count, np.int32), np.zeros(nx * ny + 2, np.int32)
    for i in range(count):
        column, row = math.floor(positions[i, 0] * per_x), math.floor(positions[i, 1] * per_y)
        cells[i] = _wrapped(row, ny) * nx + _wrapped(column, nx)
        start[cells[i] + 2] += 1
    for cell in range(1, len(start)):
        start[cell] += start[cell - 1]
    rows, xy = np.empty(count, np.uint32), np.empty((count, 2))
    for i in range(count):
        slot = start[cells[i] + 1]
        start[cells[i] + 1] += 1
        rows[slot], xy[slot, 0], xy[slot, 1] = i, positions[i, 0], positions[i, 1]
    return start[:-1], rows, xy, per_x, per_y, nx, ny


@kernel
def _list_pairs(
    positions: Floats,
    grid: Grid,
    walls: Walls,
    radius: float,
    need_sight: bool,
    ends: Ints,
    others: Ints,
    offsets: Floats,
) -> None:
    """With no room in `others`, count each row's pairs into `ends`; else fill up to `ends`."""
    for batch in prange(batch_count(len(positions))):
        slots = np.empty(len(positions) + 1, np.uint32)
        for i in batch_rows(batch, len(positions)):
            here, found = at(positions, i), 0
            for k in range(collect(grid, i, here, radius, slots)):
                step = offset_to(grid, slots[k], here)
                if not need_sight or in_sight(walls, here, step):
                    found += 1
                    if len(others):
                        others[ends[i] - found] = grid.rows[slots[k]]
                        put(offsets, ends[i] - found, step)
            if not len(others):
                ends[i] = found

"""A grid over the walls, which answers "which are near?" and "is this line clear?"."""

import math
from typing import NamedTuple

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.base.kernel import helper, kernel
from engine.space.geometry import away_from, crosses

REACH = 1.0  # m; a cell lists every wall within this distance of any of its points
FINEST_CELL = 0.5
MOST_CELLS = 4_000_000


class WallIndex(NamedTuple):
    """Cell c lists the walls `segments[listed[start[c]:start[c + 1]]]`."""

    segments: Floats
    start: Ints
    listed: Ints
    clearance: Floats  # per cell: no wall is nearer than this to any of its points
    x0: float
    y0: float
    per_metre: float  # cells
    nx: int
    ny: int


def index_walls(segments: Floats) -> WallIndex:
    """Index (k, 4) segments, none of zero length."""
    segments = np.ascontiguousarray(segments, dtype=float)
    ends = segments.reshape(-1, 2) if len(segments) else np.zeros((1, 2))
    low, size = ends.min(axis=0) - 2 * REACH, np.ptp(ends, axis=0) + 4 * REACH
    cell = max(FINEST_CELL, math.sqrt(size[0] * size[1] / MOST_CELLS))
    nx, ny = (int(length / cell) + 1 for length in size)
    x0, y0 = float(low[0]), float(low[1])
    start, listed, nearest = _list_walls(segments, x0, y0, cell, nx, ny)
    steps = _steps_to_walls(np.diff(start).reshape(ny, nx)).ravel()
    near = np.maximum(nearest - cell * math.sqrt(0.5) - 1e-3, 0)  # from a corner, not the centre
    clearance = np.where(steps > 0, REACH + (steps - 1) * cell, near).astype(np.float32)
    return WallIndex(segments, start, listed, clearance, x0, y0, 1 / cell, nx, ny)


@helper
def cell_at(walls: WallIndex, x: float, y: float) -> int:
    """The cell that holds (x, y), or the nearest one."""
    column = int(min(max((x - walls.x0) * walls.per_metre, 0.0), walls.nx - 1.0))
    row = int(min(max((y - walls.y0) * walls.per_metre, 0.0), walls.ny - 1.0))
    return row * walls.nx + column


@helper
def wall_crossed(walls: WallIndex, x: float, y: float, dx: float, dy: float) -> int:
    """A wall that the step (dx, dy) from (x, y) meets, or -1."""
    length = math.sqrt(dx * dx + dy * dy)
    walked = 0.0
    while True:
        share = walked / length if walked > 0.0 else 0.0
        cell = cell_at(walls, x + share * dx, y + share * dy)
        if length - walked < walls.clearance[cell]:
            return -1
        for slot in range(walls.start[cell], walls.start[cell + 1]):
            if crosses(walls.segments, walls.listed[slot], x, y, dx, dy):
                return walls.listed[slot]
        walked += max(REACH, walls.clearance[cell])
        if not walked < length:
            return -1


@helper
def in_sight(walls: WallIndex, x: float, y: float, dx: float, dy: float) -> bool:
    """Whether no wall lies between (x, y) and (x + dx, y + dy)."""
    return wall_crossed(walls, x, y, dx, dy) < 0


@helper
def wall_distance(walls: WallIndex, x: float, y: float) -> float:
    """The distance to the nearest wall, or REACH if that is less."""
    cell = cell_at(walls, x, y)
    least = REACH * REACH
    for slot in range(walls.start[cell], walls.start[cell + 1]):
        dx, dy = away_from(walls.segments, walls.listed[slot], x, y)
        least = min(least, dx * dx + dy * dy)
    return math.sqrt(least)


@kernel
def lines_clear(origins: Floats, steps: Floats, walls: WallIndex) -> Bools:
    """`in_sight` for each row."""
    clear = np.empty(len(origins), np.bool_)
    for i in range(len(origins)):
        clear[i] = in_sight(walls, origins[i, 0], origins[i, 1], steps[i, 0], steps[i, 1])
    return clear


@kernel
def wall_distances(points: Floats, walls: WallIndex) -> Floats:
    """`wall_distance` for each row."""
    distances = np.empty(len(points))
    for i in range(len(points)):
        distances[i] = wall_distance(walls, points[i, 0], points[i, 1])
    return distances


@kernel
def _list_walls(
    segments: Floats, x0: float, y0: float, cell: float, nx: int, ny: int
) -> tuple[Ints, Ints, Floats]:
    """The lists, and how far the nearest wall that each cell lists is from its centre."""
    margin = REACH + cell * math.sqrt(0.5)
    start = np.zeros(nx * ny + 2, np.int32)
    listed = np.empty(0, np.int32)
    nearest = np.full(nx * ny, margin, np.float32)
    for filling in range(2):  # count, then fill
        for k in range(len(segments)):
            ax, ay, bx, by = segments[k, 0], segments[k, 1], segments[k, 2], segments[k, 3]
            first = max(int((min(ax, bx) - margin - x0) / cell), 0)
            for column in range(first, min(int((max(ax, bx) + margin - x0) / cell) + 1, nx)):
                x = x0 + (column + 0.5) * cell
                low, high = ay, by
                if ax != bx:  # only the stretch beside this column, so diagonals stay cheap
                    low = ay + (by - ay) * min(max((x - margin - ax) / (bx - ax), 0.0), 1.0)
                    high = ay + (by - ay) * min(max((x + margin - ax) / (bx - ax), 0.0), 1.0)
                bottom = max(int((min(low, high) - margin - y0) / cell), 0)
                for row in range(bottom, min(int((max(low, high) + margin - y0) / cell) + 1, ny)):
                    dx, dy = away_from(segments, k, x, y0 + (row + 0.5) * cell)
                    if dx * dx + dy * dy <= margin * margin:
                        here = row * nx + column
                        if filling:
                            listed[start[here + 1]] = k
                            nearest[here] = min(nearest[here], math.sqrt(dx * dx + dy * dy))
                        start[here + 2 - filling] += 1
        if not filling:
            for c in range(1, len(start)):
                start[c] += start[c - 1]
            listed = np.empty(start[-1], np.int32)
    return start[:-1], listed, nearest


@kernel
def _steps_to_walls(counts: Ints) -> Ints:
    """King's moves from each cell to the nearest one that lists a wall."""
    ny, nx = counts.shape
    steps = np.full((ny + 2, nx + 2), 1_000_000, np.int32)
    for way in (1, -1):
        for row in range(1 if way > 0 else ny, ny + 1 if way > 0 else 0, way):
            for column in range(1 if way > 0 else nx, nx + 1 if way > 0 else 0, way):
                before = min(steps[row, column - way], steps[row - way, column])
                before = min(before, steps[row - way, column - 1], steps[row - way, column + 1])
                own = 0 if counts[row - 1, column - 1] else steps[row, column]
                steps[row, column] = min(own, before + 1)
    return steps[1:-1, 1:-1]

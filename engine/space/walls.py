"""A grid over the walls, which answers "which are near?" and "is this line clear?"."""

import math
from typing import NamedTuple

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.base.kernel import bundle, for_storeys, helper, kernel, seldom
from engine.base.vectors import Vec, at, dot, left_of, length, unit
from engine.space.atlas import (
    FLAT,
    MOST_CROSSINGS,
    has_levels,
    leap,
    next_joint,
    sheet_at,
    sheet_beyond,
    shift,
)
from engine.space.geometry import away_from, crosses

REACH = 1.0  # m; a cell lists every wall within this distance of any of its points
FINEST_CELL = 0.5
MOST_CELLS = 4_000_000


@bundle
class Walls(NamedTuple):
    """Cell c lists the walls `segments[listed[start[c]:start[c + 1]]]`."""

    segments: Floats
    start: Ints
    listed: Ints
    clearance: Floats  # per cell: no wall or joint is nearer than this to any of its points
    atlas: Floats
    x0: float
    y0: float
    per_metre: float  # cells
    nx: int
    ny: int


def index_walls(segments: Floats, joints: Floats = FLAT[:, :4], atlas: Floats = FLAT) -> Walls:
    """Index (k, 4) segments, none of zero length."""
    segments = np.ascontiguousarray(segments, dtype=float)
    ends = segments.reshape(-1, 2) if len(segments) else np.zeros((1, 2))
    low, size = ends.min(axis=0) - 2 * REACH, np.ptp(ends, axis=0) + 4 * REACH
    cell = max(FINEST_CELL, math.sqrt(size[0] * size[1] / MOST_CELLS))
    nx, ny = (int(side / cell) + 1 for side in size)
    x0, y0 = float(low[0]), float(low[1])
    start, listed, nearest = _list_walls(segments, x0, y0, cell, nx, ny)
    counts = np.diff(start)
    if len(joints):
        by_joints, _, to_joints = _list_walls(joints.copy(), x0, y0, cell, nx, ny)
        counts, nearest = counts + np.diff(by_joints), np.minimum(nearest, to_joints)
    steps = _steps_to_walls(counts.reshape(ny, nx)).ravel()
    near = np.maximum(nearest - cell * math.sqrt(0.5) - 1e-3, 0)  # from a corner, not the centre
    clearance = np.where(steps > 0, REACH + (steps - 1) * cell, near).astype(np.float32)
    return Walls(segments, start, listed, clearance, atlas, x0, y0, 1 / cell, nx, ny)


@helper
def _cell_at(walls: Walls, point: Vec) -> int:
    """The cell that holds the point, or the nearest one."""
    column = int(min(max((point.x - walls.x0) * walls.per_metre, 0.0), walls.nx - 1.0))
    row = int(min(max((point.y - walls.y0) * walls.per_metre, 0.0), walls.ny - 1.0))
    return row * walls.nx + column


@helper
def clearance(walls: Walls, point: Vec) -> float:
    """No wall is nearer than this. It is quick, and spares most other questions."""
    return walls.clearance[_cell_at(walls, point)]


@helper
def walls_near(walls: Walls, point: Vec) -> range:
    """Numbers for `from_wall`: every wall within REACH of the point, and a few more."""
    cell = _cell_at(walls, point)
    return range(walls.start[cell], walls.start[cell + 1])


@helper
def from_wall(walls: Walls, w: int, point: Vec) -> Vec:
    """The vector from the nearest point of that wall to the point."""
    away = away_from(walls.segments, walls.listed[w], point)
    return (2 * REACH / length(away)) * away if _is_on_other_level(walls, point, away) else away


@helper
def _is_on_other_level(walls: Walls, point: Vec, away: Vec) -> bool:
    """Whether the wall that is so far away is under or over the stair that begins here."""
    return leap(walls.atlas, point, -0.999999 * away) != 0.0


@helper
def may_be_within(walls: Walls, w: int, point: Vec, distance: float) -> bool:
    """If not, `from_wall` is no shorter than that. Among storeys, this is far quicker to ask."""
    away = away_from(walls.segments, walls.listed[w], point)
    return dot(away, away) <= distance * distance


@helper
def from_nearest_wall(walls: Walls, point: Vec) -> Vec:
    """The same for the nearest of all. With none within REACH, it is that long."""
    nearest = Vec(REACH, 0.0)
    for w in walls_near(walls, point):
        away = away_from(walls.segments, walls.listed[w], point)
        if dot(away, away) < dot(nearest, nearest) and not _is_on_other_level(walls, point, away):
            nearest = away
    return nearest


@helper
def is_exposed(walls: Walls, w: int, point: Vec) -> bool:
    """Whether no other wall stands before that one. Of those that share a corner, one is."""
    away = from_wall(walls, w, point)
    for other in walls_near(walls, point):
        apart = away_from(walls.segments, walls.listed[other], point) - away
        if abs(apart.x) + abs(apart.y) < 1e-7:
            if other < w:
                return False
        elif crosses(walls.segments, walls.listed[other], point, -1.000001 * away):
            return False
    return True


@helper
def wall_crossed(walls: Walls, point: Vec, step: Vec) -> int:
    """A wall that a step from the point meets, or -1."""
    if has_levels(walls.atlas):
        return _wall_crossed_on_any_sheet(walls, point, step)
    return _wall_crossed_on_sheet(walls, point, step)


@for_storeys(returns=0)
def _wall_crossed_on_any_sheet(walls: Walls, point: Vec, step: Vec) -> int:
    atlas, sheet = walls.atlas, sheet_at(walls.atlas, point)
    for _ in range(MOST_CROSSINGS):
        joint, share = next_joint(atlas, sheet, point - shift(atlas, sheet), step)
        w = _wall_crossed_on_sheet(walls, point, share * step)
        if w >= 0 or joint < 0:
            return w
        point += share * step + shift(atlas, sheet_beyond(atlas, joint) - sheet)
        sheet, step = sheet_beyond(atlas, joint), (1.0 - share) * step
    return -1


@helper
def _wall_crossed_on_sheet(walls: Walls, point: Vec, step: Vec) -> int:
    whole, walked = length(step), 0.0
    while True:
        cell = _cell_at(walls, point + (walked / whole if walked > 0.0 else 0.0) * step)
        if whole - walked < walls.clearance[cell]:
            return -1
        for w in range(walls.start[cell], walls.start[cell + 1]):
            if crosses(walls.segments, walls.listed[w], point, step):
                return w
        walked += max(REACH, walls.clearance[cell])
        if not walked < whole:
            return -1


@helper
def in_sight(walls: Walls, point: Vec, step: Vec) -> bool:
    """Whether no wall lies between the point and the end of a step from it."""
    return wall_crossed(walls, point, step) < 0


@seldom
def is_walkable(walls: Walls, point: Vec, step: Vec, radius: float) -> bool:
    """Whether a body of that radius could take the step, at most brushing a wall."""
    for side in (0.0, 0.8, -0.8):
        start = end_of(walls, point, side * radius * unit(left_of(step)))
        if not in_sight(walls, start, step):
            return False
    return True


@helper
def end_of(walls: Walls, point: Vec, step: Vec) -> Vec:
    """The point at which a step ends, which may be past the end of a stair."""
    return point + step + Vec(leap(walls.atlas, point, step), 0.0)


@helper
def wall_distance(walls: Walls, point: Vec) -> float:
    """The distance to the nearest wall, or REACH if that is less."""
    return length(from_nearest_wall(walls, point))


@kernel
def lines_clear(origins: Floats, steps: Floats, walls: Walls) -> Bools:
    """`in_sight` for each row."""
    clear = np.empty(len(origins), np.bool_)
    for i in range(len(origins)):
        clear[i] = in_sight(walls, at(origins, i), at(steps, i))
    return clear


@kernel
def wall_distances(points: Floats, walls: Walls) -> Floats:
    """`wall_distance` for each row."""
    distances = np.empty(len(points))
    for i in range(len(points)):
        distances[i] = wall_distance(walls, at(points, i))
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
                    distance = length(away_from(segments, k, Vec(x, y0 + (row + 0.5) * cell)))
                    if distance <= margin:
                        here = row * nx + column
                        if filling:
                            listed[start[here + 1]] = k
                            nearest[here] = min(nearest[here], distance)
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

"""Reading a field at a point."""

import math

import numpy as np
from numpy.typing import ArrayLike

from engine.base.arrays import Floats
from engine.base.kernel import helper, kernel
from engine.space.fields.corners import past_corner
from engine.space.fields.gaps import SLIT
from engine.space.fields.layout import Fields
from engine.space.fields.targets import EXACT_CELLS, approach
from engine.space.floor import Floor, as_points
from engine.space.geometry import crosses
from engine.space.walls import WallIndex, in_sight, wall_distance

SEARCH = 2.0  # m; how far a point in a nook looks for a node
AGREEMENT = 0.9  # a blend of unit vectors that is shorter than this may lie on a ridge
# Columns of Fields.table. For plain ints, numba would compile `_with_care` once for each.
OUTLINE, AIM = np.int64(1), np.int64(2)


@helper
def direction_at(
    fields: Fields, walls: WallIndex, q: int, x: float, y: float
) -> tuple[float, float]:
    """The unit vector that leads to goal q, or (0, 0) if no way does."""
    if fields.table[q, 0] < 0.0:
        return fields.table[q, 1], fields.table[q, 2]
    x, y = _wrapped(fields, x, y)
    ex, ey, distance = _on_open_floor(fields, q, x, y)
    length = math.sqrt(ex * ex + ey * ey)
    if distance > 0.0 and length > AGREEMENT:
        scale = 1.0 / length
        return ex * scale, ey * scale
    ex, ey, distance = _with_care(fields, walls, q, x, y, AIM)
    if not 0.0 < distance < np.inf:
        return ex, ey
    return past_corner(fields, walls, int(fields.table[q, 0]), x, y, ex, ey)


@helper
def distance_at(fields: Fields, walls: WallIndex, q: int, x: float, y: float) -> float:
    """Metres to walk to exit q: 0 inside it, inf if no way leads there, -1 for a direction."""
    if fields.table[q, 0] < 0.0:
        return -1.0
    x, y = _wrapped(fields, x, y)
    distance = _on_open_floor(fields, q, x, y)[2]
    return distance if distance > 0.0 else _with_care(fields, walls, q, x, y, OUTLINE)[2]


def directions(fields: Fields, floor: Floor, q: int, points: ArrayLike) -> Floats:
    """`direction_at` for each point, as (n, 2)."""
    xy = as_points(points)
    found = np.empty_like(xy)
    _directions(xy, fields, floor.walls, range(fields.goal_count)[q], found)
    return found


def distances(fields: Fields, floor: Floor, points: ArrayLike) -> Floats:
    """`distance_at` for each point and goal, as (n, Q)."""
    xy = as_points(points)
    found = np.empty((len(xy), fields.goal_count))
    _distances(xy, fields, floor.walls, found)
    return found


@helper
def _wrapped(fields: Fields, x: float, y: float) -> tuple[float, float]:
    if fields.period_x > 0.0:
        x -= fields.period_x * np.floor((x - fields.x0 - 0.5 * fields.cell_x) / fields.period_x)
    if fields.period_y > 0.0:
        y -= fields.period_y * np.floor((y - fields.y0 - 0.5 * fields.cell_y) / fields.period_y)
    return x, y


@helper
def _on_open_floor(fields: Fields, q: int, x: float, y: float) -> tuple[float, float, float]:
    """The bilinear blend of direction and distance, or zeros where that will not do."""
    lookup, values = fields.lookup, fields.values
    u, v = (x - fields.x0) * (1.0 / fields.cell_x), (y - fields.y0) * (1.0 / fields.cell_y)
    if not (0.0 <= u < lookup.shape[1] - 1 and 0.0 <= v < lookup.shape[0] - 1):
        return 0.0, 0.0, 0.0
    # Unsigned indices spare numba's test for negative ones.
    column, row, layer = np.uint32(u), np.uint32(v), np.uint32(fields.table[q, 0])
    if lookup[row, column] < 0 or not lookup[row, column] & 1:
        return 0.0, 0.0, 0.0
    s, t = u - column, v - row
    ex = ey = distance = 0.0
    for corner in range(4):
        east, north = corner & 1, corner >> 1
        node = np.uint32(lookup[row + north, column + east] >> 1)
        weight = (s if east else 1.0 - s) * (t if north else 1.0 - t)
        ex += weight * values[layer, node, 0]
        ey += weight * values[layer, node, 1]
        distance += weight * values[layer, node, 2]
    if EXACT_CELLS * (fields.cell_x + fields.cell_y) < distance < np.inf:
        return ex, ey, distance
    return 0.0, 0.0, 0.0


@helper
def _with_care(
    fields: Fields, walls: WallIndex, q: int, x: float, y: float, shape: np.int64
) -> tuple[float, float, float]:
    """Beside an exit, a wall or a ridge, or off the grid."""
    if not (math.isfinite(x) and math.isfinite(y)):
        return 0.0, 0.0, np.inf
    ny, nx = fields.lookup.shape
    cell = max(fields.cell_x, fields.cell_y)
    on_x = min(max(x, fields.x0 + fields.cell_x), fields.x0 + (nx - 2) * fields.cell_x)
    on_y = min(max(y, fields.y0 + fields.cell_y), fields.y0 + (ny - 2) * fields.cell_y)
    beyond = fields.open_plane and (nx == 0 or on_x != x or on_y != y)
    if not beyond:
        on_x, on_y = x, y
    ex, ey, distance = _from_nodes(fields, walls, int(fields.table[q, 0]), on_x, on_y)
    if not beyond and 2.0 * EXACT_CELLS * cell < distance < np.inf:
        return ex, ey, distance
    if beyond and nx > 0 and distance == np.inf:
        return 0.0, 0.0, np.inf
    first, last = int(fields.table[q, shape]), int(fields.table[q, shape + 1])
    reach = np.inf if beyond else EXACT_CELLS * cell
    to_x, to_y, gap = approach(fields.table, first, last, walls, x, y, reach)
    if beyond:  # whatever detour the edge of the grid needs lies ahead too
        detour = distance - math.hypot(x + gap * to_x - on_x, y + gap * to_y - on_y)
        return to_x, to_y, gap + (max(detour, 0.0) if nx > 0 else 0.0)
    if gap == 0.0 or (gap < np.inf and not _sealed(fields, x, y, gap * to_x, gap * to_y)):
        return to_x, to_y, gap
    return ex, ey, distance


@helper
def _from_nodes(
    fields: Fields, walls: WallIndex, layer: int, x: float, y: float
) -> tuple[float, float, float]:
    """Blend the corners of the quad that are in sight; with none, head for a node farther off."""
    lookup, values = fields.lookup, fields.values
    ny, nx = lookup.shape
    u, v = (x - fields.x0) / fields.cell_x, (y - fields.y0) / fields.cell_y
    if not (0.0 <= u < nx - 1 and 0.0 <= v < ny - 1):
        return 0.0, 0.0, np.inf
    column, row = int(u), int(v)
    plain = lookup[row, column] >= 0 and lookup[row, column] & 1 == 1
    clearance = wall_distance(walls, x, y)
    # A point squeezed in behind a seal may leave through it.
    squeezed = clearance < 0.5 * SLIT
    rings = int(SEARCH / max(fields.cell_x, fields.cell_y)) + 1
    if plain and not squeezed:
        rings = 1
    for ring in range(rings):
        total = sum_x = sum_y = sum_distance = best_x = best_y = 0.0
        spread = moment_x = moment_y = heaviest = 0.0
        least = np.inf
        for r in range(max(row - ring, 0), min(row + ring + 2, ny)):
            whole_row = r == row - ring or r == row + ring + 1
            for c in range(column - ring, column + ring + 2, 1 if whole_row else 2 * ring + 1):
                node = lookup[r, c] >> 1 if 0 <= c < nx else -1
                if node < 0 or values[layer, node, 2] == np.inf:
                    continue
                dx, dy = (c - u) * fields.cell_x, (r - v) * fields.cell_y
                gap = math.sqrt(dx * dx + dy * dy)
                if ring > 0 or not plain:
                    if gap >= clearance and not _leaves_clear(walls, x, y, dx, dy, clearance):
                        continue
                    if not (ring > 0 and squeezed) and _sealed(fields, x, y, dx, dy):
                        continue
                ex, ey = values[layer, node, 0], values[layer, node, 1]
                if ring > 0:
                    if gap + values[layer, node, 2] < least:
                        least, best_x, best_y = gap + values[layer, node, 2], dx / gap, dy / gap
                    continue
                weight = (1.0 - abs(c - u)) * (1.0 - abs(r - v)) + 1e-9
                total += weight
                sum_x, sum_y = sum_x + weight * ex, sum_y + weight * ey
                sum_distance += weight * values[layer, node, 2]
                moment_x, moment_y = moment_x + weight * dx, moment_y + weight * dy
                spread += weight * (ex * dx + ey * dy)
                if weight > heaviest:
                    heaviest, best_x, best_y = weight, ex, ey
        if total > 0.0:
            ex, ey = sum_x / total, sum_y / total
            lead = ex * moment_x + ey * moment_y  # how far the nodes in sight lie ahead
            length = math.sqrt(ex * ex + ey * ey)
            distance = max(sum_distance / total, 1e-3)
            # Where the ways part, their mean leads into the obstacle between them.
            if length < 1e-3 or (length <= AGREEMENT and spread > lead):
                return best_x, best_y, distance
            return ex / length, ey / length, distance
        if least < np.inf:
            return best_x, best_y, least
    return 0.0, 0.0, np.inf


@helper
def _leaves_clear(
    walls: WallIndex, x: float, y: float, dx: float, dy: float, clearance: float
) -> bool:
    """`in_sight`, except that a point right on a wall is not blinded by it."""
    if clearance < 1e-8:
        x, y, dx, dy = x + 1e-5 * dx, y + 1e-5 * dy, (1.0 - 1e-5) * dx, (1.0 - 1e-5) * dy
    return in_sight(walls, x, y, dx, dy)


@helper
def _sealed(fields: Fields, x: float, y: float, dx: float, dy: float) -> bool:
    """Whether the step meets a seal."""
    table, margin = fields.table, 1.01 * SLIT
    low, high = fields.first_seal, len(table)
    while low < high:
        middle = (low + high) >> 1
        if table[middle, 0] < min(x, x + dx) - margin:
            low = middle + 1
        else:
            high = middle
    while low < len(table) and table[low, 0] <= max(x, x + dx) + margin:
        if crosses(table, low, x, y, dx, dy):
            return True
        low += 1
    return False


@kernel
def _directions(points: Floats, fields: Fields, walls: WallIndex, q: int, found: Floats) -> None:
    for i in range(len(points)):
        found[i, 0], found[i, 1] = direction_at(fields, walls, q, points[i, 0], points[i, 1])


@kernel
def _distances(points: Floats, fields: Fields, walls: WallIndex, found: Floats) -> None:
    for q in range(fields.goal_count):
        for i in range(len(points)):
            found[i, q] = distance_at(fields, walls, q, points[i, 0], points[i, 1])
